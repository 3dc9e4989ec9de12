"""A recording's average normal beat, as parameters for the emulator's Gaussian model."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from device_emulator.models.gaussian import GaussianWave, wrap
from device_emulator.parameter_file import FittedBeat
from device_emulator.patient.rhythm import RATES_BPM
from monitor.analysis.events import AnalysisEvent, BeatFound, BeatLabelled
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.sample_history import SampleHistory
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.waves.averaging import one_cycle, usual_beats, without_wander
from monitor.analysis.waves.beat_window import TIMES_S, BeatCutter
from monitor.analysis.waves.gaussian_fit import EXTRA_WAVES, HEIGHT, LIMITS_S, fit_beat
from monitor.analysis.waves.intervals import MIN_BEATS
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Floats

MAX_BEATS = 2000  # about half an hour: more would not change the average


@dataclass(frozen=True)
class RecordingFit:
    beat: FittedBeat
    beat_count: int
    explained: float
    """The share of the average beat's variance."""
    residual_rms_mv: float


def fit_recording(recording: Recording) -> RecordingFit:
    """Fit the average of the first normal beats. One with no scale is taken to be 1 mV tall.

    Raises InputError where there are too few.
    """
    peaks, found = _normal_beats(recording)
    rates_bpm = [beat.bpm for beat in found if beat.bpm]
    windows = _whole_windows(recording, peaks)
    if len(windows) < MIN_BEATS or not rates_bpm:
        raise InputError(
            f"{recording.info.name} has too few clear normal beats to average; give a longer or "
            "cleaner recording, or check --channel and --sample-rate"
        )
    usual = without_wander(windows[usual_beats(windows)])
    bpm = float(np.clip(np.median(rates_bpm), *RATES_BPM))
    rr_s = 60 / bpm
    cycle = one_cycle([beat.interval / recording.sample_rate for beat in found if beat.interval])
    average = usual.mean(axis=0)[cycle]
    if recording.unit != "mV":
        average /= np.ptp(average)
    fit = fit_beat(TIMES_S[cycle], average, rr_s, EXTRA_WAVES)
    return RecordingFit(
        FittedBeat(_named(fit.waves, rr_s), bpm), len(usual), fit.explained, fit.residual_rms
    )


def _normal_beats(recording: Recording) -> tuple[list[int], list[BeatFound]]:
    """The R peaks labelled N, and the beats of every kind."""
    peaks, found = [], []
    for event in _events(recording):
        if isinstance(event, BeatFound):
            found.append(event)
        elif isinstance(event, BeatLabelled) and event.label == "N":
            peaks.append(event.index)
            if len(peaks) == MAX_BEATS:
                break
    return peaks, found


def _events(recording: Recording) -> Iterable[AnalysisEvent]:
    pipeline = Pipeline(recording.info, AnalysisSettings(waves=False))
    for block in recording.blocks():
        yield from pipeline.process(block)
    yield from pipeline.flush()


def _whole_windows(recording: Recording, peaks: list[int]) -> Floats:
    cutter = BeatCutter(recording.sample_rate)
    signal = SampleHistory(cutter.before + cutter.after)
    windows = np.empty((len(peaks), len(TIMES_S)))
    chunks = recording.chunks()
    for window, peak in zip(windows, peaks, strict=True):
        while signal.count < min(peak + cutter.after, recording.length):
            signal.append(next(chunks).values)
        window[:] = cutter.cut(signal, [peak])[0]
    return windows[~np.isnan(windows).any(axis=1)]


def _named(waves: Floats, rr_s: float) -> tuple[GaussianWave, ...]:
    """In time order. An extra wave is named after the part that it shapes: P2, R2, T2..."""
    names = list(LIMITS_S)
    (_, widest_s), (_, latest_s) = LIMITS_S["S"]
    _, (earliest_s, _) = LIMITS_S["Q"]
    for width_s, centre_s in waves[len(names) :, HEIGHT + 1 :] * rr_s / (2 * np.pi):
        in_qrs = centre_s <= latest_s and width_s <= widest_s
        part = "P" if centre_s < earliest_s else "R" if in_qrs else "T"
        names.append(f"{part}{sum(name[0] == part for name in names) + 1}")
    rows = sorted(zip(names, waves.tolist(), strict=True), key=lambda row: row[1][-1])
    return tuple(
        GaussianWave(name, height, width, float(wrap(centre)))
        for name, (height, width, centre) in rows
    )

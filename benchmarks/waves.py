"""Wave measurement, denoising and fitting, each beside its peer or baseline.

python -m benchmarks.waves
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks import denoising
from benchmarks.reference import DATA, ludb, mitdb_p_waves
from monitor import Recording, denoise, read_recording
from monitor.analysis.events import BeatLabelled, BeatMeasured
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.waves.intervals import MARKS, P_ON
from monitor.analysis.waves.meter import WaveMeter
from monitor.analysis.whole import analyze_recording
from monitor.offline.average_beat import fit_recording
from monitor.offline.scoring import TOLERANCE_S, match_beats

REACH_SD_MS = (16, 10.5, 11.6, 20, 23)
PEER_MARKS = ("ECG_P_Onsets", "ECG_R_Onsets", "ECG_R_Offsets", "ECG_T_Peaks", "ECG_T_Offsets")
P_WAVE_RECORDS = (100, 103, 119, 210, 221)  # the network never learns from these
FIT_RECORDS = (100, 103, 117)

Delineator = Callable[[Recording], list[np.ndarray]]
"""Gives the indexes of each of `MARKS`, NaN where one is not found."""


class Agreement(NamedTuple):
    found_percent: float
    mean_ms: float
    sd_ms: float


def as_columns(events: list) -> list[np.ndarray]:
    beats = [event for event in events if isinstance(event, BeatMeasured)]
    return [np.array([getattr(beat, mark) for beat in beats], dtype=float) for mark in MARKS]


def ours(recording: Recording) -> list[np.ndarray]:
    """From what `analyze --json --waves` prints, so with its own detection and labels."""
    beats = analyze_recording(recording, AnalysisSettings()).as_json(waves=True)["beats"]
    times_s = np.array([[beat[f"{mark}_s"] for beat in beats] for mark in MARKS], dtype=float)
    return list(times_s * recording.sample_rate)


def neurokit(recording: Recording) -> list[np.ndarray]:
    import neurokit2

    samples, rate = recording.samples, recording.sample_rate
    with warnings.catch_warnings(action="ignore"):
        clean = neurokit2.ecg_clean(samples, sampling_rate=rate)
        _, peaks = neurokit2.ecg_peaks(clean, sampling_rate=rate)
        if len(peaks["ECG_R_Peaks"]) < 2:  # it would raise
            return [np.empty(0) for _ in PEER_MARKS]
        _, marks = neurokit2.ecg_delineate(
            clean, peaks, sampling_rate=int(rate), method="prominence"
        )
    return [np.array(marks[name], dtype=float) for name in PEER_MARKS]


def agreement(delineator: Delineator, records: list[int], lead: str) -> list[Agreement]:
    """For each of `MARKS`, how the boundaries found differ from the cardiologists'."""
    errors_ms, counts = [[] for _ in MARKS], np.zeros(len(MARKS))
    for record in records:
        strip = ludb.strip(record, lead)
        recording = read_recording(ludb.folder() / f"{record}.hea", channel=lead)
        for mark, column in enumerate(delineator(recording)):
            true, found = (
                np.sort(each[~np.isnan(each)]) for each in (strip.beats[:, mark], column)
            )
            pairs = match_beats(true, found, TOLERANCE_S * ludb.RATE)
            errors_ms[mark].extend(
                (found[pairs.detected] - true[pairs.reference]) * 1000 / ludb.RATE
            )
            counts[mark] += len(true)
    return [
        Agreement(100 * len(errors) / count, np.mean(errors), np.std(errors))
        for errors, count in zip(errors_ms, counts, strict=True)
    ]


def p_wave_percents(stop: int | None = None) -> tuple[float, float]:
    """How often a P wave is reported in sinus rhythm, and in fibrillation or ventricular beats."""
    reported, expected = [], []
    for record in P_WAVE_RECORDS:
        signals, peaks, has_p = mitdb_p_waves.load(record)
        meter = WaveMeter(mitdb_p_waves.RATE, "mV")
        # Among sinus beats, one with no P wave is ventricular.
        beats = [
            BeatLabelled(int(peak), "N" if sinus or not has_p.any() else "V")
            for peak, sinus in zip(peaks[:stop], has_p, strict=False)
        ]
        reported.extend(
            ~np.isnan(as_columns(meter.process(signals[0], beats) + meter.flush())[P_ON])
        )
        expected.extend(has_p[:stop])
    reported, expected = np.array(reported), np.array(expected)
    return 100 * reported[expected].mean(), 100 * reported[~expected].mean()


def _print_boundaries() -> None:
    held_out = ludb.records(held_out=True)
    every = held_out + ludb.records(held_out=False)
    print("Wave boundaries on LUDB: found within 150 ms, mean error and SD in ms")
    print(f"{'':34}" + "".join(f"{mark:>19}" for mark in MARKS))
    print(f"{'reach':34}" + "".join(f"{f'94% +-10 {sd:4.1f}':>19}" for sd in REACH_SD_MS))
    rows = [(f"{lead}, {len(held_out)} held out", held_out, lead) for lead in ludb.LABELLED_LEADS]
    for title, records, lead in [*rows, (f"ii, all {len(every)}", every, "ii")]:
        for name, delineator in (("ours", ours), ("NeuroKit2", neurokit)):
            cells = (
                "{:.1f}% {:+5.1f} {:4.1f}".format(*each)
                for each in agreement(delineator, records, lead)
            )
            print(f"{title:24}{name:10}" + "".join(f"{cell:>19}" for cell in cells))
    print(
        "P wave reported: {:.1f}% of sinus beats, {:.1f}% of beats with none".format(
            *p_wave_percents()
        )
    )


def main() -> None:
    _print_boundaries()
    print("\nDenoising: mean gain in dB with white noise (reach: 8 at 0 dB)")
    for snr_db in (-5, 0, 10, 20):
        ekf2, plain = (
            denoising.mean_gain_db(each, snr_db) for each in (denoise, denoising.low_pass)
        )
        print(f"{snr_db:3} dB in: EKF2 {ekf2:5.1f}, 40 Hz low-pass {plain:5.1f}")
    print("\nGaussian fit: the average beat's variance explained (reach: 97%)")
    for record in FIT_RECORDS:
        fit = fit_recording(read_recording(DATA / "mitdb" / f"{record}.hea"))
        print(f"{record}: {fit.explained:.2%}")


if __name__ == "__main__":
    main()

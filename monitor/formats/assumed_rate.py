"""Suggesting a sample rate for a file that states none. No suggestion is ever adopted here.

A QRS lasts much the same time in every heart, and the way from it to the T wave shortens only
slowly as the heart speeds up. So their lengths in samples, with that of the beat, give the rate to
about a tenth. Mains hum, or heart rates in the file, then tell neighbouring rates apart.
`python -m benchmarks.assumed_rate` fits the weights and scores the suggestions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from monitor.core.filters import MAINS_HZ
from monitor.core.recording import Recording
from monitor.core.samples import Floats
from monitor.formats.beats import MAX_SAMPLES, RoughBeats, band_passed, bridged, find_beats

COMMON_RATES = {
    **dict.fromkeys((50, 60, 125, 128, 130, 256, 300, 360, 400, 512, 720, 1024, 2000), 1.0),
    **dict.fromkeys((100, 200, 250, 500, 1000), 2.0),
    **dict.fromkeys((80, 160, 600, 800, 1600, 4000, 5000, 8000), 0.25),
}
"""And how common each is."""
TRIAL_RATES = (500.0, 250.0, 1000.0, 125.0, 2000.0, 62.5, 4000.0)
TRIAL_S = 30.0
MAX_SUGGESTIONS = 3
MAX_ERROR = 0.3  # of the estimate's logarithm, for a rate that is suggested
WIDTHS_ERROR = 0.12
OWN_HEART_RATE_ERROR = 0.03
HUM_ODDS = 20.0
MIN_HUM = 3.0  # times the spectrum's height around it


class Widths(NamedTuple):
    interval: float
    qrs: float
    """Of its slopes, as their standard deviation in time."""
    to_t_wave: float


USUAL_WIDTHS_S = Widths(interval=0.91, qrs=0.0154, to_t_wave=0.267)
WEIGHTS = Widths(interval=0.12, qrs=0.32, to_t_wave=0.56)


def with_suggested_rates(recording: Recording, by_heart_rate: float | None = None) -> Recording:
    """If its rate is assumed, add suggestions to the recording and to its warning about that."""
    if not recording.info.rate_assumed:
        return recording
    values = recording.read(0, MAX_SAMPLES).values
    if not (rates := suggest_rates(values, by_heart_rate)):
        return recording
    beats = find_beats(values, rates[0])
    listed = " or ".join(
        f"{rate:g} Hz" + (f" ({60 * rate / beats.interval:.0f} bpm)" if beats else "")
        for rate in rates
    )
    warnings = list(recording.warnings)
    at = next(at for at, text in enumerate(warnings) if "--sample-rate" in text)
    warnings[at] += f". Its beats would look human at {listed}"
    return replace(recording, suggested_rates=rates, warnings=tuple(warnings))


def suggest_rates(values: Floats, by_heart_rate: float | None = None) -> tuple[float, ...]:
    """The likeliest first, and none if no beats can be made out."""
    values = bridged(values)
    if (widths := measure_widths(values)) is None:
        return ()
    rates = np.array(list(COMMON_RATES), dtype=np.float64)
    errors = np.log(rates / estimate_rate(widths))
    scores = np.log(list(COMMON_RATES.values())) - (errors / WIDTHS_ERROR) ** 2 / 2
    scores += np.log(HUM_ODDS) * _explain_hum(values, rates)
    if by_heart_rate:  # a sketch's own count may be far out, so it can only add so much
        scores -= np.minimum((np.log(rates / by_heart_rate) / OWN_HEART_RATE_ERROR) ** 2 / 2, 5)
    order = [at for at in np.argsort(-scores) if abs(errors[at]) < MAX_ERROR]
    return tuple(rates[order[:MAX_SUGGESTIONS]].tolist())


def estimate_rate(widths: Widths) -> float:
    return float(np.exp(np.dot(WEIGHTS, np.log(np.divide(widths, USUAL_WIDTHS_S)))))


def measure_widths(values: Floats) -> Widths | None:
    """In samples. The beats are looked for at several rates, and then at the one that they give."""
    trials = [found for rate in TRIAL_RATES if (found := _trial(values, rate))]
    if not trials:
        return None
    _, widths = min(trials)
    return (_trial(values, estimate_rate(widths)) or (0, widths))[1]


def _trial(values: Floats, rate: float) -> tuple[float, Widths] | None:
    """How badly the beats that are found at this rate fit it, and their widths."""
    values = values[: round(TRIAL_S * rate)]
    if not (beats := find_beats(values, rate)) or not (widths := _widths(values, beats, rate)):
        return None
    departures = np.log(np.divide(widths, USUAL_WIDTHS_S) / rate)
    return float(np.sum(departures**2) + 4 * beats.scatter), widths


def _widths(values: Floats, beats: RoughBeats, rate: float) -> Widths | None:
    before, after = round(0.3 * beats.interval), round(0.7 * beats.interval)
    places = beats.places[(beats.places >= before) & (beats.places + after <= len(values))]
    if len(places) < 2:
        return None
    smooth = band_passed(values, 0.5 / rate, 40 / rate)
    beat = np.median(smooth[places[:, None] + np.arange(-before, after)], axis=0)
    reach = min(round(0.1 * rate), before)
    times, power = np.arange(2 * reach), np.gradient(beat)[before - reach : before + reach] ** 2
    if not power.any():
        return None
    qrs = float(np.sqrt(np.cov(times, aweights=power, ddof=0)))
    # The T wave is the broad bump that stands furthest from the levels on both sides of it.
    span, first = max(round(0.09 * rate), 1), before + round(0.14 * rate)
    padded = np.pad(beat, span, mode="edge")
    qrs_end = min(before + round(0.08 * rate), len(beat) - 1)
    padded[: span + qrs_end] = beat[qrs_end]
    bumps = np.abs(2 * beat - padded[: len(beat)] - padded[2 * span :])
    last = before + min(after, round(0.45 * np.sqrt(beats.interval * rate)))
    if first >= last or not qrs:
        return None
    return Widths(beats.interval, qrs, float(first + np.argmax(bumps[first:last]) - before))


def _explain_hum(values: Floats, rates: Floats) -> Floats:
    """1 for each rate at which mains hum would fall on a sharp line of the spectrum, else 0."""
    size = 1024
    if len(values) < 2 * size:
        return np.zeros(len(rates))
    pieces = np.diff(values)[: (len(values) - 1) // size * size].reshape(-1, size)
    spectrum = np.abs(np.fft.rfft(pieces * np.hanning(size))).mean(axis=0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(spectrum, 10, "reflect"), 21)
    heights = spectrum / (np.median(around, axis=1) + 1e-300)
    if heights.max() < MIN_HUM:
        return np.zeros(len(rates))
    cycles = np.array(MAINS_HZ)[:, None] / rates
    lines = np.abs(cycles - np.rint(cycles)) * size
    return np.asarray((np.abs(lines - np.argmax(heights)) < 1 + 0.01 * lines).any(axis=0), float)

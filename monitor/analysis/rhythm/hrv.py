"""Heart-rate variability of the normal-to-normal (NN) intervals.

The measures and bands are those of the ESC/NASPE Task Force (1996).
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from monitor.core.samples import Floats

LONGEST_NN_MS = 3000.0  # 20 bpm: anything longer is a pause, or beats went unseen
FEWEST_PAIRS = 20  # with fewer, one odd interval decides every value
LEAST_NN_SHARE = 0.5  # under this, what is left of the rhythm is no fair sample of it
LARGE_STEP_MS = 50.0 + 1e-4  # a step of just 50 ms is common, and rounding must not tip it over

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)
SPECTRUM_RATE = 4.0
SEGMENT_S = 120.0  # the least that holds a few cycles of the slowest LF wave
LEAST_SEGMENT_COVER = 0.85  # bridging more than the rest would drain HF
LEAST_HF_MS2 = 1.0  # a paced or simulated heart has only rounding noise there


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """A value is None where the data cannot support it, and `note` then says why."""

    nn_count: int
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    lf_hf: float | None = None
    note: str = ""
    pairs_ms: Floats = field(compare=False, repr=False)
    """One row for each NN interval that another follows: both, for the Poincare plot."""

    def rows(self) -> list[tuple[str, str]]:
        """Each value's name and text, for people."""
        values = (
            ("SDNN", self.sdnn_ms, "{:.0f} ms"),
            ("RMSSD", self.rmssd_ms, "{:.0f} ms"),
            ("pNN50", self.pnn50_percent, "{:.1f}%"),
            ("LF/HF", self.lf_hf, "{:.2f}"),
        )
        return [
            (name, "--" if value is None else form.format(value)) for name, value, form in values
        ]


def heart_rate_variability(times_s: ArrayLike, normal: ArrayLike, joined: ArrayLike) -> Hrv:
    """The variability of the beats at `times_s`.

    For each beat, `normal` says whether it is labelled N, and `joined` whether the signal is
    unbroken since the beat before. Successive differences never span an interval that is left out.
    """
    times = np.asarray(times_s, dtype=np.float64)
    is_normal = np.asarray(normal, dtype=np.bool_)
    unbroken = np.asarray(joined, dtype=np.bool_)[1:]
    rr_ms = np.diff(times) * 1000
    kept = is_normal[:-1] & is_normal[1:] & unbroken & (rr_ms <= LONGEST_NN_MS)
    nn_ms = rr_ms[kept]
    pairs_ms = np.column_stack([rr_ms[:-1], rr_ms[1:]])[kept[:-1] & kept[1:]]
    if len(pairs_ms) < FEWEST_PAIRS:
        note = f"needs over {FEWEST_PAIRS} successive normal intervals"
        return Hrv(nn_count=len(nn_ms), pairs_ms=pairs_ms, note=note)
    if len(nn_ms) < LEAST_NN_SHARE * unbroken.sum():
        return Hrv(nn_count=len(nn_ms), pairs_ms=pairs_ms, note="too few of the beats are normal")
    steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    lf_hf, note = _band_ratio(times[1:][kept], nn_ms)
    return Hrv(
        nn_count=len(nn_ms),
        sdnn_ms=float(nn_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        # A share of the intervals, which in an unbroken run are one more than their differences.
        pnn50_percent=float(100 * np.sum(np.abs(steps_ms) > LARGE_STEP_MS) / (len(steps_ms) + 1)),
        lf_hf=lf_hf,
        note=note,
        pairs_ms=pairs_ms,
    )


def _band_ratio(ends_s: Floats, nn_ms: Floats) -> tuple[float | None, str]:
    """LF/HF by Welch's method over the segments that NN intervals cover, or why there is none."""
    segments = _covered_segments(ends_s, nn_ms)
    if not len(segments):
        return None, f"LF/HF needs {SEGMENT_S / 60:g} minutes of nearly unbroken normal beats"
    taper = np.hanning(segments.shape[1])
    spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
    power_ms2 = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / (len(taper) * np.sum(taper**2))
    hz = np.fft.rfftfreq(len(taper), 1 / SPECTRUM_RATE)
    # Joining the beats by straight lines is a low-pass filter; undo it up to half the heart rate.
    cycles_per_beat = np.minimum(hz * nn_ms.mean() / 1000, 0.5)
    power_ms2 /= np.sinc(cycles_per_beat) ** 4
    lf, hf = (power_ms2[(hz >= low) & (hz < high)].sum() for low, high in (LF_HZ, HF_HZ))
    if hf < LEAST_HF_MS2:
        return None, "the rhythm is too even for LF/HF"
    return float(lf / hf), ""


def _covered_segments(ends_s: Floats, nn_ms: Floats) -> Floats:
    """The evenly resampled intervals, as half-overlapping rows."""
    length = round(SEGMENT_S * SPECTRUM_RATE)
    grid_s = np.arange(ends_s[0], ends_s[-1], 1 / SPECTRUM_RATE)
    if len(grid_s) < length:
        return np.empty((0, length))
    following = np.minimum(np.searchsorted(ends_s, grid_s), len(ends_s) - 1)
    covered = ends_s[following] - grid_s <= nn_ms[following] / 1000
    cover = sliding_window_view(covered, length)[:: length // 2].mean(axis=1)
    segments = sliding_window_view(np.interp(grid_s, ends_s, nn_ms), length)[:: length // 2]
    return np.asarray(segments[cover >= LEAST_SEGMENT_COVER])

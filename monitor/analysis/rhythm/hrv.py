"""Heart-rate variability of the normal-to-normal (NN) intervals.

The measures and bands are those of the ESC/NASPE Task Force (1996).
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from monitor.core.samples import Floats

MAX_NN_MS = 3000.0  # 20 bpm: anything longer is a pause, or beats went unseen
MIN_PAIRS = 20  # with fewer, one odd interval decides every value
MIN_NN_SHARE = 0.5  # under this, what is left of the rhythm is no fair sample of it
LARGE_STEP_MS = 50.0 + 1e-4  # a step of just 50 ms is common, and rounding must not tip it over

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)
SPECTRUM_RATE = 4.0
MAX_SPECTRUM_HZ = 0.5
SEGMENT_S = 120.0  # the least that holds a few cycles of the slowest LF wave
MIN_SEGMENT_COVER = 0.85  # bridging more than the rest would drain HF
MIN_HF_MS2 = 1.0  # a paced or simulated heart has only rounding noise there


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """A value is None where the data cannot support it, and `note` then says why."""

    nn_count: int
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    """The Poincare plot's spread across its diagonal; `sd2_ms` is that along it."""
    sd2_ms: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    note: str = ""
    warning: str = ""
    """Why the values that are given must not be read in the usual way."""
    pairs_ms: Floats = field(compare=False, repr=False)
    """One row for each NN interval that another follows: both, for the Poincare plot."""
    spectrum: Floats = field(default_factory=lambda: np.empty((0, 2)), compare=False, repr=False)
    """Rows of a frequency in Hz and the power density there in ms²/Hz. It may have none."""

    def values(self) -> dict[str, float | str | None]:
        """Every field but the arrays."""
        return {name: v for name, v in vars(self).items() if not isinstance(v, np.ndarray)}

    def during_irregular_rhythm(self, share: float) -> "Hrv":
        """The same values, with a warning, for a rhythm that was irregular `share` of the time."""
        if self.sdnn_ms is None:
            return self
        time = f"{share:.0%}" if share >= 0.01 else "under 1%"
        warning = (
            f"the rhythm was irregular {time} of the time, so HRV describes the arrhythmia and "
            "not the nervous system"
        )
        return replace(self, warning=warning)

    def rows(self, *, every: bool = False) -> list[tuple[str, str]]:
        """The name and text of the usual values, or of every one, for people."""
        values = [
            ("SDNN", self.sdnn_ms, "{:.0f} ms"),
            ("RMSSD", self.rmssd_ms, "{:.0f} ms"),
            ("pNN50", self.pnn50_percent, "{:.1f}%"),
            ("LF/HF", self.lf_hf, "{:.2f}"),
        ]
        if every:
            values += [
                ("LF", self.lf_ms2, "{:.0f} ms²"),
                ("HF", self.hf_ms2, "{:.0f} ms²"),
                ("SD1", self.sd1_ms, "{:.0f} ms"),
                ("SD2", self.sd2_ms, "{:.0f} ms"),
            ]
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
    kept = is_normal[:-1] & is_normal[1:] & unbroken & (rr_ms <= MAX_NN_MS)
    nn_ms = rr_ms[kept]
    pairs_ms = np.column_stack([rr_ms[:-1], rr_ms[1:]])[kept[:-1] & kept[1:]]
    if len(pairs_ms) < MIN_PAIRS:
        note = f"needs over {MIN_PAIRS} successive normal intervals"
        return Hrv(nn_count=len(nn_ms), pairs_ms=pairs_ms, note=note)
    if len(nn_ms) < MIN_NN_SHARE * unbroken.sum():
        return Hrv(nn_count=len(nn_ms), pairs_ms=pairs_ms, note="too few of the beats are normal")
    steps_ms = pairs_ms[:, 1] - pairs_ms[:, 0]
    hrv = Hrv(
        nn_count=len(nn_ms),
        sdnn_ms=float(nn_ms.std(ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))),
        # A share of the intervals, which in an unbroken run are one more than their differences.
        pnn50_percent=float(100 * np.sum(np.abs(steps_ms) > LARGE_STEP_MS) / (len(steps_ms) + 1)),
        sd1_ms=float(steps_ms.std(ddof=1) / np.sqrt(2)),
        sd2_ms=float(pairs_ms.sum(axis=1).std(ddof=1) / np.sqrt(2)),
        pairs_ms=pairs_ms,
    )
    return _with_spectrum(hrv, times[1:][kept], nn_ms)


def _with_spectrum(hrv: Hrv, ends_s: Floats, nn_ms: Floats) -> Hrv:
    """By Welch's method, over the segments that NN intervals cover."""
    segments = _covered_segments(ends_s, nn_ms)
    if not len(segments):
        note = f"LF and HF need {SEGMENT_S / 60:g} minutes of nearly unbroken normal beats"
        return replace(hrv, note=note)
    taper = np.hanning(segments.shape[1])
    spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
    power_ms2 = 2 * np.mean(np.abs(spectra) ** 2, axis=0) / (len(taper) * np.sum(taper**2))
    hz = np.arange(len(power_ms2), dtype=np.float64) / SEGMENT_S
    # Joining the beats by straight lines is a low-pass filter: undo it. Above half the heart rate
    # there is only the mirror image of what is below.
    cycles_per_beat = np.minimum(hz * nn_ms.mean() / 1000, 0.5)
    power_ms2 *= (cycles_per_beat < 0.5) / np.sinc(cycles_per_beat) ** 4
    lf, hf = (_band_power(hz, power_ms2, band) for band in (LF_HZ, HF_HZ))
    spectrum = np.column_stack([hz, power_ms2 * SEGMENT_S])[(hz > 0) & (hz <= MAX_SPECTRUM_HZ)]
    hrv = replace(hrv, lf_ms2=lf, hf_ms2=hf, spectrum=spectrum)
    if hf < MIN_HF_MS2:
        return replace(hrv, note="the rhythm is too even for LF/HF")
    return replace(hrv, lf_hf=lf / hf)


def _band_power(hz: Floats, power_ms2: Floats, band_hz: tuple[float, float]) -> float:
    """A bin that lies on the band's edge counts with the share of it that is inside."""
    low, high = np.interp(band_hz, hz + hz[1] / 2, np.cumsum(power_ms2))
    return float(high - low)


def _covered_segments(ends_s: Floats, nn_ms: Floats) -> Floats:
    """The evenly resampled intervals, as rows that overlap by half or more, to the very end."""
    length = round(SEGMENT_S * SPECTRUM_RATE)
    grid_s = np.arange(ends_s[0], ends_s[-1], 1 / SPECTRUM_RATE)
    if len(grid_s) < length:
        return np.empty((0, length))
    following = np.minimum(np.searchsorted(ends_s, grid_s), len(ends_s) - 1)
    covered = ends_s[following] - grid_s <= nn_ms[following] / 1000
    count = math.ceil(2 * (len(grid_s) - length) / length) + 1
    rows = np.linspace(0, len(grid_s) - length, count).astype(np.intp)[:, None] + np.arange(length)
    kept = rows[covered[rows].mean(axis=1) >= MIN_SEGMENT_COVER]
    return np.asarray(np.interp(grid_s, ends_s, nn_ms)[kept])

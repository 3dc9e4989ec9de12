"""The running median beat, with its marks, intervals and Gaussian waves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.analysis.waves.averaging import like_the_latest, one_cycle, without_wander
from monitor.analysis.waves.beat_window import QRS, R_POSITION, TIMES_S, WINDOW_RATE, bridge_gaps
from monitor.analysis.waves.gaussian_fit import LIMITS_S, GaussianFit, fit_beat, wave_curves
from monitor.analysis.waves.intervals import (
    MARKS,
    MIN_BEATS,
    P_ON,
    QRS_OFF,
    QRS_ON,
    Intervals,
    typical_intervals,
)
from monitor.analysis.waves.wave_network import find_marks
from monitor.core.samples import Floats, Unit

MEDIAN_BEATS = 16
BASELINE_S = np.linspace(-0.02, -0.004, 5)  # from the QRS onset: the end of the PR segment
ST_POINT_S = np.linspace(0.052, 0.068, 5)  # from the QRS end: 60 ms, and a little to either side
MARK_MARGIN_S = 0.02  # drawn beyond the outermost marks
CYCLE_S = 2 * float(np.ptp(TIMES_S))  # of the fit: long enough that no wave wraps around it


class RecentBeat(NamedTuple):
    """What is kept of a beat for the median. NaN is not known."""

    is_normal: bool
    time_s: float
    rr_s: float
    window: Floats
    marks_s: Floats
    st_mv: float


@dataclass(frozen=True, kw_only=True, eq=False)
class MedianBeat:
    times_s: Floats
    """From the R."""
    samples: Floats
    """In `unit`, above the level just before the QRS."""
    unit: Unit
    beat_count: int
    marks_s: dict[str, float]
    """Those of `MARKS` that were found."""
    intervals: Intervals

    @property
    def waves(self) -> dict[str, Floats]:
        """The fitted P, Q, R, S and T at `times_s`, each drawn from the fit's own baseline."""
        curves = wave_curves(self._fit.waves, 2 * np.pi * self.times_s / CYCLE_S)
        return dict(zip(LIMITS_S, self._fit.level + curves, strict=True))

    @property
    def explained(self) -> float:
        """The share of the beat's variance that the waves explain."""
        return self._fit.explained

    @cached_property
    def _fit(self) -> GaussianFit:
        """Made only when asked for: it costs several times all the rest."""
        return fit_beat(self.times_s, self.samples, CYCLE_S)


def median_beat(beats: Sequence[RecentBeat], unit: Unit, stretch: float) -> MedianBeat | None:
    """The median of the last normal beats that are like the latest, or None if there are too few.

    `stretch` corrects all seconds.
    """
    is_normal, _, rr_s, windows, marks_s, st_mv = map(np.array, zip(*beats, strict=True))
    rows = np.flatnonzero(is_normal & ~np.isnan(windows[:, QRS]).any(axis=1))[-MEDIAN_BEATS:]
    if len(rows) >= MIN_BEATS:
        rows = rows[like_the_latest(windows[rows])]
    if len(rows) < MIN_BEATS:
        return None
    windows = windows[rows]
    bridge_gaps(windows)
    window = np.median(without_wander(windows), axis=0, keepdims=True)
    marks = find_marks(window)
    if np.isnan(marks[0, QRS_ON]):
        return None
    window -= _level(window, marks[:, QRS_ON], BASELINE_S)
    own = marks[0] * stretch, float(st_levels(window, marks, unit)[0])
    used = np.isin(np.arange(len(beats)), rows)
    intervals = typical_intervals(
        marks_s * stretch, rr_s * stretch, st_mv, normal=used, median_beat=own
    )
    if intervals.pr_ms is None:
        marks[0, P_ON] = np.nan

    first_s, last_s = np.nanmin(marks) - MARK_MARGIN_S, np.nanmax(marks) + MARK_MARGIN_S
    shown = one_cycle(rr_s[rows[0] :]) | ((first_s <= TIMES_S) & (last_s >= TIMES_S))
    found = zip(MARKS, (marks[0] * stretch).tolist(), strict=True)
    return MedianBeat(
        times_s=TIMES_S[shown] * stretch,
        samples=window[0, shown],
        unit=unit,
        beat_count=len(rows),
        marks_s={name: time_s for name, time_s in found if not np.isnan(time_s)},
        intervals=intervals,
    )


def st_levels(windows: Floats, marks_s: Floats, unit: Unit) -> Floats:
    """Each beat's ST level above its PR segment, in mV. NaN where the scale is not known."""
    if unit != "mV":
        return np.full(len(windows), np.nan)
    st_point = _level(windows, marks_s[:, QRS_OFF], ST_POINT_S)
    return st_point - _level(windows, marks_s[:, QRS_ON], BASELINE_S)


def _level(windows: Floats, marks_s: Floats, offsets_s: Floats) -> Floats:
    """Each window's mean at these offsets from its mark."""
    places = (np.nan_to_num(marks_s)[:, None] + offsets_s) * WINDOW_RATE + R_POSITION
    nearest = np.clip(places.round().astype(np.intp), 0, len(TIMES_S) - 1)
    means = np.take_along_axis(windows, nearest, axis=1).mean(axis=1)
    return np.where(np.isnan(marks_s), np.nan, means)

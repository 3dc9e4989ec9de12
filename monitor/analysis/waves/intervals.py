"""From wave boundaries to PR, QRS, QT and their kin, and how far to trust each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.samples import Floats

MARKS = ("p_on", "qrs_on", "qrs_off", "t_peak", "t_off")
"""The columns of every array of marks."""
P_ON, QRS_ON, QRS_OFF, T_PEAK, T_OFF = range(len(MARKS))

MIN_BEATS = 3  # fewer cannot show whether a value repeats
MIN_FOUND_SHARE = 0.5  # a wave seen in fewer of the beats is reported absent
SURE_FOUND_SHARE = 0.8
MAX_SCATTER_MS = 25.0  # Smith and Holmes flag a boundary that moves this far
MAX_SCATTER_MV = 0.1  # the smallest ST shift that is read as one
QTC_RR_S = (0.5, 1.5)  # outside 40 to 120 bpm neither correction holds
# Twelve intervals hold whole cycles of a pattern that repeats every 2, 3 or 4 beats.
RR_WEIGHTS = np.array([0.5, *[1] * 11, 0.5])


@dataclass(frozen=True)
class _Kind:
    name: str
    plausible: tuple[float, float]
    max_scatter: float = MAX_SCATTER_MS
    form: str = "{:.0f} ms"


_KINDS = {
    "pr_ms": _Kind("PR", (80, 400)),
    "qrs_ms": _Kind("QRS", (50, 220)),
    "qt_ms": _Kind("QT", (200, 650)),
    "qtc_fridericia_ms": _Kind("QTc Fridericia", (280, 650)),
    "qtc_bazett_ms": _Kind("QTc Bazett", (280, 650)),
    "t_peak_to_end_ms": _Kind("T peak-to-end", (30, 200)),
    "st_mv": _Kind("ST", (-1, 1), MAX_SCATTER_MV, "{:+z.2f} mV"),
}
_CORRECTED = ("qtc_fridericia_ms", "qtc_bazett_ms")


@dataclass(frozen=True, kw_only=True)
class Intervals:
    """None is withheld: the wave is absent or was not found, or (ST) the scale is unknown."""

    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_fridericia_ms: float | None = None
    qtc_bazett_ms: float | None = None
    t_peak_to_end_ms: float | None = None
    st_mv: float | None = None
    doubtful: tuple[str, ...] = ()
    """The fields that are implausible, or do not repeat from beat to beat."""

    def text(self, field: str) -> str:
        """A value with its unit: `--` where it is withheld, and with `?` where it is doubtful."""
        if (value := getattr(self, field)) is None:
            return "--"
        return _KINDS[field].form.format(value) + (" ?" if field in self.doubtful else "")

    def rows(self) -> list[tuple[str, str]]:
        """Each value's name and text, for people."""
        return [(kind.name, self.text(field)) for field, kind in _KINDS.items()]


def typical_intervals(
    marks_s: ArrayLike,
    rr_s: ArrayLike,
    st_mv: ArrayLike | None = None,
    *,
    normal: NDArray[np.bool_] | None = None,
    median_beat: tuple[Floats, float] | None = None,
) -> Intervals:
    """The median of each interval over the `normal` beats, or all, of some in time order.

    Each beat has a row of `MARKS` in `marks_s`, the interval before it in `rr_s`, and its ST level
    in `st_mv`; NaN is not known. The other beats count towards the rate that QT is corrected for.

    Given the marks and ST level of their `median_beat`, the values are that beat's, and stand for
    now: the single beats say how far to trust each, and the latest whether it still holds.
    """
    marks = np.asarray(marks_s, dtype=np.float64).reshape(-1, len(MARKS))
    levels = np.full(len(marks), np.nan) if st_mv is None else np.asarray(st_mv, dtype=np.float64)
    rr = _local_rr(np.asarray(rr_s, dtype=np.float64))
    if normal is not None:
        marks, rr, levels = marks[normal], rr[normal], levels[normal]
    each = _intervals(marks, rr, levels)
    central = each
    if median_beat is not None:
        central = _intervals(
            median_beat[0][None], np.array([_median(rr)]), np.array([median_beat[1]])
        )
    values: dict[str, float] = {}
    doubtful = set()
    for field, kind in _KINDS.items():
        found = each[field][~np.isnan(each[field])]
        value = _median(central[field])
        if np.isnan(value) or len(found) < MIN_FOUND_SHARE * len(marks):
            continue
        if median_beat is not None:
            dissent = np.count_nonzero(~(abs(each[field][-MIN_BEATS:] - value) < kind.max_scatter))
            if dissent == MIN_BEATS:
                continue
            if dissent > 1:
                doubtful.add(field)
        values[field] = value
        if not (kind.plausible[0] <= value <= kind.plausible[1] and _repeats(found, marks, kind)):
            doubtful.add(field)
    if "qt_ms" in doubtful or not QTC_RR_S[0] <= _median(rr) <= QTC_RR_S[1]:
        doubtful.update(_CORRECTED)
    return Intervals(**values, doubtful=tuple(field for field in values if field in doubtful))


def beat_intervals(marks_s: Floats, rr_s: Floats, st_mv: Floats) -> dict[str, Floats]:
    """The fields of `Intervals` for each beat, from the arguments of `typical_intervals`."""
    return _intervals(marks_s, _local_rr(rr_s), st_mv)


def _intervals(marks_s: Floats, rr_s: Floats, st_mv: Floats) -> dict[str, Floats]:
    p_on, qrs_on, qrs_off, t_peak, t_off = marks_s.T * 1000
    qt_ms = t_off - qrs_on
    return {
        "pr_ms": qrs_on - p_on,
        "qrs_ms": qrs_off - qrs_on,
        "qt_ms": qt_ms,
        "qtc_fridericia_ms": qt_ms / np.cbrt(rr_s),
        "qtc_bazett_ms": qt_ms / np.sqrt(rr_s),
        "t_peak_to_end_ms": t_off - t_peak,
        "st_mv": st_mv,
    }


def _local_rr(rr_s: Floats) -> Floats:
    """The mean known interval about each beat: QT follows the rate, not each interval."""
    if not len(rr_s):
        return rr_s
    known, reach = ~np.isnan(rr_s), len(RR_WEIGHTS) // 2
    total, count = (
        np.convolve(values, RR_WEIGHTS)[reach:-reach]
        for values in (np.where(known, rr_s, 0), known)
    )
    return np.asarray(total / np.where(count > 0, count, np.nan))


def _repeats(found: Floats, marks: Floats, kind: _Kind) -> bool:
    """Whether most beats agree with the next. Slow drift over a long recording does not count."""
    if len(found) < max(MIN_BEATS, SURE_FOUND_SHARE * len(marks)):
        return False
    return bool(np.percentile(np.abs(np.diff(found)), 75) < kind.max_scatter)


def _median(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan

"""Results as CSV: a row for each beat, or the HRV of each window. An empty cell is not known.

Each writer returns its warnings, and raises InputError. Scripts may count columns, so a new one
goes last.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from monitor.analysis.spans import Span, periods
from monitor.analysis.summary import Summary
from monitor.core.errors import InputError
from monitor.core.marks import as_marker
from monitor.core.samples import Annotation
from monitor.formats.spreadsheet import table_file, text_cell

MIN_WINDOW_S = 10.0  # no shorter one holds the intervals that any value needs
HRV_VALUES = (
    "sdnn_ms",
    "rmssd_ms",
    "pnn50_percent",
    "sd1_ms",
    "sd2_ms",
    "lf_ms2",
    "hf_ms2",
    "lf_hf",
)


def write_beat_table(
    summary: Summary, path: Path, span: Span | None = None, *, origin: int = 0
) -> list[str]:
    """The beats of `span`, or all. Times count from the sample `origin`."""
    figures = summary.statistics(*span or ())
    beats, rate = figures.beats, figures.sample_rate
    columns = {
        "time_s": _cells(((beats.indexes - origin) / rate).tolist(), ".6f"),
        "sample": map(str, (beats.indexes - origin).tolist()),
        "label": (label or "N" for label in beats.labels.tolist()),
        "rr_s": _cells((beats.intervals / rate).tolist(), ".6f"),
        "bpm": _cells((60 * rate / beats.intervals).tolist(), ".2f"),
        **{
            name: _cells(values.tolist(), "z.3f" if name.endswith("_mv") else ".1f")
            for name, values in figures.beat_intervals.items()
        },
        "doubtful": _cells(beats.doubtful.tolist(), "d"),
        "corrected": _cells(beats.corrected.tolist(), "d"),
    }
    with table_file(path, ",".join(columns)) as file:
        file.writelines(",".join(row) + "\n" for row in zip(*columns.values(), strict=True))
    return _rate_warnings(summary)


def write_hrv_table(
    summary: Summary,
    path: Path,
    span: Span | None = None,
    *,
    window_s: float | None = None,
    markers: Iterable[Annotation] = (),
    origin: int = 0,
) -> list[str]:
    """A row for every `window_s` of `span`, or else for each stretch that `markers` cut it into.

    A stretch is named by the marker that begins it. Times count from the sample `origin`.
    """
    rate, (first, last) = summary.info.sample_rate, span or (summary.first, summary.length)
    if window_s is None:
        names = {
            each.index: as_marker(each) or "" for each in markers if first <= each.index < last
        }
        if not names:
            raise InputError(
                "there is no marker to cut the time at; set some in the window, or give a "
                "window in seconds"
            )
    else:
        check_window(window_s)
        names = {start: "" for start, _ in periods((first, last), window_s * rate)}
    titles = "start_s,end_s,marker,analysed_percent,beat_count,mean_bpm,nn_count"
    warnings = _rate_warnings(summary)
    with table_file(path, ",".join([titles, *HRV_VALUES, "note", "warning"])) as file:
        for start, stop in pairwise(sorted({first, *names, last})):
            figures = summary.statistics(start, stop)
            hrv = figures.hrv
            cells = [
                *_cells([(start - origin) / rate, (stop - origin) / rate], ".3f"),
                text_cell(names.get(start, "")),
                f"{100 * figures.analysed_share:.1f}",
                str(figures.beat_count),
                *_cells([figures.mean_bpm], ".1f"),
                str(hrv.nn_count),
                *_cells([getattr(hrv, name) for name in HRV_VALUES], ".3f"),
                text_cell(hrv.note),
                text_cell("; ".join(filter(None, [hrv.warning, *warnings]))),
            ]
            file.write(",".join(cells) + "\n")
    return warnings


def check_window(window_s: float) -> None:
    if not MIN_WINDOW_S <= window_s < math.inf:
        raise InputError(
            f"HRV cannot be measured in windows of {window_s:g} s; give {MIN_WINDOW_S:g} or more"
        )


def _cells(values: Iterable[float | None], form: str) -> Iterator[str]:
    return ("" if value is None or math.isnan(value) else format(value, form) for value in values)


def _rate_warnings(summary: Summary) -> list[str]:
    info = summary.info
    return [f"its times rest on an assumed {info.sample_rate:g} Hz"] * info.rate_assumed

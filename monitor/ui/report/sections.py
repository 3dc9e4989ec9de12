"""What a report says before its strips. A figure that is not known is `--`."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta

from monitor.analysis.events import AlarmKind, Pattern
from monitor.analysis.findings import changes_text, counted, gap_texts, rate_caveat
from monitor.analysis.statistics import Statistics
from monitor.core.marks import as_marker
from monitor.core.text import clock, duration_words
from monitor.offline.report import Report
from monitor.offline.report.figures import DISCLAIMER, GRAVE_ALARMS, HOUR_S, EctopicCounts
from monitor.ui.paper import wording
from monitor.ui.paper.canvas import Align, Box, Canvas, Style
from monitor.ui.report import charts, parts
from monitor.ui.report.parts import BODY, CAUTION, INK, NOTE, Part, above_each_other, paragraphs

MAX_WARNINGS, MAX_TEXT_CHARACTERS, MAX_LISTED, MAX_PERIODS = 6, 400, 8, 48
SHORT_PERIOD_S = 300  # for a recording that has no second hour
ECTOPY_ROWS = (
    "Beats",
    "Singles",
    "Couplets",
    "Runs of 3 or more",
    "Longest run, beats",
    "Bigeminy, episodes",
    "Trigeminy, episodes",
)
PERIOD_COLUMNS = (
    *(("", title) for title in ("From", "Analysed", "Beats")),
    *((title, "bpm") for title in ("Lowest", "Mean", "Highest")),
    *((label, title) for label in "VS" for title in ("beats", "couplets", "runs")),
    ("Longest", "RR, s"),
    ("", "Irregular"),
)
HALF_MM = parts.column_width(2)


def sections(report: Report, patient: bool) -> Iterator[Part]:
    figures = report.figures
    yield _title(report, patient)
    yield _headlines(report)
    if grave := [kind.words for kind in GRAVE_ALARMS if report.alarm_spans(kind)]:
        text = f"Alarms were raised for: {', '.join(grave).lower()}. Check them on their strips."
        yield paragraphs([text], Style(8, parts.RED, bold=True), ground=parts.PALE_RED)
    if report.trend or report.unanalysed:
        yield _section(report, "Heart rate and events", charts.trend(report))
    of_beats = (_rate, _ectopy, _intervals, _pauses) if figures.beat_count else ()
    tables = [*(table(report) for table in of_beats), _events(report)]
    tables += [*_irregular(report), *_markers(report)]
    for at in range(0, len(tables), 2):
        yield parts.side_by_side(tables[at : at + 2], 2)
    if figures.beat_count:
        yield _hrv(report)
        yield from _periods(report)


def _section(report: Report, title: str, *content: Part) -> Part:
    return above_each_other(parts.heading(title, rate_caveat(report.summary.info)), *content)


def _title(report: Report, patient: bool) -> Part:
    recording, summary, (start, stop) = report.recording, report.summary, report.span

    def paint(canvas: Canvas, box: Box) -> None:
        end = canvas.text("ECG report", box.left, box.top + 6, Style(18, INK, bold=True))
        room = box.right - end - 5
        canvas.text(recording.info.name, box.right, box.top + 6, Style(12), Align.RIGHT, room)

    names = [recording.leads[number] for number in summary.leads]
    facts = [duration_words(report.figures.duration_s) + f" at {report.sample_rate:.5g} Hz"]
    facts[0] += " (assumed)" * recording.info.rate_assumed
    if is_part := (start, stop) != (0, recording.length):
        facts.append(f"from {_time(report, start)} to {_time(report, stop)}")
    facts.append(f"lead{'s' * (len(names) > 1)} {' '.join(names)}")
    facts += [wording.recorded_text(recording, start), *(() if is_part else gap_texts(summary))]
    lines = [", ".join(filter(None, facts)), *(wording.patient_lines(recording) if patient else ())]
    if summary.changes:
        lines.append(f"With the user's corrections: {changes_text(summary)}")
    warnings = [text[:1].upper() + text[1:] for text in report.warnings]
    if len(warnings) > MAX_WARNINGS:
        warnings[MAX_WARNINGS - 1 :] = [f"And {len(warnings) - MAX_WARNINGS + 1} more warnings"]
    return above_each_other(
        Part(8, paint),
        paragraphs(_cut(lines), BODY),
        paragraphs([DISCLAIMER], NOTE),
        paragraphs(_cut(warnings), CAUTION, ground=parts.PALE_AMBER),
        gap_mm=1.0,
    )


def _headlines(report: Report) -> Part:
    figures, beats = report.figures, report.figures.beat_count
    guess = f"if {report.sample_rate:.5g} Hz" * report.summary.info.rate_assumed

    def ectopic(name: str, count: int) -> tuple[str, str, str]:
        return (
            (name, f"{count:,}", f"{_percent(count / beats)} of beats")
            if beats
            else (name, "--", "")
        )

    rates = figures.mean_bpm and f"{figures.lowest_bpm:.0f} to {figures.highest_bpm:.0f}"
    episodes = counted(len(report.alarm_spans(AlarmKind.IRREGULAR)), "episode")
    pause = f"at {_time(report, report.pauses[0][0])}" if report.pauses else ""
    irregular = figures.irregular_share if beats else None
    return parts.tiles(
        [
            ("Analysed", _percent(figures.analysed_share), f"{beats:,} beat{'s' * (beats != 1)}"),
            ("Mean rate", _value(figures.mean_bpm, "{:.0f} bpm"), guess or rates or ""),
            ectopic("Ventricular", figures.ventricular_count),
            ectopic("Supraventricular", figures.supraventricular_count),
            ("Irregular rhythm", _percent(irregular), episodes if beats else ""),
            ("Longest RR", _value(figures.longest_rr_s, "{:.2f} s"), guess or pause),
        ]
    )


def _rate(report: Report) -> Part:
    figures, extremes = report.figures, report.extreme_indexes
    lowest, highest = (f"at {_time(report, i)}" for i in extremes) if extremes else ("", "")
    rows = [
        ("Lowest", lowest, _value(figures.lowest_bpm, "{:.0f} bpm")),
        ("Mean", "", _value(figures.mean_bpm, "{:.0f} bpm")),
        ("Median", "", _value(figures.heart_rate_bpm, "{:.0f} bpm")),
        ("Highest", highest, _value(figures.highest_bpm, "{:.0f} bpm")),
        ("Beats", "", f"{figures.beat_count:,}"),
        ("Time analysed", "", duration_words(figures.analysed_s)),
    ]
    note = "The extremes are means of several beats, as on the monitor."
    return _section(report, "Heart rate", parts.table(rows), paragraphs([note], NOTE, HALF_MM))


def _ectopy(report: Report) -> Part:
    counts = EctopicCounts.of(report.figures, "V"), EctopicCounts.of(report.figures, "S")
    rows = [(name, f"{v:,}", f"{s:,}") for name, v, s in zip(ECTOPY_ROWS, *counts, strict=True)]
    titles = [("", "Ventricular", "Supraventricular")]
    return above_each_other(parts.heading("Ectopic beats"), parts.table(rows, titles))


def _intervals(report: Report) -> Part:
    intervals = report.figures.intervals
    note = f"Medians of the normal beats in lead {report.recording.leads[0]}."
    note += " ? is doubtful." * bool(intervals.doubtful)
    table = parts.table(intervals.rows())
    return _section(report, "Intervals", table, paragraphs(_cut([note]), NOTE, HALF_MM))


def _pauses(report: Report) -> Part:
    rows = [
        (f"at {_time(report, start)}", f"{(stop - start) / report.sample_rate:.2f} s")
        for start, stop in report.pauses
    ]
    note = "Outside noise, gaps and VF. A missed beat looks like a pause."
    if report.alarm_spans(AlarmKind.ASYSTOLE):
        note += " An asystole is listed only if a beat begins it and a beat ends it."
    table = parts.table(rows or [("None could be measured", "")])
    return _section(report, "Longest pauses", table, paragraphs([note], NOTE, HALF_MM))


def _events(report: Report) -> Part:
    settings = report.summary.settings
    limits = {
        AlarmKind.RATE_LOW: f" (< {settings.rate_low_bpm:g})",
        AlarmKind.RATE_HIGH: f" (> {settings.rate_high_bpm:g})",
    }
    kinds = {kind.words + limits.get(kind, ""): report.alarm_spans(kind) for kind in AlarmKind}
    for pattern in (Pattern.DROPPED_BEAT, Pattern.PACING):
        kinds[pattern.capitalize()] = report.pattern_spans(pattern)
    rows = [
        (name, f"{len(spans):,}", _lasting(report, spans.total), _time(report, min(spans)[0]))
        for name, spans in kinds.items()
        if spans
    ]
    titles = [("", "Times", "On for", "First")] if rows else []
    return _section(report, "Alarms and events", parts.table(rows or [("None", "")], titles))


def _irregular(report: Report) -> Iterator[Part]:
    if episodes := report.alarm_spans(AlarmKind.IRREGULAR):
        longest = sorted(sorted(episodes, key=lambda span: span[0] - span[1])[:MAX_LISTED])
        rows = [(_time(report, a), _time(report, b), _lasting(report, b - a)) for a, b in longest]
        table = parts.table(rows, [("From", "To", "For")])
        yield _section(report, "Irregular rhythm", table, _of_all("longest", len(episodes)))


def _markers(report: Report) -> Iterator[Part]:
    if markers := report.markers:
        rows = [(as_marker(a) or "marker", _time(report, a.index)) for a in markers[:MAX_LISTED]]
        yield _section(report, "Markers", parts.table(rows), _of_all("first", len(markers)))


def _hrv(report: Report) -> Part:
    hrv = report.figures.hrv
    if hrv.sdnn_ms is None:
        content = [paragraphs([f"Not measured: {hrv.note}."], BODY)]
    else:
        rows = [("NN intervals", f"{hrv.nn_count:,}"), *hrv.rows(every=True)]
        note = paragraphs([hrv.note], NOTE, parts.column_width(3))
        columns = [above_each_other(parts.table(rows), note), charts.poincare(hrv)]
        columns += [charts.spectrum(hrv)] if len(hrv.spectrum) else []
        warning = paragraphs([hrv.warning[:1].upper() + hrv.warning[1:]], CAUTION)
        content = [warning, parts.side_by_side(columns, 3)]
    return _section(report, "Heart-rate variability", *content)


def _periods(report: Report) -> Iterator[Part]:
    """Hour by hour, unless that gives only one row, or more than a page."""
    duration_s = report.figures.duration_s
    hours = math.ceil(duration_s / HOUR_S / MAX_PERIODS)
    if duration_s > HOUR_S:
        period_s, title = hours * HOUR_S, f"Every {hours} hours" if hours > 1 else "Hour by hour"
    else:
        period_s, title = SHORT_PERIOD_S, f"Within the hour: every {SHORT_PERIOD_S // 60} minutes"
    if duration_s > period_s:
        rows = [
            (_period_name(report, each), *_period_cells(each)) for each in report.periods(period_s)
        ]
        rows.append(("All", *_period_cells(report.figures)))
        yield _section(report, title, parts.table(rows, list(zip(*PERIOD_COLUMNS, strict=True))))


def _period_name(report: Report, figures: Statistics) -> str:
    name = _time(report, figures.start)
    if started := report.recording.started:
        name += f" ({started + timedelta(seconds=figures.start / report.sample_rate):%H:%M})"
    return name


def _period_cells(figures: Statistics) -> list[str]:
    both = EctopicCounts.of(figures, "V"), EctopicCounts.of(figures, "S")
    counts = [count for each in both for count in (each.beats, each.couplets, each.runs)]
    return [
        _percent(figures.analysed_share),
        f"{figures.beat_count:,}",
        *(_value(bpm) for bpm in (figures.lowest_bpm, figures.mean_bpm, figures.highest_bpm)),
        *(f"{count:,}" if figures.beat_count else "--" for count in counts),
        _value(figures.longest_rr_s, "{:.2f}"),
        _percent(figures.irregular_share),
    ]


def _of_all(which: str, count: int) -> Part:
    return paragraphs([f"The {MAX_LISTED} {which} of {count:,}."] * (count > MAX_LISTED), NOTE)


def _cut(texts: Sequence[str]) -> list[str]:
    """Text from a file may be of any length, and must not fill the page."""
    limit = MAX_TEXT_CHARACTERS
    return [text if len(text) <= limit else f"{text[:limit]}..." for text in texts]


def _time(report: Report, index: int) -> str:
    return clock(index / report.sample_rate)


def _lasting(report: Report, samples: int) -> str:
    return duration_words(samples / report.sample_rate)


def _value(value: float | None, form: str = "{:.0f}") -> str:
    return "--" if value is None else form.format(value)


def _percent(share: float | None) -> str:
    """It is never rounded to none or to all."""
    if share is None or share in (0, 1):
        return _value(share, "{:.0%}")
    return "<0.1%" if share < 0.001 else f"{min(share, 0.999):.1%}"

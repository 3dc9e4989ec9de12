"""A report as JSON: the fields of `analyze` without its list of beats, and then its own."""

from collections.abc import Iterable
from typing import Any

from monitor.analysis import findings
from monitor.analysis.events import AlarmKind, Pattern
from monitor.analysis.findings import seconds, span_as_json
from monitor.analysis.spans import Span
from monitor.analysis.statistics import Statistics
from monitor.core.marks import as_marker
from monitor.offline.report.examples import examples
from monitor.offline.report.figures import DISCLAIMER, EctopicCounts, Report

UNTIMED_FIELDS = {"analysed_percent", "irregular_percent", "ventricular", "supraventricular"}
"""Those of its own figures that stay true if the sample rate is wrong."""


def as_json(report: Report) -> dict[str, Any]:
    figures, rate = report.figures, report.sample_rate
    lowest, highest = report.extreme_indexes or (None, None)

    def listed(spans: Iterable[Span]) -> list[dict[str, float | None]]:
        return [span_as_json(*span, rate) for span in spans]

    own = {
        **_period_fields(figures),
        "lowest_bpm_at_s": seconds(lowest, rate),
        "highest_bpm_at_s": seconds(highest, rate),
        "irregular_episodes": listed(report.alarm_spans(AlarmKind.IRREGULAR)),
        "pauses": [
            span_as_json(start, stop, rate) | {"rr_s": seconds(stop - start, rate)}
            for start, stop in report.pauses
        ],
        "dropped_beats": listed(report.pattern_spans(Pattern.DROPPED_BEAT)),
        "pacing": listed(report.pattern_spans(Pattern.PACING)),
        "unanalysed": listed(report.unanalysed),
        "markers": [
            {"time_s": seconds(a.index, rate), "text": as_marker(a)} for a in report.markers
        ],
        "hours": [_period_fields(hour) | findings.count_fields(hour) for hour in report.periods()],
        "trend": [
            {
                "time_s": seconds(index, rate),
                "lowest_bpm": low,
                "mean_bpm": mean,
                "highest_bpm": top,
            }
            for index, low, mean, top in report.trend
        ],
        "strips": [
            {"title": title, **span_as_json(*span, rate)} for title, span in examples(report)
        ],
    }
    fields = findings.as_json(report.summary, figures, beats=False, waves=False)
    if fields["sample_rate_assumed"]:
        fields["assumed_fields"] += [name for name in own if name not in UNTIMED_FIELDS]
    return fields | own | {"disclaimer": DISCLAIMER}


def _period_fields(figures: Statistics) -> dict[str, Any]:
    irregular = figures.irregular_share
    return {
        **span_as_json(figures.start, figures.stop, figures.sample_rate),
        "analysed_percent": round(100 * figures.analysed_share, 2),
        "lowest_bpm": figures.lowest_bpm,
        "mean_bpm": figures.mean_bpm,
        "highest_bpm": figures.highest_bpm,
        "ventricular": EctopicCounts.of(figures, "V")._asdict(),
        "supraventricular": EctopicCounts.of(figures, "S")._asdict(),
        "irregular_percent": irregular and round(100 * irregular, 2),
    }

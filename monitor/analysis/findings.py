"""A summary as JSON for scripts, and as lines for people."""

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from monitor.analysis.beat_log import Beats
from monitor.analysis.events import Label
from monitor.analysis.statistics import Statistics
from monitor.analysis.waves.intervals import MARKS
from monitor.core.samples import SignalInfo
from monitor.core.text import clock

if TYPE_CHECKING:
    from monitor.analysis.summary import Episode, Summary

LABEL_WORDS: dict[Label, str] = {"N": "normal", "V": "ventricular", "S": "supraventricular"}
SECOND_DIGITS = 4
TIMED_FIELDS = (
    "sample_rate",
    "duration_s",
    "heart_rate_bpm",
    "longest_rr_s",
    "beats",
    "alarms",
    "mains_hz",
    "hrv",
    "intervals",
)
"""The JSON fields that are only as true as the sample rate."""


def as_json(summary: "Summary", figures: Statistics, *, beats: bool, waves: bool) -> dict[str, Any]:
    """The counts of missing samples are left out where `figures` are of a part of the signal."""
    info, rate, intervals = summary.info, summary.info.sample_rate, asdict(figures.intervals)
    fields = {
        "source": info.name,
        "sample_rate": rate,
        "duration_s": seconds(figures.stop - figures.start, rate),
        "leads": [info.leads[number].name for number in summary.leads],
        "heart_rate_bpm": figures.heart_rate_bpm,
        **({"beats": _beats_as_json(figures.beats, rate, waves)} if beats else {}),
        **count_fields(figures),
        "alarms": [
            {"kind": kind.value, **span_as_json(start, stop, rate)}
            for kind, start, stop in _alarms(summary, figures)
        ],
        **(_gaps_as_json(summary) if _is_whole(summary, figures) else {}),
        "mains_hz": summary.mains_hz(),
        "hrv": _rounded(figures.hrv.values()),
        "intervals": _rounded(intervals | {"doubtful": list(intervals["doubtful"])}),
        "corrections": _changes_as_json(summary),
    }
    assumed = [name for name in TIMED_FIELDS if name in fields] if info.rate_assumed else []
    return fields | {
        "sample_rate_assumed": info.rate_assumed,
        "assumed_fields": assumed,
        "warnings": summary.warnings(figures),
    }


def count_fields(figures: Statistics) -> dict[str, Any]:
    return {
        "beat_count": figures.beat_count,
        "ventricular_count": figures.ventricular_count,
        "supraventricular_count": figures.supraventricular_count,
        "longest_rr_s": figures.longest_rr_s,
    }


def lines(summary: "Summary", figures: Statistics) -> list[str]:
    hrv = figures.hrv
    hrv_notes = "; ".join(filter(None, (hrv.note, hrv.warning)))
    caveat = rate_caveat(summary.info)
    found = [
        f"Signal: {_signal_text(summary, figures)}",
        f"Heart rate{caveat}: {_rate_text(figures)}",
        f"Beats: {figures.beat_count} ({figures.normal_count} normal, "
        f"{figures.ventricular_count} ventricular, "
        f"{figures.supraventricular_count} other premature)",
        f"Intervals{caveat}: {_joined(figures.intervals.rows())}",
        f"HRV{caveat}: {_joined(hrv.rows())}" + (f" ({hrv_notes})" if hrv_notes else ""),
        f"Alarms{caveat}: {_alarms_text(summary, figures)}",
    ]
    return [*found, f"Corrections: {changes_text(summary)}"] if summary.changes else found


def rate_caveat(info: SignalInfo) -> str:
    """What follows the name of a figure that rests on a guessed sample rate."""
    return f" (assuming {info.sample_rate:.5g} Hz)" if info.rate_assumed else ""


def changes_text(summary: "Summary") -> str:
    """What the user's corrections did, in a few words."""
    if (changes := summary.changes) is None:
        return "none"
    beats = {
        "added": changes.added,
        "deleted": changes.deleted,
        "moved": changes.moved,
        "relabelled": changes.relabelled,
    }
    parts = [f"{counted(count, 'beat')} {what}" for what, count in beats.items() if count]
    if samples := changes.excluded.total:
        parts.append(f"{samples / summary.info.sample_rate:.1f} s excluded")
    if changes.alarms_withdrawn:
        parts.append(f"{counted(changes.alarms_withdrawn, 'alarm')} withdrawn")
    return ", ".join(parts) or "the analysis agrees with all of them"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def seconds(index: float | None, sample_rate: float) -> float | None:
    return None if index is None else float(np.round(index / sample_rate, SECOND_DIGITS))


def span_as_json(start: int, stop: int | None, sample_rate: float) -> dict[str, float | None]:
    return {"start_s": seconds(start, sample_rate), "end_s": seconds(stop, sample_rate)}


def _is_whole(summary: "Summary", figures: Statistics) -> bool:
    return (figures.start, figures.stop) == (0, summary.length)


def _alarms(summary: "Summary", figures: Statistics) -> list["Episode"]:
    if _is_whole(summary, figures):
        return summary.alarms
    return [
        alarm
        for alarm in summary.alarms
        if alarm.start < figures.stop and (alarm.stop is None or alarm.stop >= figures.start)
    ]


def _gaps_as_json(summary: "Summary") -> dict[str, Any]:
    leads = zip(summary.info.leads, summary.signal.lost, summary.signal.leads_off, strict=True)
    return {
        "lost_samples": summary.lost_samples,
        "gaps": [
            {"lead": lead.name, "lost_samples": int(lost), "leads_off_samples": int(off)}
            for lead, lost, off in leads
        ],
    }


def _changes_as_json(summary: "Summary") -> dict[str, Any] | None:
    if (changes := summary.changes) is None:
        return None
    excluded = [span_as_json(*span, summary.info.sample_rate) for span in changes.excluded]
    return changes._asdict() | {"excluded": excluded}


def _beats_as_json(beats: Beats, sample_rate: float, waves: bool) -> list[dict[str, Any]]:
    columns = {"time_s": beats.indexes, "decided_s": beats.decided_indexes}
    if waves:
        marks = beats.indexes + beats.marks.T
        columns |= {f"{name}_s": column for name, column in zip(MARKS, marks, strict=True)}
    times_s = np.round(np.array(list(columns.values())) / sample_rate, SECOND_DIGITS)
    values = np.where(np.isnan(times_s), np.array(None), times_s).tolist()
    names, labels = [*columns, "label"], [label or None for label in beats.labels.tolist()]
    return [dict(zip(names, row, strict=True)) for row in zip(*values, labels, strict=True)]


def _signal_text(summary: "Summary", figures: Statistics) -> str:
    info, rate = summary.info, summary.info.sample_rate
    is_whole = _is_whole(summary, figures)
    when = "" if is_whole else f"{clock(figures.start / rate)} to "
    parts = [f"{when}{clock(figures.stop / rate)} at {rate:.5g} Hz"]
    if info.rate_assumed:
        parts[0] += " (assumed: the file states no rate)"
    if len(info.leads) > 1:
        names = " ".join(info.leads[number].name for number in summary.leads)
        parts.append(f"lead{'s' * (len(summary.leads) > 1)} {names}")
    parts += ["uncalibrated"] * (info.main_lead.unit != "mV")
    return ", ".join(parts + gap_texts(summary) if is_whole else parts)


def gap_texts(summary: "Summary") -> list[str]:
    """What is missing from the whole signal. Leads are named where they differ."""
    info, signal = summary.info, summary.signal
    texts = []
    for samples, form, scale in (
        (signal.lost, "{:.0f} samples lost", 1.0),
        (signal.leads_off, "leads off for {:.1f} s", info.sample_rate),
    ):
        for count in sorted(set(samples.tolist()) - {0}):
            names = [
                lead.name for lead, own in zip(info.leads, samples, strict=True) if own == count
            ]
            where = f" in {' '.join(names)}" if len(names) < len(info.leads) else ""
            texts.append(form.format(count / scale) + where)
    return texts


def _rate_text(figures: Statistics) -> str:
    if (bpm := figures.heart_rate_bpm) is None:
        return "--"
    return f"{bpm:.0f} bpm (shown from {figures.lowest_bpm:.0f} to {figures.highest_bpm:.0f})"


def _alarms_text(summary: "Summary", figures: Statistics) -> str:
    alarms, texts = _alarms(summary, figures), []
    for kind, count in Counter(alarm.kind for alarm in alarms).items():
        start = next(alarm.start for alarm in alarms if alarm.kind is kind)
        times = f" {count} times, first" if count > 1 else ""
        texts.append(f"{kind.words}{times} at {clock(start / figures.sample_rate)}")
    return "; ".join(texts) or "none"


def _rounded(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: round(v, 3) if isinstance(v, float) else v for key, v in fields.items()}


def _joined(rows: list[tuple[str, str]]) -> str:
    return ", ".join(f"{name} {text}" for name, text in rows)

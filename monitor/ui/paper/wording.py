"""The words that stand around a printed trace."""

from datetime import date, timedelta

from monitor.analysis.findings import rate_caveat
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.core.recording import Recording
from monitor.core.text import clock

SPACE = "     "
PATIENT_LINES = (("id", "name", "birth date", "date"), ("age", "height", "weight", "sex"))
PAGE_INTERVALS = ("PR", "QRS", "QT", "QTc Fridericia")


def patient_lines(recording: Recording) -> list[str]:
    fields = {key.lower(): value for key, value in recording.patient}
    lines = [[(key, fields.pop(key)) for key in keys if key in fields] for keys in PATIENT_LINES]
    return [
        SPACE.join(f"{'ID' if key == 'id' else key.capitalize()}: {value}" for key, value in line)
        for line in (*lines, list(fields.items()))
        if line
    ]


def recorded_text(recording: Recording, index: int) -> str:
    """When a sample was taken, or nothing if the file does not say."""
    if recording.started is None:
        return ""
    time = recording.started + timedelta(seconds=index / recording.sample_rate)
    return f"recorded {time:%Y-%m-%d %H:%M:%S}"


def printed_text() -> str:
    return f"printed {date.today()}"


def figures_text(summary: Summary, span: Span) -> str:
    """One line on a span."""
    figures, rate = summary.statistics(*span), summary.info.sample_rate
    bpm = "--" if figures.heart_rate_bpm is None else f"{figures.heart_rate_bpm:.0f} bpm"
    parts = [f"{clock(span[0] / rate)} to {clock(span[1] / rate)}", f"Heart rate {bpm}"]
    parts += [f"{name} {text}" for name, text in figures.intervals.rows() if name in PAGE_INTERVALS]
    return SPACE.join(parts) + rate_caveat(summary.info)

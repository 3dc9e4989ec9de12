"""What the window says about a source, in numbers and words."""

import math
from dataclasses import dataclass

from monitor.analysis.events import Quality, Vitals
from monitor.analysis.waves.intervals import Intervals
from monitor.core.text import clock, printable
from monitor.ui.monitoring import Monitoring

STALE_S = 3.0  # in review, a beat longer ago than this gives no rate
USUAL_START_S = 4.0
COMPILING = "starting the detector: half a minute on the first run"

ADVICE = {
    Quality.LEADS_OFF: "Leads off\nPress all three electrodes onto clean skin. If this stays, "
    "check that the amplifier's LO+ and LO- pins go to the pins that the sketch reads.",
    Quality.FLAT: "The signal is flat\nCheck that the amplifier has power and that its output goes "
    "to the pin that is read, or pick another channel in Source > Signal options.",
}
LISTENING = "A board takes a few seconds to start. If nothing comes, check that its sketch sends."
NO_SOURCE = "No source\nPick one at the top left, or drop a recording here."


@dataclass(frozen=True)
class Readings:
    state: str = ""
    troubled: bool = False
    bpm: float | None = None
    rr_ms: float | None = None
    intervals: Intervals | None = None


def readings(monitoring: Monitoring | None) -> Readings:
    if monitoring is None or monitoring.live is None:
        return Readings("no signal")
    if monitoring.failure:
        return Readings("stopped", troubled=True)
    if monitoring.browsing_file:
        return _reviewed(monitoring)
    if (vitals := monitoring.vitals) is None:
        slow = monitoring.live.stop > USUAL_START_S * monitoring.live.info.sample_rate
        return Readings(COMPILING if slow else "starting the detector")
    state = "end of the signal" if monitoring.ended else _quality_words(vitals)
    troubled = vitals.quality is not Quality.GOOD
    if vitals.bpm is None:
        return Readings(state, troubled)
    beat, median = monitoring.last_beat, monitoring.session.analysis.median_beat
    rate = monitoring.live.info.sample_rate
    rr_ms = 1000 * beat.interval / rate if beat and beat.interval else None
    return Readings(state, troubled, vitals.bpm, rr_ms, median.intervals if median else None)


def _reviewed(monitoring: Monitoring) -> Readings:
    if (file := monitoring.file) is None or file.summary is None:
        return Readings("analysing the file")
    head = min(monitoring.head, file.stop)
    _, beat_bpm, shown_bpm = file.rates(head - round(STALE_S * file.info.sample_rate), head)
    if not len(shown_bpm) or math.isnan(shown_bpm[-1]):
        return Readings("no rate here")
    rr_ms = None if math.isnan(beat_bpm[-1]) else 60_000 / beat_bpm[-1]
    return Readings("where the trace ends", bpm=shown_bpm[-1], rr_ms=rr_ms)


def _quality_words(vitals: Vitals) -> str:
    words = vitals.quality.value
    if vitals.quality in (Quality.LEADS_OFF, Quality.LOST):
        return words
    lines = [f"signal: {words}"]
    if vitals.bpm is None and vitals.reason and words not in vitals.reason:
        lines.append(vitals.reason)
    if vitals.mains_hz:
        lines.append(f"{vitals.mains_hz} Hz hum")
    return "\n".join(lines)


def explanation(monitoring: Monitoring | None) -> str:
    """Why the trace area has nothing to show, and what to try. The first line is a heading."""
    if monitoring is None:
        return NO_SOURCE
    link, vitals = monitoring.link, monitoring.vitals
    if monitoring.frozen:
        return ""
    if monitoring.failure:
        return f"Stopped\n{printable(monitoring.failure)}"
    if link and not link.connected:
        heading = "Disconnected" if monitoring.live else "No signal yet"
        return f"{heading}\n{printable(link.detail)}"
    if monitoring.live is None:
        return f"No signal yet\nListening to {printable(monitoring.name)}. {LISTENING}"
    return ADVICE.get(vitals.quality, "") if vitals and not monitoring.alarms.life_at_risk else ""


def status(monitoring: Monitoring | None) -> str:
    """The status bar's line."""
    if monitoring is None:
        return ""
    if (live := monitoring.live) is None or live.summary is None:
        return printable(monitoring.name)
    info = live.info
    parts = [info.name, info.main_lead.name, f"{info.sample_rate:.1f} Hz"]
    if not info.rate_trusted:
        parts[-1] += " (measuring)"
    if info.main_lead.bits:
        parts.append(f"{info.main_lead.bits} bit")
    parts += [
        "mV" if info.main_lead.unit == "mV" else "uncalibrated",
        f"{live.summary.lost_samples} lost",
    ]
    if monitoring.link and not monitoring.link.connected:
        parts.append("disconnected")
    if monitoring.frozen:
        parts.append("frozen")
    if recording := monitoring.session.recording:
        parts.append(f"recording {clock(recording.length / info.sample_rate)}")
    return "  |  ".join(map(printable, parts))

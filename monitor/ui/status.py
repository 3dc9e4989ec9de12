"""What the window says about a source in words: over the trace, and in the status bar."""

from monitor.analysis.events import Quality
from monitor.core.text import duration_words, printable
from monitor.ui.monitoring import Monitoring

ADVICE = {
    Quality.LEADS_OFF: "Leads off\nPress every electrode onto clean skin. If this stays, "
    "check that the amplifier's LO+ and LO- pins go to the pins that the sketch reads.",
    Quality.FLAT: "The signal is flat\nCheck that the amplifier has power and that its output goes "
    "to the pin that is read, or pick another channel in Source > Signal options.",
}
LISTENING = "A device takes a few seconds to start. If nothing comes, check that it is sending."
NO_SOURCE = "No source\nPick one at the top left, or drop a recording here."
FILE_HINT = "Click a beat, or right-click, to correct. Drag measures; Shift+drag selects."
LIVE_HINT = "Drag measures; Shift+drag selects."
MAX_NAMED_LEADS = 3
MAX_CONVERTER_BITS = 24  # more is the width that a file stores them in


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
        return f"No signal yet\nListening to {monitoring.title}. {LISTENING}"
    if monitoring.replay or not vitals or monitoring.alarms.life_at_risk:
        return ""
    return ADVICE.get(vitals.quality, "")


def status(monitoring: Monitoring | None) -> str:
    if monitoring is None:
        return ""
    if (whole := monitoring.whole) is None:
        return monitoring.title
    info, main = whole.info, whole.info.main_lead
    names = [lead.name for lead in info.leads]
    rate = f"{info.sample_rate:.1f} Hz"
    parts = [
        info.name,
        ", ".join(names) if len(names) <= MAX_NAMED_LEADS else f"{len(names)} channels",
        rate + " (assumed)" * info.rate_assumed + " (measuring)" * (not info.rate_trusted),
    ]
    if main.bits and main.bits <= MAX_CONVERTER_BITS:
        parts.append(f"{main.bits} bit")
    parts.append("mV" if main.unit == "mV" else "uncalibrated")
    if summary := whole.summary:
        parts.append(f"{summary.lost_samples} lost")
        if off := int(summary.signal.leads_off[0]):
            parts.append(f"leads off for {duration_words(off / info.sample_rate)}")
    if monitoring.battery_percent is not None:
        parts.append(f"battery {monitoring.battery_percent}%")
    if monitoring.disconnected or (monitoring.link and not monitoring.link.connected):
        parts.append("disconnected")
    elif monitoring.frozen:
        parts.append("frozen")
    return "  |  ".join(map(printable, parts))


def hint(monitoring: Monitoring | None) -> str:
    if monitoring is None or not monitoring.frozen:
        return "Space freezes the trace; F1 lists the keys."
    return FILE_HINT if monitoring.file else LIVE_HINT

"""The numbers beside the trace, and the moment that they belong to."""

from dataclasses import dataclass, replace
from functools import lru_cache

from monitor.analysis.events import Quality, Vitals
from monitor.analysis.summary import Summary
from monitor.analysis.waves.intervals import Intervals
from monitor.core.samples import Gap
from monitor.ui.monitoring import Monitoring
from monitor.ui.review.entries import count_words, span_words
from monitor.ui.timeline import Period, Timeline

SETTLED_S = 5  # by then a live beat has its label and its waves
MAX_LINE_CHARACTERS = 22
GAP_WORDS = {Gap.LEADS_OFF: "lead off", Gap.LOST: "signal lost"}


@dataclass(frozen=True)
class Readings:
    state: str = ""
    troubled: bool = False
    bpm: float | None = None
    rr_ms: float | None = None
    intervals: Intervals | None = None
    scope: str = ""
    """The stretch that was measured. Empty means now."""
    live: "Readings | None" = None
    """What a live source reads meanwhile, behind a frozen trace."""
    assumed_rate: float | None = None
    """The guessed sample rate that every figure rests on."""


def readings(monitoring: Monitoring | None, span: int) -> Readings:
    """For a screen of `span` samples."""
    if monitoring is None or (whole := monitoring.whole) is None or monitoring.live is None:
        return Readings("no signal")
    if monitoring.frozen or (monitoring.file and monitoring.file.is_corrected):
        stretch = monitoring.measured(span)
        where = "Selected" if monitoring.selection else "In view"
        shown = replace(_reviewed(whole, stretch), scope=f"{where} {span_words(whole, stretch)}")
        if whole.growing and not monitoring.disconnected:
            shown = replace(shown, live=_live(monitoring, whole))
    else:
        shown = _live(monitoring, monitoring.live)
    return replace(shown, assumed_rate=whole.info.sample_rate) if whole.info.rate_assumed else shown


def _live(monitoring: Monitoring, live: Timeline) -> Readings:
    if monitoring.failure:
        return Readings("stopped", troubled=True)
    if (vitals := monitoring.vitals) is None:
        return Readings("starting the detector")
    state = "end of the signal" if monitoring.ended else _quality_words(vitals)
    troubled = vitals.quality is not Quality.GOOD
    if vitals.bpm is None:
        return Readings(state, troubled)
    beat, median = monitoring.last_beat, monitoring.session.analysis.median_beat
    rr_ms = 1000 * beat.interval / live.info.sample_rate if beat and beat.interval else None
    return Readings(state, troubled, vitals.bpm, rr_ms, median.intervals if median else None)


def _reviewed(whole: Timeline, stretch: Period) -> Readings:
    if (summary := whole.summary) is None:
        return Readings("analysing the file")
    if any(span.start <= stretch.start and stretch.stop <= span.stop for span in whole.excluded):
        return Readings("excluded")
    settled_s = min((summary.length - stretch.stop) // whole.samples_in(1), SETTLED_S)
    return _measured(summary, stretch, settled_s)


@lru_cache(maxsize=1)
def _measured(summary: Summary, stretch: Period, _settled_s: int) -> Readings:
    """The rate is the mean, so that one corrected beat shows in it."""
    figures = summary.statistics(*stretch)
    counts = count_words(figures)
    if len(counts) > MAX_LINE_CHARACTERS:
        counts = counts.replace(": ", ":\n")
    if (bpm := figures.mean_bpm) is None:
        vitals = summary.vitals_at(stretch.middle)
        reason = vitals.reason if vitals and vitals.reason else "no rate here"
        return Readings(f"{counts}\n{reason}", bool(vitals and vitals.quality is not Quality.GOOD))
    if figures.analysed_share < 1:
        counts += f"\n{min(figures.analysed_share, 0.99):.0%} analysed"
    return Readings(counts, bpm=bpm, rr_ms=60_000 / bpm, intervals=figures.intervals)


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


def lead_faults(monitoring: Monitoring | None, span: int) -> dict[int, str]:
    """Words for each lead that holds no ECG. A derived lead has the fault of I or II."""
    if monitoring is None or (shown := monitoring.shown) is None:
        return {}
    vitals, in_view = monitoring.vitals, monitoring.in_view(span)
    if monitoring.frozen:
        vitals = shown.summary.vitals_at(in_view.middle) if shown.summary else None
    states = enumerate(vitals.leads if vitals else ())
    own = {lead: state.value for lead, state in states if state.is_fault}
    if monitoring.frozen:
        own |= _gaps_in(shown, in_view)
    else:  # at once, and also where the lead is not analysed
        latest = shown.read(monitoring.head - 1, monitoring.head)[1].gaps.ravel().tolist()
        own |= {at: GAP_WORDS[Gap(gap)] for at, gap in enumerate(latest) if gap == Gap.LEADS_OFF}
    if not own:
        return {}
    sources = shown.limb_leads.sources
    return {lead: own[at] for lead in range(len(shown.leads)) for at in sources(lead) if at in own}


@lru_cache(maxsize=1)
def _gaps_in(timeline: Timeline, span: Period) -> dict[int, str]:
    gaps = timeline.read(*span)[1].gaps
    return {
        lead: words if share == 1 else f"{words} in part"
        for gap, words in reversed(GAP_WORDS.items())
        for lead, share in enumerate((gaps == gap).sum(axis=0) / max(len(gaps), 1))
        if share
    }

"""What the window can review, held still so that another thread can export or print it."""

from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from monitor.analysis.annotations import summary_annotations
from monitor.analysis.summary import Summary
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block
from monitor.formats import locate
from monitor.ui.monitoring import Monitoring
from monitor.ui.timeline import Period, Timeline

PAGE_S = 10.0


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """Its indexes and times are those on the screen. What the ring buffer has dropped is lost."""

    recording: Recording
    summary: Summary
    markers: list[Annotation]
    selection: Period | None
    whole: Period
    page: Period
    """The seconds that a page of ECG paper holds, around the trace in view."""
    file: Path | None

    @property
    def chosen(self) -> Period:
        return self.selection or self.whole

    def annotations(self) -> list[Annotation]:
        return [*summary_annotations(self.summary), *self.markers]


def take_snapshot(monitoring: Monitoring, span: int) -> Snapshot | None:
    """All of a file, or all that the ring buffer holds. None until that has been analysed."""
    if (whole := monitoring.whole) is None or (summary := whole.summary) is None:
        return None
    if not summary.length:
        return None
    file = monitoring.file
    first, recording = (0, file.recording) if file else _held(whole, monitoring.disconnected)
    middle = monitoring.in_view(span).middle
    return Snapshot(
        recording=recording,
        summary=summary if file else deepcopy(summary),
        markers=list(whole.markers),
        selection=monitoring.selection,
        whole=Period(first, recording.length),
        page=whole.around(Period(middle, middle), PAGE_S),
        file=locate(monitoring.name) if file else None,
    )


def _held(live: Timeline, ended: datetime | None) -> tuple[int, Recording]:
    first, block = live.read(0, live.stop)

    def load(start: int, stop: int) -> Block:
        dropped = Block.missing(max(min(first, stop) - start, 0), block.lead_count)
        return Block.join([dropped, block[max(start - first, 0) : max(stop - first, 0)]])

    length = first + len(block)
    started = (ended or datetime.now()) - timedelta(seconds=length / live.info.sample_rate)
    return first, Recording(info=live.info, length=length, load=load, started=started)

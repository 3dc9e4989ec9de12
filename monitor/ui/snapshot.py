"""What the window can review, held still so that another thread can export or print it."""

from dataclasses import dataclass
from pathlib import Path

from monitor.analysis.annotations import summary_annotations
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
from monitor.formats import locate
from monitor.formats.derived import shifted
from monitor.ui.monitoring import Monitoring


@dataclass(frozen=True)
class Snapshot:
    recording: Recording
    annotations: list[Annotation]
    in_view_s: tuple[float, float]
    summary: list[str]
    file: Path | None
    options: ReadOptions


def take_snapshot(monitoring: Monitoring, span: int) -> Snapshot | None:
    """All of a file, or all that the ring buffer holds. None until that has been analysed."""
    whole, ring = monitoring.whole, monitoring.session.ring
    if whole is None or whole.summary is None or ring is None:
        return None
    if monitoring.file:
        first, recording, file = 0, monitoring.file.recording, locate(monitoring.name).resolve()
    else:
        first, block = ring.read(0, ring.written)
        recording = Recording.holding(whole.info, block)
        file = None
    stop = min(monitoring.position - first, recording.length)
    found = [*summary_annotations(whole.summary), *whole.markers]
    return Snapshot(
        recording,
        shifted(found, first, first + recording.length),
        (max(stop - span, 0) / recording.sample_rate, stop / recording.sample_rate),
        whole.summary.lines() if first == 0 else [],
        file,
        monitoring.options,
    )

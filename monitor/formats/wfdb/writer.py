"""Writing a whole recording as a WFDB record."""

from collections.abc import Sequence
from heapq import merge
from pathlib import Path

from monitor.core.recording import Recording
from monitor.core.samples import Annotation, SignalInfo
from monitor.formats.atomic import atomic, explained, not_replaceable
from monitor.formats.survey import Survey, survey
from monitor.formats.wfdb.annotations import END, encode
from monitor.formats.wfdb.header import format_header, origin_of
from monitor.formats.wfdb.names import RecordFiles, header_text
from monitor.formats.wfdb.storage import Storage, Tally, free_gain


def write_wfdb(recording: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
    """Write the header, `.dat` and `.atr`. Samples that came from integers stay exact."""
    files = RecordFiles.at(path)
    _check_replaceable(files)
    # The header gets its name last, so it never describes files that are not there.
    with (
        atomic(files.header) as header,
        atomic(files.signal) as signal,
        atomic(files.annotations) as labels,
    ):
        found = survey(recording)
        storage, tally = _storage(recording.info, found), Tally()
        with signal.open("wb") as file:
            for chunk in recording.chunks():
                stored = storage.encode(chunk.values)
                file.write(stored.tobytes())
                tally.add(stored)
        gaps = [gap.annotation for gap in found.gaps]
        labels.write_bytes(encode(merge(annotations, gaps, key=lambda a: a.index)) + END)
        header.write_bytes(format_header(files.signal, recording.info, storage, tally, "export"))
        files.header.unlink(missing_ok=True)
    return []


def _check_replaceable(files: RecordFiles) -> None:
    with explained(files.header):
        taken = files.existing()
        if taken and not (
            files.header in taken and origin_of(header_text(files.header)) == "export"
        ):
            raise not_replaceable(taken[0])


def _storage(info: SignalInfo, found: Survey) -> Storage:
    """The narrowest format that keeps every count."""
    if info.main_lead.counts_per_unit:
        for bits in (16, 32):
            storage = Storage(info.main_lead.counts_per_unit, info.main_lead.zero_count, bits)
            if storage.holds(found.lowest, found.highest):
                return storage
    return Storage(free_gain(max(-found.lowest, found.highest) or 1.0))

"""Writing a whole recording as a WFDB record."""

from collections.abc import Sequence
from heapq import merge
from pathlib import Path

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Lead, SignalInfo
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
        storage, tally = _storage(recording.info, found), Tally(len(recording.leads))
        with signal.open("wb") as file:
            for block in recording.blocks():
                stored = storage.encode(block.values)
                file.write(stored.tobytes())
                tally.add(stored)
        gaps = [label for label, _ in found.gaps]
        labels.write_bytes(encode(merge(annotations, gaps, key=lambda a: a.index)) + END)
        comments = [f"started: {recording.started.isoformat()}"] if recording.started else []
        header.write_bytes(
            format_header(files.signal, recording.info, storage, tally, "export", comments)
        )
        files.header.unlink(missing_ok=True)
    with explained(files.header):
        files.link_twins()
    if files.twins:
        return [f"PhysioNet's tools refuse its name, so it is also the record {files.signal.stem}"]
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
    scales = [_scale(*both) for both in zip(info.leads, found.ranges, strict=True)]
    gains, baselines = zip(*scales, strict=True)
    narrow = Storage(gains, baselines, bits=16)
    is_counted = all(lead.counts_per_unit for lead in info.leads)
    fits = is_counted and narrow.holds(np.transpose(found.ranges))
    return narrow if fits else Storage(gains, baselines)


def _scale(lead: Lead, extremes: tuple[float, float]) -> tuple[float, int]:
    gain, baseline = lead.counts_per_unit, lead.zero_count
    if gain and Storage((gain,), (baseline,)).holds(extremes):
        return gain, baseline
    return free_gain(max(map(abs, extremes)) or 1.0), 0

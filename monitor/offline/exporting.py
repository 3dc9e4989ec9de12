"""Getting a recording ready to export: a safe place to write, and perhaps less noise."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.analysis.settings import ecg_leads
from monitor.analysis.spans import Span
from monitor.analysis.whole import with_surroundings
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead
from monitor.formats import sample_files
from monitor.formats.atomic import check_writable, explained
from monitor.formats.wfdb.names import RecordFiles, find_header

Progress = Callable[[float], None]


def check_output(source: Path, output: Path) -> None:
    """Raise InputError if `output` cannot be written, or is part of the recording itself."""
    check_writable(output)
    header = find_header(source) if source.is_file() else None
    own = [source, *((*RecordFiles.at(header).existing(), *sample_files(header)) if header else ())]
    if output.exists() and any(os.path.exists(file) and output.samefile(file) for file in own):
        raise InputError(f"{output} is the recording that is being read; choose another name")


@contextmanager
def denoised(
    recording: Recording, span: Span, output: Path, progress: Progress
) -> Iterator[Recording]:
    """The recording, with the noise taken out of its ECG leads. Only `span` may be read.

    The samples wait in a file beside `output`: the temporary folder may be held in memory.
    """
    from monitor.analysis.denoising.denoiser import Denoiser

    first, last = with_surroundings(recording, span)
    leads, ecg = list(recording.info.leads), ecg_leads(recording.info)
    sample_bytes = np.dtype(np.float64).itemsize

    def load(start: int, stop: int) -> Block:
        raw = recording.block(start, stop)
        values = raw.values.copy()
        for place, number in enumerate(ecg):
            scratch.seek((place * (last - first) + start - first) * sample_bytes)
            values[:, number] = np.frombuffer(scratch.read(len(raw) * sample_bytes))
        return Block(values, raw.gaps)

    with explained(output), tempfile.TemporaryFile(dir=output.parent) as scratch:
        for number in ecg:
            denoiser = Denoiser(recording.sample_rate)
            for block in recording.blocks(first, last):
                scratch.write(denoiser.process(block.lead(number).values).tobytes())
                progress(scratch.tell() / sample_bytes / len(ecg) / (last - first))
            scratch.write(denoiser.flush().tobytes())
            leads[number] = Lead(name=leads[number].name, unit=leads[number].unit)  # no counts now
        yield replace(recording, info=replace(recording.info, leads=tuple(leads)), load=load)


def watched(recording: Recording, progress: Progress) -> Recording:
    """The same recording, which tells `progress` how far into it each read goes."""

    def load(start: int, stop: int) -> Block:
        progress(stop / recording.length)
        return recording.load(start, stop)

    return replace(recording, load=load)

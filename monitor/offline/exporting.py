"""Getting a recording ready to export: a stretch of it, analysed, and perhaps denoised."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from monitor.analysis.annotations import summary_annotations
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary, analyze_recording
from monitor.core.errors import InputError
from monitor.core.marks import as_marker
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Chunk, Lead
from monitor.formats.atomic import check_writable
from monitor.formats.derived import excerpt, shifted
from monitor.formats.wfdb.names import RecordFiles, find_header

Progress = Callable[[float], None]

# The detector and the denoiser learn from what came before, and decide on what comes after.
LEAD_IN_S, LEAD_OUT_S = 60.0, 5.0


def check_output(source: Path, output: Path) -> None:
    """Raise InputError if `output` cannot be written, or is part of the recording itself."""
    check_writable(output)
    header = find_header(source) if source.is_file() else None
    own = [source, *(RecordFiles.at(header).existing() if header else ())]
    if output.exists() and any(os.path.exists(file) and output.samefile(file) for file in own):
        raise InputError(f"{output} is the recording that is being read; choose another name")


class Stretch:
    """Samples start..stop of a recording. What it returns counts from `start`."""

    def __init__(self, recording: Recording, start: int, stop: int) -> None:
        first = max(start - round(LEAD_IN_S * recording.sample_rate), 0)
        last = min(stop + round(LEAD_OUT_S * recording.sample_rate), recording.length)
        self._context = excerpt(recording, first, last)
        self._span = start - first, stop - first
        self.recording = excerpt(recording, start, stop)

    def analyse(self, settings: AnalysisSettings, progress: Progress) -> Summary:
        """The summary of the stretch with its surroundings, for `annotations` and `beats`."""
        return analyze_recording(self._context, settings, progress)

    def annotations(self, summary: Summary) -> list[Annotation]:
        """Our beats and alarms, and the file's markers and comments."""
        return shifted(summary_annotations(summary), *self._span) + markers(self.recording)

    def beats(self, summary: Summary) -> list[tuple[Annotation, int | None]]:
        """Each beat with the samples since the one before, unless a gap lies between them."""
        found = summary.beats()
        intervals = dict(zip(found.indexes.tolist(), found.intervals.tolist(), strict=True))
        beats = (label for label in self.annotations(summary) if label.is_beat)
        timed = ((beat, intervals[beat.index + self._span[0]]) for beat in beats)
        return [(beat, None if np.isnan(gap) else round(gap)) for beat, gap in timed]

    def denoised(self, scratch: BinaryIO, progress: Progress) -> Recording:
        """The stretch without its noise. It is kept in `scratch`, which must stay open."""
        from monitor.analysis.denoising.denoiser import Denoiser

        context, denoiser = self._context, Denoiser(self._context.sample_rate)
        for chunk in watched(context, progress).chunks():
            scratch.write(denoiser.process(chunk.values).tobytes())
        scratch.write(denoiser.flush().tobytes())
        sample_bytes = np.dtype(np.float64).itemsize

        def load(start: int, stop: int) -> Block:
            scratch.seek(start * sample_bytes)
            values = np.frombuffer(scratch.read((stop - start) * sample_bytes))
            return Block.stack([Chunk(values, context.read(start, stop).gaps)])

        info = replace(context.info, leads=(Lead(name=context.leads[0], unit=context.unit),))
        return excerpt(replace(context, info=info, load=load), *self._span)


def markers(recording: Recording) -> list[Annotation]:
    return [label for label in recording.annotations if as_marker(label) is not None]


def watched(recording: Recording, progress: Progress) -> Recording:
    """The same recording, which tells `progress` how far into it each read goes."""

    def load(start: int, stop: int) -> Block:
        progress(stop / recording.length)
        return recording.load(start, stop)

    return replace(recording, load=load)

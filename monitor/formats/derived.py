"""Recordings made from another, and worked out only as they are read."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Chunk, Floats
from monitor.formats.beats import bridged

SPLINE_REACH = 16  # samples after which a cubic spline has forgotten its edge
LOW_PASS_REACH = 16  # output samples on each side
LOW_PASS_EDGE = 0.4  # of the output rate


def sample_range(recording: Recording, start_s: float, stop_s: float | None) -> tuple[int, int]:
    """The samples between two times. Raises InputError if there are none."""
    duration_s = recording.length / recording.sample_rate
    end_s = duration_s if stop_s is None else min(stop_s, duration_s)
    if 0 <= start_s < end_s:
        start, stop = (round(seconds * recording.sample_rate) for seconds in (start_s, end_s))
        if start < stop:
            return start, stop
    raise InputError(
        f"{recording.info.name} lasts {duration_s:g} s, and has no samples in the time asked for "
        f"from {start_s:g} s; choose a time within it"
    )


def excerpt(recording: Recording, start: int, stop: int) -> Recording:
    """Samples start..stop, with their annotations, counted from `start`."""
    offset = timedelta(seconds=start / recording.sample_rate)
    spans = ((max(first, start), min(last, stop)) for first, last in recording.unscored)
    return replace(
        recording,
        length=stop - start,
        started=recording.started and recording.started + offset,
        load=lambda first, last: recording.block(start + first, start + last),
        annotations=tuple(shifted(recording.annotations, start, stop)),
        unscored=tuple((first - start, last - start) for first, last in spans if first < last),
    )


def main_lead_alone(recording: Recording) -> Recording:
    return replace(
        recording,
        info=replace(recording.info, leads=recording.info.leads[:1]),
        load=lambda start, stop: Block.stack([recording.read(start, stop)]),
    )


def shifted(annotations: Iterable[Annotation], start: int, stop: int) -> list[Annotation]:
    """The annotations in start..stop, counted from `start`."""
    return [replace(a, index=a.index - start) for a in annotations if start <= a.index < stop]


def resampled(recording: Recording, sample_rate: float) -> Recording:
    """The signal alone at another rate. A sample next to a gap belongs to the gap."""
    step = recording.sample_rate / sample_rate
    margin = SPLINE_REACH + math.ceil(LOW_PASS_REACH * step)

    def load(start: int, stop: int) -> Block:
        first = max(math.floor(start * step) - margin, 0)
        block = recording.block(first, math.ceil(stop * step) + margin)
        positions = np.minimum(np.arange(start, stop) * step - first, len(block) - 1)
        leads = map(block.lead, range(block.lead_count))
        return Block.stack([_sampled_at(chunk, positions, step) for chunk in leads])

    leads = tuple(replace(lead, counts_per_unit=None) for lead in recording.info.leads)
    info = replace(recording.info, sample_rate=sample_rate, first_rate=None, leads=leads)
    return Recording(info=info, length=math.ceil(recording.length / step), load=load)


def _sampled_at(chunk: Chunk, positions: Floats, step: float) -> Chunk:
    before, after = np.floor(positions).astype(int), np.ceil(positions).astype(int)
    gaps = np.maximum(chunk.gaps[before], chunk.gaps[after])
    if gaps.all():
        return Chunk(np.full(len(gaps), np.nan), gaps)
    values = _interpolate(bridged(chunk.values), positions, step)  # a filter would spread a gap
    return Chunk(np.where(gaps, np.nan, values), gaps)


def _interpolate(values: Floats, positions: Floats, step: float) -> Floats:
    from scipy import ndimage, signal

    if step > 1:
        reach = math.ceil(LOW_PASS_REACH * step)
        taps = signal.firwin(2 * reach + 1, LOW_PASS_EDGE / step, fs=1.0)
        values = signal.oaconvolve(np.pad(values, reach, mode="edge"), taps, mode="valid")
    return np.asarray(ndimage.map_coordinates(values, [positions], order=3, mode="nearest"))

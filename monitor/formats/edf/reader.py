"""Opening an EDF, EDF+ or BDF file without loading it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Floats
from monitor.formats.binary import BLOCK_BYTES, Bytes, Piece, Stripe, signed_integers, stitch
from monitor.formats.channels import Channel, open_channels
from monitor.formats.edf import annotations
from monitor.formats.edf.header import TRANSDUCERS, Header, Signal, is_ours, read_header
from monitor.formats.gaps import with_annotations

Run = tuple[int, float]
"""Records that follow each other without a gap: the first one's number and its time."""


def read_edf(path: Path, options: ReadOptions) -> Recording:
    header, ours = read_header(path), is_ours(path)
    runs = _runs(header)
    channels = [
        _channel(path, header, signal, runs, ours, name=signal.label or f"signal {index}")
        for index, signal in enumerate(header.signals)
    ]
    indexes, recording = open_channels(path, channels, options)
    per_record = max(header.signals[index].per_record for index in indexes)
    rate = per_record / header.record_s
    labels = [
        annotations.from_text(round((onset_s - runs[0][1]) * rate), text, has_symbols=ours)
        for stripe in header.annotations
        for rows in _blocks(stripe, header.records)
        for onset_s, text in annotations.decode(rows)
    ]
    ends = [label.index for label in labels if ours and label.note == annotations.END_NOTE]
    padding = range(recording.length - per_record + 1, recording.length)
    recording = replace(
        recording,
        length=next((end for end in ends if end in padding), recording.length),
        warnings=(*recording.warnings, *_damage(path, header)),
        started=header.started,
        patient=header.patient,
    )
    return with_annotations(recording, labels, indexes)


def _damage(path: Path, header: Header) -> list[str]:
    stripe = header.signals[0].stripe
    spare = path.stat().st_size - stripe.offset - header.records * stripe.row_bytes
    read = f"{header.records * header.record_s:g} s"
    if header.declared_records <= 0:
        return [f"{path.name} was not closed by its recorder; the {read} in it were read"]
    if header.records < header.declared_records:
        declared = f"{header.declared_records * header.record_s:g} s"
        return [f"{path.name} ends early: {read} of the {declared} that it declares were read"]
    if spare >= stripe.row_bytes:
        return [f"{path.name} goes on after the {read} that it declares; the rest was left out"]
    return []


def _blocks(stripe: Stripe, records: int) -> Iterator[Bytes]:
    step = max(BLOCK_BYTES // stripe.width, 1)
    return (stripe.read(at, min(at + step, records)) for at in range(0, records, step))


def _runs(header: Header) -> list[Run]:
    """Only in EDF+D may a record start later than the one before it ends."""
    if not (header.annotations and header.records):
        return [(0, 0.0)]
    clock = header.annotations[0]
    runs = [(0, annotations.record_start_s(clock.read(0, 1)[0]) or 0.0)]
    if header.discontinuous:
        fastest = max((signal.per_record for signal in header.signals), default=0) or 1
        rows = (row for block in _blocks(clock, header.records) for row in block)
        for record, start_s in enumerate(map(annotations.record_start_s, rows)):
            due_s = runs[-1][1] + (record - runs[-1][0]) * header.record_s
            if start_s is not None and start_s - due_s >= header.record_s / fastest:
                runs.append((record, start_s))
    return runs


def _channel(
    path: Path, header: Header, signal: Signal, runs: list[Run], ours: bool, name: str
) -> Channel:
    rate = signal.per_record / header.record_s
    load = partial(_load, signal, header.sample_bytes, ours)
    pieces = [
        Piece(
            start=round((start_s - runs[0][1]) * rate),
            length=(following - first) * signal.per_record,
            load=partial(load, first * signal.per_record),
        )
        for (first, start_s), (following, _) in pairwise([*runs, (header.records, 0.0)])
    ]
    length = pieces[-1].stop
    channel = Channel(name=name, sample_rate=rate, length=length, load=stitch(pieces, length, path))
    if ours and signal.transducer:
        channel = replace(channel, is_ecg=signal.transducer == TRANSDUCERS[True])
    steps, span = signal.digital[1] - signal.digital[0], signal.physical[1] - signal.physical[0]
    if not (steps and span and math.isfinite(span) and abs(steps) < 2**32):
        return channel
    return replace(
        channel,
        unit=signal.unit,
        gain=float(f"{steps / span:.13g}"),  # less the error of the division
        baseline=round(signal.digital[0] - signal.physical[0] * steps / span, 7),
        bits=None if ours else int(abs(steps)).bit_length(),
        rails=None if ours else signal.digital,  # our range is fitted to the signal
    )


def _load(
    signal: Signal, sample_bytes: int, ours: bool, offset: int, start: int, stop: int
) -> Floats:
    record, skip = divmod(offset + start, signal.per_record)
    count = stop - start
    raw = signal.stripe.read(record, record + -(-(skip + count) // signal.per_record)).ravel()
    values = signed_integers(raw[skip * sample_bytes : (skip + count) * sample_bytes], sample_bytes)
    if ours:
        values[values == signal.digital[0]] = np.nan
    return values

"""Opening the ECG stream of an XDF file, with the file's markers.

The rate and the gaps come from the samples' times, since a stream's nominal rate can be far out.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.channels.asking import find_channels, listed
from monitor.channels.lsl_header import OWN_NAME
from monitor.core.errors import InputError
from monitor.core.marks import marker_annotation
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import MIN_SAMPLE_RATE, Annotation, Floats
from monitor.formats.binary import MAX_MISSING_SAMPLES, finite_or_nan, first_bytes, unreadable
from monitor.formats.channels import Channel, open_channels
from monitor.formats.table.timing.steps import timed_steps
from monitor.formats.xdf.chunks import MAGIC, XdfStream, read_streams

SAME_RATE = 1e-4  # as close as two crystals agree
CLEAR_DISAGREEMENT = 0.02
MAX_TIME_S = 1e12
MAX_MARKER_CHARACTERS = 200


def is_xdf(path: Path) -> bool:
    return first_bytes(path, len(MAGIC)) == MAGIC


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    """`options.channel` may also name a stream."""
    streams, is_whole = read_streams(path)
    signals = [stream for stream in streams if stream.header.has_numbers and stream.chunks]
    stream, options = _choose(path, signals, options)
    samples = _Samples(stream, options)
    _, recording = open_channels(path, samples.channels(), options)
    warnings = [*recording.warnings, *samples.warnings]
    if stream.is_damaged or not is_whole:
        warnings.append(f"{path.name} is unfinished or damaged; its whole parts were read")
    if others := [other.header.name for other in signals if other is not stream]:
        warnings.append(
            f"read the stream {stream.header.name}, and left out {', '.join(others)}; "
            "--channel takes a stream's name too"
        )
    choices = recording.choices.replace("Hz (from the header)", f"Hz ({samples.grounds})")
    return replace(
        recording,
        annotations=tuple(sorted(samples.markers(streams), key=lambda marker: marker.index)),
        channels=(*recording.channels, *others),
        choices=f"stream {stream.header.name}, {choices}",
        warnings=tuple(warnings),
    )


def _choose(
    path: Path, signals: list[XdfStream], options: ReadOptions
) -> tuple[XdfStream, ReadOptions]:
    if not signals:
        raise InputError(f"{path} holds no samples; check that its streams were being recorded")

    def promise(stream: XdfStream) -> tuple[bool, int, int]:
        header = stream.header
        return header.sample_rate >= MIN_SAMPLE_RATE, header.ecg_evidence, len(stream.chunks)

    ranked = sorted(signals, key=promise, reverse=True)
    if options.channel is None:
        return ranked[0], options
    names = {stream: [channel.name for channel in stream.header.channels] for stream in ranked}
    for stream in ranked:
        if stream.header.name == options.channel and options.channel not in names[stream]:
            return stream, replace(options, channel=None)
    for stream in ranked:
        with suppress(InputError):
            find_channels(path.name, names[stream], options.channel)
            return stream, options
    choices = "; ".join(f"{stream.header.name}, with {listed(names[stream])}" for stream in ranked)
    raise InputError(
        f"{path} has no channel {options.channel!r}; give --channel a stream or its channels: "
        + choices
    )


class _Samples:
    """A stream's samples in their places on an even grid. Their values stay in the file."""

    def __init__(self, stream: XdfStream, options: ReadOptions) -> None:
        self.warnings: list[str] = []
        self.grounds = "from the header"
        self._stream = stream
        self._times_s, self._offsets = stream.rows(options.progress)
        self._times_s[~(np.abs(self._times_s) < MAX_TIME_S)] = np.nan
        self._rate = stream.header.sample_rate
        self._places = np.arange(len(self._offsets))
        self._rows = lru_cache(maxsize=1)(self._read)  # every channel asks for the same span
        if len(self._offsets) > 2:
            self._follow_times()

    def channels(self) -> list[Channel]:
        return [
            Channel(
                name=channel.name,
                sample_rate=self._rate,
                length=int(self._places[-1]) + 1 if len(self._places) else 0,
                load=partial(self._load, index),
                unit=channel.unit,
                integers=self._stream.row_type.base.kind == "i",
                is_ecg=channel.is_ecg,
            )
            for index, channel in enumerate(self._stream.header.channels)
        ]

    def markers(self, streams: list[XdfStream]) -> list[Annotation]:
        is_timed = np.isfinite(self._times_s)
        own_s = np.maximum.accumulate(self._stream.on_recorders_clock(self._times_s[is_timed]))
        markers = []
        for stream in streams if len(own_s) else ():
            if not stream.header.has_numbers and stream.header.name != f"{OWN_NAME} beats":
                texts = stream.texts()
                times_s = stream.on_recorders_clock(np.array([time_s for time_s, _ in texts]))
                places = np.interp(times_s, own_s, self._places[is_timed], np.nan, np.nan)
                markers += [
                    marker_annotation(round(place), text[:MAX_MARKER_CHARACTERS])
                    for place, (_, text) in zip(places.tolist(), texts, strict=True)
                    if np.isfinite(place)
                ]
        return markers

    def _follow_times(self) -> None:
        count, nominal = len(self._offsets), self._rate
        steps = timed_steps(self._times_s, 1.0, np.zeros(count), np.ones(count - 1))
        if steps is None or (elapsed_s := float(steps.seconds[~steps.gaps].sum())) <= 0:
            return
        rate = int(np.sum(~steps.gaps)) / elapsed_s
        if abs(nominal / rate - 1) > max(SAME_RATE, min(steps.slack_s / elapsed_s, 0.005)):
            self._rate, self.grounds = float(f"{rate:.6g}"), "from the samples' times"
        if nominal and abs(nominal / rate - 1) > CLEAR_DISAGREEMENT:
            self.warnings.append(
                f"the stream says {nominal:g} Hz, but its times give {rate:.4g} Hz, which is used"
            )
        missing = np.maximum(np.rint(steps.seconds * rate) - 1, 1) * steps.gaps
        if not missing.sum() <= MAX_MISSING_SAMPLES:
            raise InputError(f"the times in {self._stream.path} make no sense; record it again")
        self._places[1:] += np.cumsum(missing).astype(np.int64)
        if steps.gaps.any():
            self.warnings.append(
                f"{missing.sum() / rate:.3f} s of samples are missing (gaps: {steps.gaps.sum()})"
            )

    def _load(self, channel: int, start: int, stop: int) -> Floats:
        first, last = np.searchsorted(self._places, (start, stop)).tolist()
        values = np.full(stop - start, np.nan)
        if first < last:
            stored = self._rows(first, last)[:, channel]
            values[self._places[first:last] - start] = finite_or_nan(stored)
        return values

    def _read(self, first: int, last: int) -> NDArray[np.generic]:
        offsets, row_type = self._offsets[first:last], self._stream.row_type
        try:
            with self._stream.path.open("rb") as file:
                file.seek(offsets[0])
                raw = np.frombuffer(file.read(offsets[-1] - offsets[0] + row_type.itemsize), "u1")
            windows = np.lib.stride_tricks.sliding_window_view(raw, row_type.itemsize)
            return np.asarray(windows[offsets - offsets[0]]).view(row_type.base)
        except (OSError, ValueError, IndexError) as error:
            raise unreadable(self._stream.path, error) from None

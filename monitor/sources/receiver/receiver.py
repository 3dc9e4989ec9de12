"""From decoded samples to a source's events: what the signal is, and its chunks."""

from collections import deque

import numpy as np

from firmware_sim.protocols.base import Decoder, Sample, Stream
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import (
    MIN_SAMPLE_RATE,
    Block,
    Chunk,
    Gap,
    Lead,
    SignalInfo,
    check_sample_rate,
)
from monitor.sources.base import LinkChanged, Notice, SourceEvent
from monitor.sources.receiver.columns import (
    LEADS_OFF,
    ColumnReader,
    Reading,
    choose_column,
    columns_of,
    stamped_rate,
)
from monitor.sources.receiver.opening import ASSUMED_RATE, Batch, Findings, Opening
from monitor.sources.receiver.refiner import RateRefiner
from monitor.sources.receiver.timeline import Timeline

SILENT_S = 2.0  # no samples for this long is "disconnected"
LONGEST_STALL_S = 4.0  # up to this long, delayed samples may still come, so none is marked lost
ONLY_LEADS_OFF_S = 1.0  # after this long with no number, say "leads off" at a guessed rate
REVIEW_S = 2.0  # holds a heartbeat
MOST_REVIEWED = 25_000
MOST_UNREAD = 200  # lines in a row without the column: the device prints something else now


class Receiver:
    """Follows one session of a device, across any number of reconnections.

    The caller reports what happens, and collects the results with `events`.
    """

    def __init__(self, name: str, options: ReadOptions, *, is_file: bool = False) -> None:
        if options.sample_rate:
            check_sample_rate(options.sample_rate)
        self._name = name
        self._options = options
        self._is_file = is_file
        self._decoder: Decoder | None = None
        self._greeting: str | None = None
        self._opening: Opening | None = Opening(options, is_file)
        self._reader: ColumnReader | None = None
        self._timeline: Timeline | None = None
        self._refiner: RateRefiner | None = None
        self._reviewed: deque[Sample] | None = None
        self._unread = self._strays = 0
        self._events: list[SourceEvent] = []

    silence_s = SILENT_S

    @property
    def is_paced(self) -> bool:
        """False once the samples have proved to come as fast as they are read."""
        return self._timeline.is_paced if self._timeline else not self._is_file

    def connect(
        self,
        decoder: Decoder,
        description: str,
        *,
        baud: int | None = None,
        was_woken: bool = False,
    ) -> None:
        """The batches that follow come from this decoder."""
        if was_woken and self._opening:
            self._opening.hurry()
        if self._refiner and self._decoder and not self._options.gain:
            before, now = (
                self._stream.counts_per_mv,
                decoder.stream and decoder.stream.counts_per_mv,
            )
            if before != now:
                raise InputError(
                    f"another kind of device has come back ({description}), with another scale; "
                    "connect again to read it"
                )
        self._decoder, self._greeting = decoder, description
        if self._timeline:
            self._timeline.counter_period = decoder.counter_period
            self._greet()

    def add(self, batch: Batch) -> None:
        if not batch.samples:
            return
        if self._opening is None:
            self._read(batch)
        elif self._timeline and not (self._opening.held or any(s.values for s in batch.samples)):
            self._timeline.add(batch.time_s, [LEADS_OFF] * len(batch.samples))
        else:
            self._opening.add(batch)
            self._try_to_open()

    def lose(self, now_s: float) -> None:
        """The device is gone. Call this for as long as it is: lost samples keep the time."""
        if self._opening and self._opening.held:
            if self._opening.came_at_once or self._options.sample_rate:
                self._try_to_open(is_final=True)
            self._opening = self._opening and Opening(self._options, self._is_file)
        if self._timeline:
            self._timeline.fill(now_s)

    def finish(self) -> None:
        """No more will come: give up whatever is held."""
        if self._opening and self._opening.held:
            self._try_to_open(is_final=True)
        if self._timeline:
            self._timeline.settle()

    def events(self, now_s: float) -> list[SourceEvent]:
        if self._timeline and self._refiner:
            self._timeline.tick(now_s)
            if (chunk := self._timeline.take()) is not None:
                self._events += self._refiner.review(self._timeline.meter.estimate)
                self._events.append(self._scaled(chunk))
        events, self._events = self._events, []
        return events

    @property
    def _stream(self) -> Stream:
        assert self._decoder and self._decoder.stream
        return self._decoder.stream

    def _try_to_open(self, is_final: bool = False) -> None:
        opening = self._opening
        assert opening is not None
        if findings := opening.findings(self._stream, is_final=is_final):
            self._open(findings)
            for batch in opening.batches:
                self._read(batch)
        elif not opening.has_values and (is_final or opening.is_long(ONLY_LEADS_OFF_S)):
            self._open_on_leads_off(opening, is_final)

    def _open(self, findings: Findings) -> None:
        column, columns, is_sure, estimate, is_paced = findings
        self._opening, self._unread, self._strays = None, 0, column.strays
        self._reader = ColumnReader(column, columns)
        self._reviewed = None if is_sure else deque(maxlen=MOST_REVIEWED)
        if self._refiner and self._timeline:
            if estimate:
                self._timeline.rate = estimate.rate
                self._events += self._refiner.review(estimate)
            return
        nominal = self._stream.sample_rate
        measured = estimate and max(estimate.rounded(nominal), MIN_SAMPLE_RATE)
        rate = self._options.sample_rate or measured or nominal or stamped_rate(columns)
        is_whole = bool(np.all(column.values == np.rint(column.values)))
        info = self._describe(rate or ASSUMED_RATE, column.name, is_whole, trusted=not is_paced)
        pace = estimate.rate if estimate else info.sample_rate
        self._start(info, Timeline(pace, is_measured=estimate is not None, is_paced=is_paced))
        if not rate:
            self._events.append(
                Notice(
                    f"{self._name} comes too fast to be timed, so {ASSUMED_RATE:g} Hz is assumed; "
                    "give the true rate with --sample-rate, or open a file by its name"
                )
            )

    def _open_on_leads_off(self, opening: Opening, is_final: bool) -> None:
        """Describe a signal that has had no number yet, with the likeliest rate."""
        is_paced = not (is_final or opening.is_poured)
        rate = self._options.sample_rate or (opening.leads_off_rate() if is_paced else ASSUMED_RATE)
        timeline = Timeline(rate, is_measured=True, is_paced=is_paced)
        self._start(self._describe(rate, "ECG", is_whole=False, trusted=not is_paced), timeline)
        self._events.append(
            Notice(
                'the device began by sending only "leads off"; check that all three electrodes '
                "touch the skin, and that LO+ and LO- go to the pins that the sketch reads"
            )
        )
        self._opening = Opening(self._options, self._is_file)
        for batch in opening.batches:
            self.add(batch)

    def _describe(self, rate: float, channel: str, is_whole: bool, trusted: bool) -> SignalInfo:
        stream = self._stream
        gain = self._options.gain or stream.counts_per_mv
        rails = stream.count_range and [
            (c - stream.zero_count) / (gain or 1) for c in stream.count_range
        ]
        return SignalInfo(
            name=self._name,
            sample_rate=check_sample_rate(rate),
            rate_trusted=trusted or bool(self._options.sample_rate),
            leads=(
                Lead(
                    unit="mV" if gain else "counts",
                    name=channel,
                    bits=stream.bits,
                    rails=(rails[0], rails[1]) if rails else None,
                    counts_per_unit=(gain or 1.0) if is_whole else None,
                    zero_count=stream.zero_count,
                ),
            ),
        )

    def _start(self, info: SignalInfo, timeline: Timeline) -> None:
        assert self._decoder is not None
        timeline.counter_period = self._decoder.counter_period
        self._timeline = timeline
        self._refiner = RateRefiner(info, self._stream.sample_rate, bool(self._options.sample_rate))
        self._events.append(info)
        self._greet()

    def _greet(self) -> None:
        assert self._decoder is not None
        skipped = self._decoder.dropped_bytes
        channel = f", channel {self._reader.name}" if self._reader else ""
        junk = f"; {skipped} bytes skipped" if skipped else ""
        self._events.append(LinkChanged(True, f"{self._greeting}{channel}{junk}"))

    def _read(self, batch: Batch) -> None:
        assert self._reader and self._timeline
        readings = self._reader.read(batch.samples)
        self._timeline.add(batch.time_s, self._without_strays(readings))
        self._unread = 0 if readings else self._unread + len(batch.samples)
        if self._unread > MOST_UNREAD:
            self._opening = Opening(self._options, self._is_file)
        elif self._reviewed is not None:
            self._review_column(batch, self._reviewed, self._timeline.rate)

    def _without_strays(self, readings: list[Reading]) -> list[Reading]:
        while self._strays and readings:
            self._strays -= readings[0].gap == Gap.NONE
            readings = readings[1:]
        return readings

    def _review_column(self, batch: Batch, recent: deque[Sample], rate: float) -> None:
        """No column had a heartbeat at first. Move to the one that shows it."""
        assert self._reader is not None
        recent += batch.samples
        if len(recent) < min(REVIEW_S * rate, MOST_REVIEWED):
            return
        columns = columns_of(recent, self._stream)
        recent.clear()
        if not columns:
            return
        column, is_sure = choose_column(columns, self._stream, None, rate)
        if is_sure:
            self._reviewed = None
            if column.key != self._reader.key:
                self._reader = ColumnReader(column, columns, lost_before=1)
                self._events.append(
                    Notice(f"the ECG is on channel {column.name}; now reading that")
                )

    def _scaled(self, chunk: Chunk) -> Block:
        gain = self._options.gain or self._stream.counts_per_mv or 1.0
        return Block.stack([Chunk((chunk.values - self._stream.zero_count) / gain, chunk.gaps)])

"""From decoded samples to a source's events: what the signal is, and its blocks.

    OPENING    samples are held, and nothing is known
      --the columns and the rate are found--> READING
      --only "leads off", or one number, has come for a second--> IDLE
    IDLE       the signal is described at a guessed rate, and its time runs
      --anything else comes--> REOPENING
    READING    each sample becomes a reading
      --many lines in a row lack the main lead--> REOPENING
    REOPENING  samples are held again
      --the columns and the rate are found--> READING

A signal is described once, on leaving OPENING. After that only its rate is refined.
"""

from enum import Enum, auto

from firmware_sim.protocols.base import EXACT_PERIOD, Decoder, StreamInfo
from monitor.channels import vocabulary
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import MIN_SAMPLE_RATE, Block, SignalInfo, check_sample_rate
from monitor.sources.base import LinkChanged, Notice, SourceEvent
from monitor.sources.receiver import advice
from monitor.sources.receiver.bursts import BLOCK_PAUSE_S
from monitor.sources.receiver.delivery import Delivery, Reading, leads_off
from monitor.sources.receiver.layout import ASSUMED_RATE, DeviceLayout
from monitor.sources.receiver.leads import DeviceLeads, HeartbeatSearch
from monitor.sources.receiver.opening import Findings, Opening
from monitor.sources.receiver.reader import SampleReader
from monitor.sources.receiver.refiner import RateRefiner
from monitor.sources.receiver.spelling import CommaWatch
from monitor.sources.receiver.timeline import MAX_BRIEF_UNTIMED, SampleTimeline

SILENT_S = 2.0  # no samples for this long is "disconnected"
MAX_BLOCK_S = 6.0
MIN_BLOCK_RATE = 80.0  # a first block is given the time to fill again at this rate
MAX_UNREAD_LINES = 100


class _Stage(Enum):
    OPENING = auto()
    IDLE = auto()
    READING = auto()
    REOPENING = auto()


class Receiver:
    """Follows one session of a device, across any number of reconnections.

    The caller reports what happens, and collects the results with `events`.
    """

    # These exist from the end of OPENING on.
    _leads: DeviceLeads
    _timeline: SampleTimeline
    _refiner: RateRefiner
    _counts_per_mv: float | None

    def __init__(self, name: str, options: ReadOptions, *, is_file: bool = False) -> None:
        if options.sample_rate:
            check_sample_rate(options.sample_rate)
        self._name = name
        self._options = options
        self._is_file = is_file
        self._stage = _Stage.OPENING
        self._opening = Opening(options, is_file)
        self._decoder: Decoder | None = None
        self._description = ""
        self._baud: int | None = None
        self._reader: SampleReader | None = None
        self._commas: CommaWatch | None = None
        self._told: set[str] = set()
        self._search: HeartbeatSearch | None = None
        self._unread_lines = self._strays = self._unsampled = 0
        self._heard_s = 0.0
        self._events: list[SourceEvent] = []

    @property
    def is_paced(self) -> bool:
        """False once the samples have proved to come as fast as they are read."""
        return not self._is_file if self._stage is _Stage.OPENING else self._timeline.is_paced

    @property
    def silence_s(self) -> float:
        """How long the device may send nothing and still be there."""
        if self._is_holding:
            return min(max(SILENT_S, self._opening.first_block / MIN_BLOCK_RATE), MAX_BLOCK_S)
        return max(SILENT_S, 1.5 * self._timeline.pauses.pause_s)

    def connect(
        self, decoder: Decoder, description: str, *, baud: int | None, was_woken: bool
    ) -> None:
        """The deliveries that follow come from this decoder."""
        self._decoder, self._description, self._baud = decoder, description, baud
        if was_woken and self._is_holding:
            self._opening.hurry()
        if self._stage is _Stage.OPENING:
            return
        if self._has_new_scale:
            raise InputError(
                f"another kind of device has come back ({description}), with another scale; "
                "connect again to read it"
            )
        self._set_counter_period()
        self._greet()

    def add(self, delivery: Delivery) -> None:
        if not delivery.samples:
            return
        if self._stage is _Stage.IDLE:
            self._idle(delivery)
        elif self._stage is _Stage.READING:
            self._read(delivery)
        if self._is_holding:
            self._opening.add(delivery)
            self._try_to_open()

    def lose(self, now_s: float) -> None:
        """The device is gone. Call this for as long as it is: lost samples keep the time."""
        if self._is_holding and self._opening.deliveries:
            if self._opening.came_at_once or self._options.sample_rate:
                self._try_to_open(is_final=True)
            self._opening = Opening(self._options, self._is_file)
        if self._stage is not _Stage.OPENING:
            self._timeline.fill(now_s)

    def finish(self) -> None:
        """No more will come: give up whatever is held."""
        if self._is_holding and self._opening.deliveries:
            self._try_to_open(is_final=True)
        if self._stage is not _Stage.OPENING:
            self._timeline.settle()

    def events(self, now_s: float) -> list[SourceEvent]:
        if self._stage is not _Stage.OPENING:
            self._timeline.tick(now_s)
            if (block := self._timeline.take()) is not None:
                self._events += self._refiner.review(self._timeline.meter.estimate)
                self._events.append(self._leads.scaled(block))
                self._look_for_heartbeat(block)
        events, self._events = self._events, []
        return events

    @property
    def _is_holding(self) -> bool:
        return self._stage in (_Stage.OPENING, _Stage.REOPENING)

    @property
    def _stream(self) -> StreamInfo:
        assert self._decoder and self._decoder.stream
        return self._decoder.stream

    @property
    def _has_new_scale(self) -> bool:
        return self._stream.counts_per_mv != self._counts_per_mv and not self._options.gain

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._events.append(Notice(text))

    def _try_to_open(self, is_final: bool = False) -> None:
        findings = self._opening.findings(self._stream, self._baud, is_final=is_final)
        if findings is None:
            return
        held, self._opening = self._opening.deliveries, Opening(self._options, self._is_file)
        layout, is_first = findings.layout, self._stage is _Stage.OPENING
        if is_first:
            self._describe(findings)
        elif self._reader and not _may_replace(layout, self._reader.layout):
            self._timeline.fill(held[-1].time_s)  # such as `BPM: 0`, while an electrode is off
            return
        elif findings.estimate:
            self._timeline.rate = findings.estimate.rate
            self._events += self._refiner.review(findings.estimate)
        if layout:
            self._follow(layout, findings.unsampled)
        if is_first:
            self._greet()
        self._stage = _Stage.IDLE if findings.idle_rate else _Stage.READING
        for delivery in held:
            self._timeline.add(delivery.time_s, self._readings(delivery))

    def _describe(self, findings: Findings) -> None:
        layout, estimate, is_paced, idle_rate, _ = findings
        stamped = layout.stamps.rate if layout and layout.stamps else None
        nominal, given = self._stream.sample_rate or stamped, self._options.sample_rate
        measured = estimate and max(estimate.rounded(nominal), MIN_SAMPLE_RATE)
        rate = given or measured or nominal or (idle_rate if is_paced else None)
        self._leads = DeviceLeads(layout, self._stream, self._options.gain)
        self._counts_per_mv = self._stream.counts_per_mv
        info = SignalInfo(
            name=self._name,
            sample_rate=check_sample_rate(rate or ASSUMED_RATE),
            leads=self._leads.leads,
            rate_assumed=not rate,
            rate_trusted=bool(given) or not is_paced,
        )
        self._timeline = SampleTimeline(
            estimate.rate if estimate else info.sample_rate,
            len(info.leads),
            is_measured=bool(estimate or idle_rate),
            is_paced=is_paced,
        )
        self._refiner = RateRefiner(info, nominal, is_given=bool(given), is_stamped=bool(stamped))
        self._events.append(info)
        if layout is None:
            self._events.append(Notice(advice.ONLY_LEADS_OFF))
        elif not rate:
            self._events.append(Notice(advice.rate_assumed(self._name, ASSUMED_RATE)))
        elif layout.choice.warning and layout.choice.is_sure and not layout.is_clear:
            self._events.append(Notice(layout.choice.warning))
        if layout and not layout.choice.is_sure:
            self._search = HeartbeatSearch(info.leads)

    def _follow(self, layout: DeviceLayout, unsampled: int) -> None:
        places = self._leads.places_in(layout)
        self._reader = SampleReader(layout, places, self._timeline.rate)
        self._commas = CommaWatch(layout.respell, self._timeline.rate) if layout.is_text else None
        self._unread_lines, self._strays, self._unsampled = 0, layout.strays, unsampled
        self._set_counter_period()
        if left_out := [name for at, name in enumerate(layout.names) if at not in places]:
            self._events.append(Notice(advice.channels_left_out(left_out)))
        if unsampled:
            self._events.append(Notice(advice.unsampled(unsampled / self._timeline.rate)))

    def _set_counter_period(self) -> None:
        assert self._decoder
        stamps = self._reader.layout.stamps if self._reader else None
        of_text = stamps.period if stamps else EXACT_PERIOD if self._unsampled else None
        self._timeline.counter_period = self._decoder.counter_period or of_text

    def _greet(self) -> None:
        assert self._decoder
        main, *others = self._leads.leads
        channels = f", channel {main.name}" if self._reader else ""
        more = f" and {len(others)} more" if others else ""
        skipped = self._decoder.dropped_bytes
        junk = f"; {skipped} bytes skipped" if skipped else ""
        self._events.append(LinkChanged(True, f"{self._description}{channels}{more}{junk}"))

    def _idle(self, delivery: Delivery) -> None:
        readings = self._readings(delivery)
        is_known = (self._reader and readings) or len(readings) == len(delivery.samples)
        if is_known and all(reading.untimed for reading in readings):
            self._timeline.add(delivery.time_s, readings)
        else:
            self._stage = _Stage.REOPENING

    def _read(self, delivery: Delivery) -> None:
        readings = self._readings(delivery)
        self._timeline.add(delivery.time_s, readings)
        self._unread_lines = 0 if readings else self._unread_lines + len(delivery.samples)
        if self._unread_lines > MAX_UNREAD_LINES:
            self._stage = _Stage.REOPENING

    def _readings(self, delivery: Delivery) -> list[Reading]:
        if self._reader is None:
            off = leads_off(1, untimed=MAX_BRIEF_UNTIMED + 1)
            return [off for sample in delivery.samples if not sample.values]
        readings = self._reader.read(delivery.samples)
        if self._commas and self._commas.finds_misreading(delivery.samples):
            self._events.append(Notice(advice.MISREAD_MARKS))
        if self._reader.drops_rates:
            self._tell_once(advice.BARE_RATES)
        if self._has_new_scale:
            self._tell_once(advice.SCALE_CHANGED)
        while self._strays and readings:
            self._strays -= not readings[0].off_mask
            readings = readings[1:]
        if self._unsampled and readings and delivery.time_s - self._heard_s > BLOCK_PAUSE_S:
            readings[0] = readings[0]._replace(lost_before=self._unsampled)
        self._heard_s = delivery.time_s
        return readings

    def _look_for_heartbeat(self, block: Block) -> None:
        if self._search and (found := self._search.find(block, self._timeline.rate)) is not None:
            self._search = None
            if found:
                self._events.append(Notice(advice.ecg_is_on(self._leads.leads[found].name)))


def _may_replace(layout: DeviceLayout | None, before: DeviceLayout) -> bool:
    """Whether what the sketch prints now can stand for the main lead."""
    if layout is None or layout.keys == before.keys:
        return True
    return not vocabulary.is_other(layout.main.name) and len(set(layout.main.values)) > 1

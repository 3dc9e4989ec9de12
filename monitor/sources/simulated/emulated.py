"""The emulated device as a live source."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from device_emulator.device import Capture, Device
from device_emulator.models import MODELS
from device_emulator.patient.leads import LEADS
from device_emulator.settings import Settings, parse_settings
from monitor.channels.asking import find_channels
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import Annotation, Block, Lead, SignalInfo
from monitor.sources import source_kind
from monitor.sources.base import LinkChanged, SourceEvent, SourceOptions
from monitor.sources.pacing import Pacer
from monitor.sources.simulated.stand_in import device_playing


def open_device(source: str, options: ReadOptions, **defaults: Any) -> Device:
    """The device for `sim`, `sim:...` or a recording's path. Raises InputError.

    `defaults` are settings that hold unless the source gives its own. The options describe the
    recording, if there is one; if not, their sample rate is the ADC's and their channel picks
    among the model's leads.
    """
    kind = source_kind(source)
    if kind == "sim":
        settings = parse_settings(source.partition(":")[2], **defaults)
    elif kind == "file":
        settings = Settings(**defaults, recording=source)
    else:
        raise InputError(f"{source} cannot be emulated; give sim, sim:KEY=VALUE,... or a recording")
    if settings.recording is None:
        settings = replace(settings, sample_rate=options.sample_rate or settings.sample_rate)
        if options.channel is None or not MODELS[settings.model].HAS_VECTOR:
            return Device(settings)
        picked = [LEADS[index] for index in find_channels(source, LEADS, options.channel)]
        return Device(replace(settings, leads=len(LEADS)), leads=picked)

    from monitor.formats import open_recording

    # A `sim:` string can set the gain, and gives the same main lead whichever others go with it.
    recording = open_recording(settings.recording, options)
    return device_playing(recording, settings, fit_every_lead=kind == "file")


def signal_info(device: Device, name: str) -> SignalInfo:
    """The device as a host sees it: the rate is the nominal one, whatever the clock's error."""
    settings = device.settings
    low, high = device.to_mv(settings.adc.convert(settings.circuit.rails_v))
    return SignalInfo(
        name=name,
        sample_rate=float(settings.sample_rate),
        leads=tuple(
            Lead(
                name=lead,
                unit="mV",
                bits=settings.bits,
                rails=(float(low), float(high)),
                counts_per_unit=device.counts_per_mv,
                zero_count=device.zero_count,
                is_ecg=is_ecg,
            )
            for lead, is_ecg in zip(device.leads, device.is_ecg, strict=True)
        ),
    )


def as_block(device: Device, capture: Capture) -> Block:
    return Block.of(device.to_mv(capture.counts), capture.leads_off)


def true_beats(capture: Capture) -> list[Annotation]:
    return [Annotation(beat.index, beat.symbol) for beat in capture.beats]


class EmulatedSource:
    """Plays the device against a clock. Any thread may use `settings` and `change`."""

    def __init__(
        self, source: str, options: SourceOptions, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._device = open_device(source, options)
        self.can_wait = math.isinf(options.speed)
        self._pacer = Pacer(self._device.settings.adc.true_rate, options.speed, clock)
        self._opening: list[SourceEvent] = [
            signal_info(self._device, source),
            LinkChanged(True, "simulated patient"),
        ]
        # Changes wait here for the reading thread, so the caller never waits for a read.
        self._wanted: deque[Settings] = deque()

    @property
    def settings(self) -> Settings:
        return waiting[-1] if (waiting := self._wanted.copy()) else self._device.settings

    @property
    def scenario_time_s(self) -> float:
        """How long the scenario in `settings` has run."""
        playing = self._device.settings.scenario
        is_begun = all(each.scenario == playing for each in self._wanted.copy())
        return self._device.scenario_time_s if is_begun else 0.0

    def change(self, settings: Settings) -> None:
        """Play these from the next read on, or raise InputError at once."""
        self._device.check(settings)
        if settings.scenario != self.settings.scenario:
            settings.check_steps(settings.scenario)
        self._wanted.append(settings)

    def read(self) -> list[SourceEvent]:
        while self._wanted:
            self._device.change(self._wanted[0])
            self._wanted.popleft()
        events, self._opening = self._opening, []
        if count := self._pacer.due():
            capture = self._device.read_leads(count)
            events += [as_block(self._device, capture), *true_beats(capture)]
        return events

    def close(self) -> None:
        """The device holds nothing open."""

"""The emulated device as a live source."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from device_emulator.device import Capture, Device
from device_emulator.recorded import RecordedHeart
from device_emulator.settings import RANGES, Settings, parse_settings
from firmware_sim.errors import InputError
from monitor.recording import ReadOptions, Recording
from monitor.samples import Annotation, Chunk, Floats, SignalInfo
from monitor.sources import source_kind
from monitor.sources.base import LinkChanged, SourceEvent, SourceOptions
from monitor.sources.pacing import Pacer

SURVEY_PIECES = 16  # a recording's level and size are judged from pieces all along it
SURVEY_PIECE_SAMPLES = 1 << 14
PEAK_PERCENTILE = 99.8  # the top of a QRS, but not of a rare artefact
UNCALIBRATED_PEAK_MV = 1.0


def open_device(source: str, options: ReadOptions, **defaults: Any) -> Device:
    """The device for `sim`, `sim:...` or a recording's path. Raises InputError.

    `defaults` are settings that hold unless the source gives its own. The options describe the
    recording, if there is one; if not, their sample rate is the ADC's.
    """
    kind = source_kind(source)
    if kind == "sim":
        settings = parse_settings(source.partition(":")[2], **defaults)
    elif kind == "file":
        settings = Settings(**defaults, recording=source)
    else:
        raise InputError(f"{source} cannot be emulated; give sim, sim:KEY=VALUE,... or a recording")
    if settings.recording is None:
        return Device(replace(settings, sample_rate=options.sample_rate or settings.sample_rate))

    from monitor.formats import read_recording

    path = settings.recording
    return _play(
        read_recording(path, options.channel, options.sample_rate, gain=options.gain), settings
    )


def _play(recording: Recording, settings: Settings) -> Device:
    """Centre the recording, and turn the gain down if it would clip, unless a gain was given."""
    level, peak = _survey(recording)
    mv_per_unit = 1.0 if recording.unit == "mV" or not peak else UNCALIBRATED_PEAK_MV / peak
    circuit = settings.circuit
    excess = peak * mv_per_unit * circuit.v_per_mv / (circuit.rails_v[1] - circuit.rest_v)
    if settings.gain is None and excess > 1:
        gain = circuit.gain / 2 ** math.ceil(math.log2(excess))
        settings = replace(settings, gain=max(gain, RANGES["gain"][0]))

    def load(start: int, stop: int) -> Floats:
        return (recording.read(start, stop).values - level) * mv_per_unit

    heart = RecordedHeart(
        load,
        length=recording.length,
        sample_rate=recording.sample_rate,
        beats=[(label.index, label.symbol) for label in recording.annotations if label.is_beat],
        adc_rate=settings.adc.true_rate,
    )
    return Device(settings, heart)


def _survey(recording: Recording) -> tuple[float, float]:
    """The recording's median, and how far its peaks stand from that."""
    stride = max(recording.length // SURVEY_PIECES, SURVEY_PIECE_SAMPLES)
    starts = range(0, recording.length, stride)
    values = Chunk.join([recording.read(at, at + SURVEY_PIECE_SAMPLES) for at in starts]).values
    values = values[np.isfinite(values)]
    if not len(values):
        raise InputError(f"{recording.info.name} has no signal to play; choose another --channel")
    level = float(np.median(values))
    return level, float(np.percentile(np.abs(values - level), PEAK_PERCENTILE))


def signal_info(device: Device, name: str) -> SignalInfo:
    """The device as a host sees it: the rate is the nominal one, whatever the clock's error."""
    settings = device.settings
    low, high = _to_mv(device, settings.adc.convert(settings.circuit.rails_v))
    return SignalInfo(
        name=name,
        sample_rate=float(settings.sample_rate),
        unit="mV",
        bits=settings.bits,
        rails=(float(low), float(high)),
        counts_per_unit=device.counts_per_mv,
        zero_count=device.zero_count,
    )


def as_chunk(device: Device, capture: Capture) -> Chunk:
    return Chunk.of(_to_mv(device, capture.counts), capture.leads_off)


def true_beats(capture: Capture) -> list[Annotation]:
    return [Annotation(beat.index, beat.symbol) for beat in capture.beats]


def _to_mv(device: Device, counts: NDArray[np.int64]) -> Floats:
    return (counts - device.zero_count) / device.counts_per_mv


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
        # A change waits here for the reading thread, so the caller never waits for a read.
        self._wanted: Settings | None = None
        self._lock = threading.Lock()

    @property
    def settings(self) -> Settings:
        return self._wanted or self._device.settings

    def change(self, settings: Settings) -> None:
        """Play these from the next read on, or raise InputError at once."""
        self._device.check(settings)
        with self._lock:
            self._wanted = settings

    def read(self) -> list[SourceEvent]:
        if wanted := self._wanted:
            self._device.change(wanted)
            with self._lock:
                if self._wanted is wanted:
                    self._wanted = None
        events, self._opening = self._opening, []
        if count := self._pacer.due():
            capture = self._device.read(count)
            events += [as_chunk(self._device, capture), *true_beats(capture)]
        return events

    def close(self) -> None:
        """The device holds nothing open."""

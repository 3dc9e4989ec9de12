"""The emulated device: heart, noise, amplifier and ADC in a row. It knows no clock."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from device_emulator.patient.amplifier import Amplifier
from device_emulator.patient.heart import Heart, SimulatedHeart, TrueBeat
from device_emulator.patient.noise import Noise
from device_emulator.settings import FIXED_KEYS, HEART_KEYS, Settings
from device_emulator.waves import Floats
from firmware_sim.errors import InputError

BLOCK_S = 0.2  # rendered ahead, so that a live read of a few samples is only a slice
MAX_RENDERED = 1 << 15  # samples at once: the arrays stay in the processor's cache


@dataclass(frozen=True)
class Capture:
    """Consecutive ADC readings, and the beats whose R peaks are among them.

    The arrays are (samples,) from `Device.read`, and (samples, leads) from `Device.read_leads`.
    """

    counts: NDArray[np.int64]
    leads_off: NDArray[np.bool_]
    """Where this is set, the count is the amplifier's top rail."""
    beats: list[TrueBeat]
    """Their indexes count from the device's first sample."""


class Device:
    """A patient wired to an ADC. The same settings give the same samples, however reads are cut.

    >>> device = Device(Settings(model="textbook", leads=3, bpm=60))
    >>> capture = device.read_leads(1000)
    >>> device.leads, capture.counts.shape, [beat.symbol for beat in capture.beats]
    (('II', 'I', 'III'), (1000, 3), ['N', 'N'])
    """

    def __init__(
        self, settings: Settings, heart: Heart | None = None, *, leads: Sequence[str] = ()
    ) -> None:
        """`heart` stands in for the settings' model and rhythm. `leads` picks among the model's."""
        if settings.recording and heart is None:
            raise InputError(
                f"{settings.recording} has not been read; use `open_device` to play it"
            )
        self._steps = deque(settings.scenario)
        self._scenario_from = 0
        while self._steps and self._steps[0].at_s == 0:
            settings = settings.updated(self._steps.popleft().changes)
        self.settings = settings
        """As they are now, after any scenario steps. `change` sets them."""
        self._adc, circuit = settings.adc, settings.circuit
        self.counts_per_mv = circuit.v_per_mv * self._adc.counts_per_v
        self.zero_count = int(self._adc.convert(circuit.rest_v))
        self.heart = heart or SimulatedHeart(settings, leads or settings.lead_names)
        self.leads = tuple(self.heart.leads)
        """The name of each column of `read_leads`. The first is the main lead."""
        self.is_ecg = tuple(self.heart.is_ecg)
        self._noise = Noise(settings, self.leads, self.is_ecg)
        self._amplifier = Amplifier(circuit, settings.offset, self._adc.true_rate, len(self.leads))
        self._block = math.ceil(BLOCK_S * settings.sample_rate)
        self._delivered = self._rendered = 0
        empty = (0, len(self.leads))
        self._ahead = Capture(np.zeros(empty, np.int64), np.zeros(empty, np.bool_), [])

    def read(self, count: int) -> Capture:
        """The next `count` samples of the main lead."""
        capture = self.read_leads(count)
        return Capture(capture.counts[:, 0], capture.leads_off[:, 0], capture.beats)

    def read_leads(self, count: int) -> Capture:
        """The next `count` samples of every lead."""
        self._delivered += count
        if self._delivered > self._rendered:
            self._render_to(math.ceil(self._delivered / self._block) * self._block)
        ahead = self._ahead
        beats = [beat for beat in ahead.beats if beat.index < self._delivered]
        self._ahead = Capture(
            ahead.counts[count:], ahead.leads_off[count:], ahead.beats[len(beats) :]
        )
        return Capture(ahead.counts[:count], ahead.leads_off[:count], beats)

    def to_mv(self, counts: NDArray[np.int64]) -> Floats:
        """What these readings stand for at the electrodes."""
        return (counts - self.zero_count) / self.counts_per_mv

    @property
    def scenario_time_s(self) -> float:
        """How long the scenario has run, at the last sample read."""
        return max(self._delivered - self._scenario_from, 0) / self._adc.true_rate

    def check(self, settings: Settings) -> None:
        """Raise InputError unless `change` would take these. Any thread may call it."""
        if fixed := settings.differences(self.settings, FIXED_KEYS):
            raise InputError(f"{fixed[0]} cannot change while the device runs; start it again")
        if settings.scenario != self.settings.scenario:
            settings.check_steps(settings.scenario)
        elif settings.differences(self.settings, HEART_KEYS):
            settings.check_steps(self._steps.copy())

    def change(self, settings: Settings) -> None:
        """Noise follows within `BLOCK_S`, and the heart from its next beat.

        The same scenario goes on, and another starts from now.
        """
        self.check(settings)
        if settings.scenario != self.settings.scenario:
            self._steps, self._scenario_from = deque(settings.scenario), self._rendered
        self._apply(settings)

    def _apply(self, settings: Settings) -> None:
        now_s = self._rendered / self._adc.true_rate
        self.heart.change(settings, now_s)
        self._noise.change(settings, now_s)
        self.settings = settings

    def _render_to(self, stop: int) -> None:
        parts = [self._ahead]
        while self._rendered < stop:
            step_at = stop
            if self._steps:
                step_at = self._scenario_from + round(self._steps[0].at_s * self._adc.true_rate)
            if step_at <= self._rendered:
                self._apply(self.settings.updated(self._steps.popleft().changes))
            else:
                parts.append(self._render(min(stop, step_at, self._rendered + MAX_RENDERED)))
        self._ahead = Capture(
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.leads_off for part in parts]),
            [beat for part in parts for beat in part.beats],
        )

    def _render(self, stop: int) -> Capture:
        time_s = np.arange(self._rendered, stop) / self._adc.true_rate
        signal_mv, beats = self.heart.render(self._rendered, stop)
        self._rendered = stop
        no_signal = np.isnan(signal_mv)
        signal_mv[no_signal] = 0.0
        self._noise.add_to(signal_mv, time_s)
        off = no_signal | self._noise.leads_off(time_s)
        return Capture(
            self._adc.convert(self._amplifier.amplify(time_s, signal_mv, off)), off, beats
        )

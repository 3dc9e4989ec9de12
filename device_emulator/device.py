"""The emulated device: heart, noise, amplifier and ADC in a row. It knows no clock."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from device_emulator.patient.amplifier import Amplifier
from device_emulator.patient.heart import Heart, SimulatedHeart, TrueBeat
from device_emulator.patient.noise import Noise, leads_off
from device_emulator.settings import FIXED_KEYS, HEART_KEYS, Settings
from device_emulator.waves import Floats
from firmware_sim.errors import InputError

BLOCK_S = 0.2  # rendered ahead, so that a live read of a few samples is only a slice
MOST_RENDERED = 1 << 15  # samples at once: the arrays stay in the processor's cache


@dataclass(frozen=True)
class Capture:
    """Consecutive ADC readings, and the beats whose R peaks are among them."""

    counts: NDArray[np.int64]
    leads_off: NDArray[np.bool_]
    beats: list[TrueBeat]
    """Their indexes count from the device's first sample."""


class Device:
    """The same settings give the same samples, however the reads are cut."""

    def __init__(self, settings: Settings, heart: Heart | None = None) -> None:
        """`heart` stands in for the settings' model and rhythm."""
        if settings.recording and heart is None:
            raise InputError(
                f"{settings.recording} has not been read; use `open_device` to play it"
            )
        self._steps = deque(settings.scenario)
        while self._steps and self._steps[0].at_s == 0:
            settings = settings.updated(self._steps.popleft().changes)
        self.settings = settings
        """As they are now, after any scenario steps. `change` sets them."""
        self._adc, circuit = settings.adc, settings.circuit
        self.counts_per_mv = circuit.v_per_mv * self._adc.counts_per_v
        self.zero_count = int(self._adc.convert(circuit.rest_v))
        self._heart = heart or SimulatedHeart(settings)
        self._noise = Noise(settings)
        self._amplifier = Amplifier(circuit, settings.offset, self._adc.true_rate)
        self._block = math.ceil(BLOCK_S * settings.sample_rate)
        self._delivered = self._rendered = 0
        self._ahead = Capture(np.zeros(0, np.int64), np.zeros(0, np.bool_), [])

    def read(self, count: int) -> Capture:
        """The next `count` samples."""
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
        return (counts - self.zero_count) / self.counts_per_mv

    def check(self, settings: Settings) -> None:
        """Raise InputError unless `change` would take these. Any thread may call it."""
        if fixed := settings.differences(self.settings, FIXED_KEYS):
            raise InputError(f"{fixed[0]} cannot change while the device runs; start it again")
        if settings.differences(self.settings, HEART_KEYS):
            settings.check_steps(self._steps.copy())

    def change(self, settings: Settings) -> None:
        """Noise follows within `BLOCK_S`, and the heart from its next beat. A scenario goes on."""
        self.check(settings)
        self._apply(settings)

    def _apply(self, settings: Settings) -> None:
        now_s = self._rendered / self._adc.true_rate
        self._heart.change(settings, now_s)
        self._noise.change(settings, now_s)
        self.settings = settings

    def _render_to(self, stop: int) -> None:
        parts = [self._ahead]
        while self._rendered < stop:
            step_at = round(self._steps[0].at_s * self._adc.true_rate) if self._steps else stop
            if step_at <= self._rendered:
                self._apply(self.settings.updated(self._steps.popleft().changes))
            else:
                parts.append(self._render(min(stop, step_at, self._rendered + MOST_RENDERED)))
        self._ahead = Capture(
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.leads_off for part in parts]),
            [beat for part in parts for beat in part.beats],
        )

    def _render(self, stop: int) -> Capture:
        time_s = np.arange(self._rendered, stop) / self._adc.true_rate
        signal_mv, beats = self._heart.render(self._rendered, stop)
        self._rendered = stop
        no_signal = np.isnan(signal_mv)
        signal_mv[no_signal] = 0.0
        self._noise.add_to(signal_mv, time_s)
        off = no_signal | leads_off(time_s, self.settings.leads_off)
        return Capture(
            self._adc.convert(self._amplifier.amplify(time_s, signal_mv, off)), off, beats
        )

"""Real firmware on a simulated Uno, with an AD8232 on its pins. `harness.c` is the other half."""

import subprocess
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmware_sim.avr.build import build_harness
from firmware_sim.errors import InputError
from firmware_sim.link import AnalogInput, read_leads

CLOCK_HZ = 16_000_000
INPUT_RATE_HZ = 2000  # a sketch samples whenever it likes, so its input moves in finer steps
INPUT_BITS = 16
ANALOG_PINS = 6
MAX_TICKS_AT_ONCE = 500  # their commands fit in a pipe, so neither side waits on the other

# SparkFun's AD8232 board, on 3.3 V.
AMPLIFIER_GAIN = 1100
AMPLIFIER_SUPPLY_MV = 3300


class PinEvent(NamedTuple):
    """Something that the firmware did. The top of `harness.c` lists the kinds."""

    kind: str
    cycle: int
    value: int


class Chip:
    """An ATmega328P running `elf`, as a `Uart`. Raises InputError if the firmware stops.

    `analog` gives the heart at INPUT_RATE_HZ, on the scale of `counts_per_mv` and `zero_count`.
    Its leads go to A0, A1 and so on, and the last one also to the pins after it.
    """

    def __init__(
        self,
        elf: Path,
        analog: AnalogInput,
        *,
        counts_per_mv: float,
        zero_count: float,
        clock_error_ppm: float = 0,
    ) -> None:
        self.baud = 9600
        """As the firmware has set it, once it has used the UART."""
        self._analog = analog
        self._gain = AMPLIFIER_GAIN / counts_per_mv
        self._zero_count = zero_count
        self._ticks_per_s = INPUT_RATE_HZ * (1 + clock_error_ppm / 1e6)
        self._ticks = 0
        self._leads_off: dict[int, bool] = {}
        self._received: deque[int] = deque(maxlen=INPUT_RATE_HZ)
        self._process = subprocess.Popen(
            [build_harness(), elf, str(CLOCK_HZ), str(CLOCK_HZ // INPUT_RATE_HZ)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,  # Ctrl-C is for us; the harness ends with its input
        )
        assert self._process.stdin and self._process.stdout
        self._commands, self._events = self._process.stdin, self._process.stdout
        try:
            self._exchange("")
        except InputError:
            self.close()
            raise InputError(
                "simavr cannot load the firmware: it is damaged, or larger than the Uno's 32 kB; "
                "build it again for an ATmega328P"
            ) from None

    def receive(self, data: bytes) -> None:
        self._received.extend(data)

    def run_until(self, time_s: float) -> bytes:
        return bytes(event.value for event in self.trace_until(time_s) if event.kind == "sent")

    def trace_until(self, time_s: float) -> list[PinEvent]:
        """Run to `time_s` after power-on, and return all that happened since the last call."""
        events = []
        due = int(time_s * self._ticks_per_s)
        while (ticks := min(due - self._ticks, MAX_TICKS_AT_ONCE)) > 0:
            events += self._exchange("".join(self._tick_commands(ticks)))
            self._ticks += ticks
        return events

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._events.close()
        with suppress(BrokenPipeError):
            self._commands.close()

    def _tick_commands(self, ticks: int) -> Iterator[str]:
        counts, leads_off = read_leads(self._analog, ticks, ANALOG_PINS)
        output_mv = AMPLIFIER_SUPPLY_MV / 2 + (counts - self._zero_count) * self._gain
        pin_mv = np.rint(output_mv.clip(0, AMPLIFIER_SUPPLY_MV)).astype(int)
        for row_mv, are_off in zip(pin_mv.tolist(), leads_off.tolist(), strict=True):
            for lead, (millivolts, is_off) in enumerate(zip(row_mv, are_off, strict=True)):
                yield f"p {lead}\nv {millivolts}\n"
                if is_off != self._leads_off.get(lead):
                    self._leads_off[lead] = is_off
                    yield f"l {is_off:d}\n"
            if self._received:
                yield f"r {self._received.popleft()}\n"
            yield "t 0\n"

    def _exchange(self, commands: str) -> list[PinEvent]:
        with suppress(BrokenPipeError):  # reading finds out why
            self._commands.write(f"{commands}d 0\n")
            self._commands.flush()
        events: list[PinEvent] = []
        for kind, cycle, value in map(str.split, self._events):
            event = PinEvent(kind, int(cycle), int(value))
            if kind == "done":
                return events
            if kind == "stopped":
                raise InputError(
                    f"the firmware stopped after {event.cycle / CLOCK_HZ:.3f} s, at address "
                    f"{event.value:#x}; look for a wild pointer, a stack overflow, or a sleep "
                    "with interrupts off"
                )
            if kind == "baud":
                self.baud = event.value
            events.append(event)
        raise InputError("the firmware crashed the simulator; check that it is built for an Uno")

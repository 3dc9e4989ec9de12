"""A board, a cable and a port, joined and run against a clock."""

import time
from collections.abc import Callable

from device_emulator.cable.faults import Faults, Outage
from device_emulator.cable.line import Cable, misread
from device_emulator.cable.port import Port
from firmware_sim.link import Uart

STEP_S = 0.004  # bytes leave at most this late
MAX_STEP_S = 0.1  # after a delay, catch up in pieces and go on hearing the host
LATE_S = 2.0
# Line noise, a boot ROM's report and a greeting, with numbers in them that are no samples.
BOOT_TEXT = (
    b"\x00\xfe\x80\xf8ets Jan  8 2013,rst cause:2, boot mode:(3,6)\r\n\r\n"
    b"load 0x4010f000, len 1384, room 16\r\n"
    b"AD8232 heart monitor v1.2\r\nStarting...\r\n"
)


class Server:
    """Serves the board that `power_on` makes, and makes another whenever it restarts.

    Tests call `step` by hand; `run` calls it in real time.
    """

    def __init__(
        self, power_on: Callable[[], Uart], port: Port, faults: Faults | None = None
    ) -> None:
        self._port = port
        self._power_on = power_on
        self._faults = faults or Faults()
        self._cable = Cable(self._faults)
        self._board = power_on()
        self._powered_s = 0.0
        self._booted_s: float | None = None
        """When the bootloader that is now running will finish."""
        self._is_plugged_in = True

    def step(self, time_s: float) -> None:
        """Run to `time_s` after the start, which never goes back, and send what is due."""
        # The board runs on while nobody hears it, because the patient's time does.
        sent = self._board.run_until(time_s - self._powered_s)
        was_plugged_in = self._is_plugged_in
        self._move_plug(time_s)
        if not (was_plugged_in and self._is_plugged_in):
            return
        opened, commands = self._port.listen()
        if opened:
            self._notice_opening(time_s)
        if self._booted_s is not None:
            if time_s < self._booted_s:
                return
            self._restart(time_s)
            sent = BOOT_TEXT
        if not _is_failing(self._faults.stall, time_s):
            self._exchange(sent, commands, time_s)

    def run(
        self,
        should_stop: Callable[[], bool],
        on_late: Callable[[], None] = lambda: None,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        """Serve in real time, from when the port is first opened. `on_late` is called once."""
        while not (heard := self._port.listen()).opened:
            if should_stop():
                return
            sleep(STEP_S)
        start_s, time_s, was_late = clock(), 0.0, False
        self._notice_opening(time_s)
        self._exchange(b"", heard.data, time_s)
        while not should_stop():
            sleep(max(0.0, time_s + STEP_S - (clock() - start_s)))
            now_s = clock() - start_s
            time_s = min(now_s, time_s + MAX_STEP_S)
            self.step(time_s)
            if now_s - time_s > LATE_S and not was_late:
                was_late = True
                on_late()

    def close(self) -> None:
        """Switch the board off. The port is the caller's to close."""
        self._board.close()

    def _move_plug(self, time_s: float) -> None:
        is_plugged_in = not _is_failing(self._faults.unplug, time_s)
        if self._is_plugged_in and not is_plugged_in:
            self._port.unplug()
        elif is_plugged_in and not self._is_plugged_in:
            self._restart(time_s)
            self._port.plug_in()
        self._is_plugged_in = is_plugged_in

    def _notice_opening(self, time_s: float) -> None:
        if self._faults.boot is not None:
            self._booted_s = time_s + self._faults.boot

    def _restart(self, time_s: float) -> None:
        self._board.close()
        self._board = self._power_on()
        self._cable.clear()
        self._powered_s = time_s
        self._booted_s = None

    def _exchange(self, sent: bytes, commands: bytes, time_s: float) -> None:
        if self._faults.garble and (host_baud := self._port.host_baud):
            sent = misread(sent, self._board.baud, host_baud)
            commands = misread(commands, host_baud, self._board.baud)
        if commands:
            self._board.receive(commands)
        self._port.send(self._cable.carry(sent, time_s), time_s)


def _is_failing(outage: Outage | None, time_s: float) -> bool:
    return outage is not None and outage.covers(time_s)

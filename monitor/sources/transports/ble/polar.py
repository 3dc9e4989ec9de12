"""The Polar H10 chest strap: 130 Hz, in microvolts. The facts are from Polar's BLE SDK.

    a frame: 00, the time of its last sample (uint64, ns), 00, readings (int24), all little-endian
    a reply: F0, the command, 00, its status

Frames have no counter, so their times say how many samples were lost.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from firmware_sim.protocols.base import EXACT_PERIOD, Decoder, Sample, StreamInfo
from monitor.core.errors import InputError
from monitor.sources.transports.ble.gatt import REPLY_S, Peripheral

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
START = bytes.fromhex("02 00 00 01 82 00 01 01 0e 00")  # ECG at 130 Hz and 14 bits
STOP = bytes.fromhex("03 00")
REPLY, STOPPED_BY_ITSELF = b"\xf0", b"\x01"
DONE, ALREADY_SO, SMALL_MTU = 0, 6, 10

NOMINAL_RATE = 130.0  # straps run at 128 to 131 Hz
HEADER_BYTES, SAMPLE_BYTES = 10, 3
RATE_TOLERANCE = 0.03
MAX_STEP_S = 60.0  # a longer step is the strap's clock being set
FIRST_FRAME_S = 60.0  # on a computer it often takes 30 s
EXPLAIN_S = 2.0
SILENT_S = 10.0
_NAMES = ("ECG",)


class PolarDecoder(Decoder):
    """Each call to `feed` is given one frame."""

    counter_period = EXACT_PERIOD

    def __init__(self) -> None:
        self.stream = StreamInfo(
            board="Polar H10", sample_rate=NOMINAL_RATE, bits=24, signed=True, counts_per_mv=1000.0
        )
        self._last_ns: int | None = None
        self._timed_samples = 0
        self._timed_s = 0.0

    def feed(self, data: bytes) -> list[Sample]:
        count, spare = divmod(len(data) - HEADER_BYTES, SAMPLE_BYTES)
        if count < 1 or spare or data[0] or data[HEADER_BYTES - 1]:
            self.dropped_bytes += len(data)
            return []
        time_ns = int.from_bytes(data[1 : HEADER_BYTES - 1], "little")
        last_ns, self._last_ns = self._last_ns, time_ns
        samples = [
            Sample(_NAMES, (int.from_bytes(data[at : at + SAMPLE_BYTES], "little", signed=True),))
            for at in range(HEADER_BYTES, len(data), SAMPLE_BYTES)
        ]
        if last_ns is not None and (lost := self._lost((time_ns - last_ns) / 1e9, count)):
            samples[0] = samples[0]._replace(lost_before=lost)
        return samples

    def _lost(self, step_s: float, count: int) -> int:
        """The samples that are missing before a frame of `count`, `step_s` after the last one."""
        if not 0 < step_s < MAX_STEP_S:
            return 0
        rate = self._timed_samples / self._timed_s if self._timed_s else NOMINAL_RATE
        due = step_s * rate
        frames = round(due / count)
        if abs(due - frames * count) > 1 + RATE_TOLERANCE * (count if self._timed_s else due):
            return max(0, round(due) - count)
        self._timed_samples += frames * count
        self._timed_s += step_s
        return max(0, frames - 1) * count


@asynccontextmanager
async def streaming(device: Peripheral) -> AsyncIterator[Callable[[], bool]]:
    inbox = device.inbox
    statuses: asyncio.Queue[tuple[int, int]] = asyncio.Queue()
    has_stopped = asyncio.Event()

    def hear(_: object, data: bytearray) -> None:
        if data.startswith(REPLY) and len(data) >= 4:
            statuses.put_nowait((data[1], data[3]))
        elif data.startswith(STOPPED_BY_ITSELF):
            has_stopped.set()

    async def command(request: bytes) -> int:
        await device.write(CONTROL, request)
        async with asyncio.timeout(REPLY_S):
            while (reply := await statuses.get())[0] != request[0]:
                pass
        return reply[1]

    def must_restart() -> bool:
        if not inbox.has_heard and inbox.silent_s > EXPLAIN_S:
            inbox.complain(
                f"{device.name} is started; its first samples often take 30 s to reach a computer"
            )
        patience_s = SILENT_S if inbox.has_heard else FIRST_FRAME_S
        return has_stopped.is_set() or inbox.silent_s > patience_s

    await device.client.start_notify(CONTROL, hear)
    inbox.opened(device.name, decoder=PolarDecoder(), patience_s=FIRST_FRAME_S)
    await device.listen(DATA)
    try:
        if (status := await command(START)) == ALREADY_SO:  # whoever had it last sent no stop
            await command(STOP)
            has_stopped.clear()
            status = await command(START)
        _check(device.name, status)
        yield must_restart
    finally:
        await device.write_last(CONTROL, STOP)  # or it goes on measuring, and drains its battery


def _check(name: str, status: int) -> None:
    if status == SMALL_MTU:
        raise InputError(
            f"this computer's Bluetooth packets are too small for the ECG of {name}; "
            "use an adapter for Bluetooth 4.2 or later"
        )
    if status != DONE:
        raise InputError(
            f"{name} refuses to send an ECG (status {status}). Of Polar's sensors only the H10 "
            "has one; update its firmware with Polar's app"
        )

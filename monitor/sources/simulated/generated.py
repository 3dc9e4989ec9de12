"""A stretch of the emulated device as a recording, with its true beats."""

import threading
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from device_emulator.device import Capture, Device
from monitor.core.errors import InputError
from monitor.core.recording import CHUNK_SAMPLES, Recording
from monitor.core.samples import Block
from monitor.sources.simulated.emulated import as_block, signal_info, true_beats

LONGEST_S = 7 * 24 * 3600
MOST_SAMPLES = 500_000_000
STORED = np.dtype(np.int32)
LEADS_OFF = -1  # stored in place of a count


def record(
    device: Device,
    duration_s: float,
    scratch: BinaryIO,
    progress: Callable[[float], None] = lambda _fraction: None,
) -> Recording:
    """Run a new device for this long. The samples stay in `scratch`, so memory stays flat."""
    sample_rate = device.settings.sample_rate
    longest_s = min(LONGEST_S, MOST_SAMPLES // sample_rate)
    if duration_s > longest_s:
        raise InputError(
            f"{duration_s:g} s is over the limit of {longest_s:.0f} s at {sample_rate:g} Hz; "
            "give a shorter --duration"
        )
    length = round(duration_s * sample_rate)
    beats = []
    for start in range(0, length, CHUNK_SAMPLES):
        capture = device.read(min(CHUNK_SAMPLES, length - start))
        scratch.write(np.where(capture.leads_off, LEADS_OFF, capture.counts).astype(STORED).data)
        beats += true_beats(capture)
        progress(start / length)
    lock = threading.Lock()

    def load(start: int, stop: int) -> Block:
        with lock:
            scratch.seek(start * STORED.itemsize)
            counts = np.frombuffer(scratch.read((stop - start) * STORED.itemsize), STORED)
        return as_block(device, Capture(counts.astype(np.int64), counts == LEADS_OFF, []))

    info = signal_info(device, "emulated")
    return Recording(info=info, length=length, load=load, annotations=tuple(beats))

"""A stretch of the emulated device as a recording, with its ground truth."""

import threading
from collections.abc import Callable
from heapq import merge
from typing import BinaryIO

import numpy as np

from device_emulator.device import Capture, Device
from device_emulator.patient.heart import SimulatedHeart
from monitor.core.errors import InputError
from monitor.core.recording import CHUNK_SAMPLES, Recording
from monitor.core.samples import Annotation, Block
from monitor.sources.simulated.emulated import as_block, signal_info, true_beats
from monitor.sources.simulated.ground_truth import BY_INDEX, GroundTruth

MAX_DURATION_S = 7 * 24 * 3600
MAX_SAMPLES = 500_000_000  # of all leads together
STORED = np.dtype(np.int32)
LEADS_OFF = -1  # stored in place of a count


def record(
    device: Device,
    duration_s: float,
    scratch: BinaryIO,
    progress: Callable[[float], None] = lambda _fraction: None,
    on_waves: Callable[[list[Annotation]], None] | None = None,
) -> Recording:
    """Run a new device for this long. The recording's annotations are the beats and rhythms.

    So that memory stays flat, the samples stay in `scratch`, and the waves' boundaries go to
    `on_waves` a batch at a time, in time order.
    """
    sample_rate, leads = device.settings.sample_rate, len(device.leads)
    longest_s = min(MAX_DURATION_S, MAX_SAMPLES // (sample_rate * leads))
    if duration_s > longest_s:
        raise InputError(
            f"{duration_s:g} s is over the limit of {longest_s:.0f} s at {sample_rate:g} Hz; "
            "give a shorter --duration"
        )
    length = round(duration_s * sample_rate)
    truth = GroundTruth(device.settings.adc.true_rate, length, with_waves=on_waves is not None)
    if isinstance(device.heart, SimulatedHeart):
        device.heart.on_cycle = truth.add
    beats, step = [], CHUNK_SAMPLES // leads
    for start in range(0, length, step):
        capture = device.read_leads(min(step, length - start))
        stored = np.where(capture.leads_off, LEADS_OFF, capture.counts).astype(STORED)
        scratch.write(stored.tobytes())
        beats += true_beats(capture)
        if on_waves:
            on_waves(truth.take_waves(start + step))
        progress(start / length)
    lock = threading.Lock()

    def load(start: int, stop: int) -> Block:
        with lock:
            scratch.seek(start * leads * STORED.itemsize)
            data = scratch.read((stop - start) * leads * STORED.itemsize)
        counts = np.frombuffer(data, STORED).reshape(-1, leads)
        return as_block(device, Capture(counts.astype(np.int64), counts == LEADS_OFF, []))

    info = signal_info(device, "emulated")
    annotations = tuple(merge(truth.rhythms, beats, key=BY_INDEX))
    return Recording(info=info, length=length, load=load, annotations=annotations)

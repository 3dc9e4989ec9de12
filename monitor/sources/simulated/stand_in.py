"""Fitting a recording to the emulated device, in place of its heart."""

import math
from dataclasses import replace

import numpy as np

from device_emulator.device import Device
from device_emulator.patient.recorded import RecordedHeart
from device_emulator.settings import RANGES, Settings
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Chunk, Floats

SURVEY_PIECES = 16  # a recording's level and size are judged from pieces all along it
SURVEY_PIECE_SAMPLES = 1 << 14
PEAK_PERCENTILE = 99.8  # the top of a QRS, but not of a rare artefact
UNCALIBRATED_PEAK_MV = 1.0


def device_playing(recording: Recording, settings: Settings) -> Device:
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

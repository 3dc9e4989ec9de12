"""Fitting a recording to the emulated device, in place of its heart."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from device_emulator.device import Device
from device_emulator.patient.recorded import RecordedHeart
from device_emulator.settings import RANGES, Settings
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Block, Floats, Lead

SURVEY_PIECES = 16  # a recording's level and size are judged from pieces all along it
SURVEY_PIECE_SAMPLES = 1 << 14
PEAK_PERCENTILE = 99.8  # the top of a QRS, but not of a rare artefact
UNCALIBRATED_PEAK_MV = 1.0


def device_playing(
    recording: Recording, settings: Settings, *, fit_every_lead: bool = True
) -> Device:
    """Centre each lead. Unless a gain was given, turn it down until they, or the main one, fit."""
    levels, peaks = _survey(recording)
    mv_per_unit = _scales(recording.info.leads, peaks)
    peak_mv = max((peaks * mv_per_unit)[: None if fit_every_lead else 1])
    circuit = settings.circuit
    excess = peak_mv * circuit.v_per_mv / (circuit.rails_v[1] - circuit.rest_v)
    if settings.gain is None and excess > 1:
        gain = circuit.gain / 2 ** math.ceil(math.log2(excess))
        settings = replace(settings, gain=max(gain, RANGES["gain"][0]))

    def load(start: int, stop: int) -> Floats:
        return (recording.block(start, stop).values - levels) * mv_per_unit

    heart = RecordedHeart(
        load,
        leads=recording.leads,
        is_ecg=[lead.is_ecg for lead in recording.info.leads],
        length=recording.length,
        sample_rate=recording.sample_rate,
        beats=[(label.index, label.symbol) for label in recording.annotations if label.is_beat],
        adc_rate=settings.adc.true_rate,
    )
    return Device(settings, heart)


def _scales(leads: Sequence[Lead], peaks: Floats) -> Floats:
    """mV for each unit of each lead. Uncalibrated ECG leads keep their sizes beside the first."""
    is_counted = np.array([lead.is_ecg and lead.unit != "mV" for lead in leads])
    is_other = np.array([not lead.is_ecg for lead in leads])
    sizes = np.where(is_counted, peaks[is_counted.argmax()], np.where(is_other, peaks, 0.0))
    return np.asarray(UNCALIBRATED_PEAK_MV / np.where(sizes > 0, sizes, UNCALIBRATED_PEAK_MV))


def _survey(recording: Recording) -> tuple[Floats, Floats]:
    """Each lead's median, and how far its peaks stand from that."""
    stride = max(recording.length // SURVEY_PIECES, SURVEY_PIECE_SAMPLES)
    starts = range(0, recording.length, stride)
    block = Block.join([recording.block(at, at + SURVEY_PIECE_SAMPLES) for at in starts])
    if not np.isfinite(block.values[:, 0]).any():
        raise InputError(f"{recording.info.name} has no signal to play; choose another --channel")
    levels, peaks = np.zeros((2, block.lead_count))
    for index, column in enumerate(block.values.T):
        if len(values := column[np.isfinite(column)]):
            levels[index] = np.median(values)
            peaks[index] = np.percentile(np.abs(values - levels[index]), PEAK_PERCENTILE)
    return levels, peaks

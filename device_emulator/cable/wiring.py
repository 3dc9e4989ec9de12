"""Putting the emulated device on a board's analog input."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from device_emulator.device import Device
from firmware_sim.avr.chip import INPUT_RATE_HZ, Chip
from firmware_sim.board import Board
from firmware_sim.errors import InputError
from firmware_sim.link import AnalogInput


def wire_board(device: Device, protocol_name: str, max_leads: int | None = None) -> Board:
    """A board, just switched on, that sends the device's leads that fit in that protocol."""
    return Board(
        protocol_name,
        _analog_input(device),
        sample_rate=device.settings.sample_rate,
        bits=device.settings.bits,
        counts_per_mv=device.counts_per_mv,
        zero_count=device.zero_count,
        clock_error_ppm=device.settings.clock_ppm,
        lead_names=device.leads[:max_leads],
    )


def wire_chip(device: Device, elf: Path) -> Chip:
    """A simulated Uno, just switched on. The device must run at `chip.INPUT_RATE_HZ`."""
    if device.settings.sample_rate != INPUT_RATE_HZ:
        raise InputError("firmware takes its samples when it chooses; give no sample rate")
    return Chip(
        elf,
        _analog_input(device),
        counts_per_mv=device.counts_per_mv,
        zero_count=device.zero_count,
        clock_error_ppm=device.settings.clock_ppm,
    )


def _analog_input(device: Device) -> AnalogInput:
    def read(count: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        capture = device.read_leads(count)
        return capture.counts, capture.leads_off

    return read

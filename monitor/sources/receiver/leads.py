"""A device's channels as the leads of a signal. Their names and scales never change."""

from collections.abc import Sequence

import numpy as np

from firmware_sim.protocols.base import StreamInfo
from monitor.channels.column import UNNAMED, Column
from monitor.channels.likeness import LIKE_AN_ECG, WINDOW_S, likeness
from monitor.channels.units import find_scale
from monitor.core.samples import Block, Lead
from monitor.sources.receiver.layout import DeviceLayout, channel_of


class DeviceLeads:
    """Without a layout there is one lead, of which nothing is known. `gain` is the user's."""

    def __init__(self, layout: DeviceLayout | None, stream: StreamInfo, gain: float | None) -> None:
        self.leads: tuple[Lead, ...] = ()
        self._gains: list[float] = []
        if layout is None:
            self._add(UNNAMED, Column(0, "", np.zeros(0)), True, stream, gain)
            return
        choice = layout.choice
        for name, column, is_ecg in zip(layout.names, choice.leads, choice.is_ecg, strict=True):
            if is_ecg or not (stream.scales_only_ecg or layout.is_text):
                self._add(name, column, is_ecg, stream, gain or _named_gain(column, layout))
            else:
                self._add(name, column, is_ecg, StreamInfo(board=stream.board), None, stream.bits)

    def places_in(self, layout: DeviceLayout) -> list[int | None]:
        """Which of a later layout's leads each of these is. The main lead always has one."""
        names = layout.names
        places = [names.index(lead.name) if lead.name in names else None for lead in self.leads]
        return [0, *(at or None for at in places[1:])] if places[0] is None else places

    def scaled(self, block: Block) -> Block:
        zeros = [lead.zero_count for lead in self.leads]
        return Block((block.values - zeros) / self._gains, block.gaps)

    def _add(
        self,
        name: str,
        column: Column,
        is_ecg: bool,
        stream: StreamInfo,
        gain: float | None,
        device_bits: int | None = None,
    ) -> None:
        counts_per_mv = gain or channel_of(column, stream).counts_per_mv
        scale = counts_per_mv or 1.0
        # Of a text this is a guess, which the recorder gives up if fractions come.
        is_whole = (
            stream.bits or device_bits or (column.values.any() and not (column.values % 1).any())
        )
        rails = [(count - stream.zero_count) / scale for count in stream.count_range or ()]
        lead = Lead(
            name=name,
            unit="mV" if counts_per_mv else "counts",
            bits=stream.bits,
            rails=(rails[0], rails[1]) if rails else None,
            counts_per_unit=scale if is_whole else None,
            zero_count=stream.zero_count,
            is_ecg=is_ecg,
        )
        self.leads += (lead,)
        self._gains.append(scale)


def _named_gain(column: Column, layout: DeviceLayout) -> float | None:
    """A unit in a column's name is believed if a heartbeat of a body's size bears it out."""
    if not layout.is_text or likeness(column.values, layout.rough_rate) <= LIKE_AN_ECG:
        return None
    scale = find_scale(column.name, None, column.values, layout.rough_rate, None)
    return scale.numbers_per_unit if scale.unit == "mV" else None


class HeartbeatSearch:
    """No lead had a heartbeat at first. Finds the one on which it appears."""

    def __init__(self, leads: Sequence[Lead]) -> None:
        self._places = [at for at, lead in enumerate(leads) if lead.is_ecg]
        self._blocks: list[Block] = []
        self._count = 0

    def find(self, block: Block, rate: float) -> int | None:
        self._blocks.append(block)
        self._count += len(block)
        if self._count < WINDOW_S * rate:
            return None
        values, self._blocks, self._count = Block.join(self._blocks).values, [], 0
        whole = (at for at in self._places if np.isfinite(values[:, at]).all())
        return next((at for at in whole if likeness(values[:, at], rate) > LIKE_AN_ECG), None)

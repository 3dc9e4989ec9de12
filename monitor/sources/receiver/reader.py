"""Taking the leads from each of a device's samples, with its flags and time stamps obeyed.

While an electrode is off, a sketch prints `!`, or a number such as 0 again and again, and seldom at
the pace of its samples. Such readings are *untimed*: they say nothing about the rate. The numbers
are passed on as they are, since the analysis judges them, as it does a file's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_sim.protocols.base import Sample
from monitor.sources.receiver.delivery import ALL_LEADS, Reading, leads_off
from monitor.sources.receiver.layout import DeviceLayout, Key, keys_of
from monitor.sources.receiver.rate_dropper import RateDropper
from monitor.sources.receiver.stamps import StampFollower

MIN_CODE_REPEATS = 8  # of a number that the signal jumped to, and that lies outside it
MAX_FLAT_S = 1.0  # a signal without noise may keep any one value for this long
JUMP_SHARE = 0.25  # of the signal's range
MAX_LINE_SHAPES = 256


class _Places(NamedTuple):
    """Where things are in lines of one shape."""

    leads: tuple[tuple[int, int], ...]
    """Pairs of a lead and its place."""
    flags: tuple[tuple[int, int], ...]
    stamp: int | None
    has_main: bool
    is_damaged: bool


class SampleReader:
    """`leads` says which of the layout's leads goes in each place of a reading, if any does."""

    def __init__(self, layout: DeviceLayout, leads: Sequence[int | None], rate: float) -> None:
        self.layout = layout
        self._keys = [
            None if at is None else layout.keys[layout.choice.leads[at].index] for at in leads
        ]
        self._is_slow = [at is not None and not layout.choice.is_ecg[at] for at in leads]
        self._menders = [None if at is None else layout.menders[at] for at in leads]
        self._regroup = layout.new_regrouper()
        is_bare = layout.is_text and layout.keys == [Key("", 1, 0)]
        self._dropper = RateDropper(rate) if is_bare else None
        self._follower = StampFollower(layout.stamps) if layout.stamps else None
        self._places: dict[tuple[str, ...], _Places] = {}
        self._values = [math.nan] * len(leads)
        self._flags_raised = [False] * len(layout.choice.flags)
        self._lost = self._untimed = 0
        self._said_off = 0
        """A bit for each of the latest lines, the last lowest: whether it said "leads off"."""
        head = layout.main.values if len(layout.main.values) else np.zeros(1)
        self._low, self._high = np.percentile(head, [2, 98])
        self._max_flat = MAX_FLAT_S * rate
        self._held: float | None = None
        self._repeats, self._max_repeats = 0, 0.0

    @property
    def drops_rates(self) -> bool:
        return bool(self._dropper and self._dropper.found)

    def read(self, samples: list[Sample]) -> list[Reading]:
        readings: list[Reading] = []
        if self.layout.is_text:
            samples = list(map(self.layout.respell, samples))
        steps = self._regroup(samples)
        for sample in self._dropper(steps) if self._dropper else steps:
            self._lost += sample.lost_before
            places = self._places.get(sample.names) or self._locate(sample.names)
            self._note(sample, places)
            if sample.names and not places.has_main:
                self._lost += places.is_damaged
            elif reading := self._reading(sample, places):
                stamp = math.nan if places.stamp is None else sample.values[places.stamp]
                readings += self._follower.place(reading, stamp) if self._follower else [reading]
                self._lost = 0
        return self._signed(readings) if self.layout.is_text and readings else readings

    def _signed(self, readings: list[Reading]) -> list[Reading]:
        """A reading of -3 that was printed as 65533 is given its sign back."""
        highest = max(0.0, *(value for reading in readings for value in reading.values))
        if not any(mender and mender.may_change(highest) for mender in self._menders):
            return readings
        columns = zip(self._menders, np.array([r.values for r in readings], float).T, strict=True)
        rows = zip(*((m.signed(c) if m else c).tolist() for m, c in columns), strict=True)
        return [reading._replace(values=row) for reading, row in zip(readings, rows, strict=True)]

    def _note(self, sample: Sample, places: _Places) -> None:
        """A value holds until its next line. So does a flag or a slow value that has no number."""
        values = sample.values
        for lead, at in places.leads:
            if not (self._is_slow[lead] and math.isnan(values[at])):
                self._values[lead] = values[at]
        for flag, at in places.flags:
            if not math.isnan(values[at]):
                self._flags_raised[flag] = self.layout.choice.flags[flag].is_off(values[at])

    def _reading(self, sample: Sample, places: _Places) -> Reading | None:
        self._said_off = (self._said_off << 1 | (not sample.names)) & 0b1111
        if not sample.names:
            self._untimed += 1
            return leads_off(len(self._values), self._lost, self._untimed)
        if self.layout.is_text:
            value = math.inf if math.isnan(self._values[0]) else self._values[0]
            if self._said_off == 0b1010 or (self._said_off & 0b10 and self._is_code(value)):
                return None  # the sketch prints `!` and then its usual line, in one pass
            self._count_repeats(value)
        else:
            self._untimed = 0
        off_mask = 0
        if sample.leads_off or any(self._flags_raised):
            off_mask = ALL_LEADS
        elif sample.off_mask:
            off_mask = sum((sample.off_mask >> at & 1) << lead for lead, at in places.leads)
        return Reading(tuple(self._values), off_mask, self._lost, self._untimed)

    def _is_code(self, value: float) -> bool:
        if self._held is None:
            return False
        has_jumped = abs(value - self._held) > JUMP_SHARE * (self._high - self._low)
        return has_jumped and (value <= 0 or not self._low <= value <= self._high)

    def _count_repeats(self, value: float) -> None:
        if value != self._held:
            is_first = self._held is None
            limit = MIN_CODE_REPEATS if self._is_code(value) else self._max_flat
            self._held, self._repeats, self._max_repeats = value, 0, 0 if is_first else limit
        self._repeats += 1
        self._untimed = self._repeats if self._repeats > self._max_repeats else 0

    def _locate(self, names: tuple[str, ...]) -> _Places:
        if len(self._places) >= MAX_LINE_SHAPES:
            self._places.clear()
        layout = self.layout
        found = {self._known(key): at for at, key in enumerate(keys_of(names))}
        flags = [layout.keys[flag.column.index] for flag in layout.choice.flags]
        self._places[names] = _Places(
            leads=tuple((n, found[key]) for n, key in enumerate(self._keys) if key in found),
            flags=tuple((n, found[key]) for n, key in enumerate(flags) if key in found),
            stamp=found.get(layout.keys[layout.stamps.index]) if layout.stamps else None,
            has_main=self._keys[0] in found,
            is_damaged=not any(names) and not found.keys() <= set(layout.keys),
        )
        return self._places[names]

    def _known(self, key: Key) -> Key:
        """In `BEAT ecg:512` the label is still `ecg`."""
        if key in self.layout.keys:
            return key
        shortened = key._replace(label=key.label.rpartition(" ")[2])
        return shortened if shortened in self.layout.keys else key

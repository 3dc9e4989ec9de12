"""What a device's first samples show: its columns, and which are leads, flags and time stamps.

`monitor.channels` makes each choice, as it does for a file.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from firmware_sim.protocols.base import ChannelInfo, Sample, StreamInfo
from monitor.channels import vocabulary
from monitor.channels.asking import asked_columns
from monitor.channels.choice import LeadChoice, choose_leads
from monitor.channels.clocks import direction_of
from monitor.channels.column import UNNAMED, Column
from monitor.channels.repair import Mender, stray_count
from monitor.channels.roles import Roles, sort_columns
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import Floats
from monitor.core.text import printable
from monitor.sources.receiver.regrouping import Regrouper, find_regrouper
from monitor.sources.receiver.spelling import Respeller, as_decoded, find_respeller
from monitor.sources.receiver.stamps import Stamps, find_stamps

ASSUMED_RATE = 500.0
MAX_STRAYS = 8
PACE_TOLERANCE = 0.25  # a column without a name is a clock only if it keeps time this well


class Key(NamedTuple):
    """A column is found in any line that has its label, perhaps none, just as many times."""

    label: str
    namesakes: int
    position: int
    """Among those with this label."""


def keys_of(names: tuple[str, ...]) -> list[Key]:
    places: dict[str, list[int]] = defaultdict(list)
    for at, name in enumerate(names):
        places[name].append(at)
    return [Key(name, len(places[name]), places[name].index(at)) for at, name in enumerate(names)]


@dataclass(frozen=True)
class DeviceLayout:
    keys: list[Key]
    """One for each column, by its index."""
    choice: LeadChoice
    menders: list[Mender]
    """One for each lead of a text."""
    stamps: Stamps | None
    respell: Respeller
    new_regrouper: Callable[[], Regrouper]
    rough_rate: float
    is_text: bool
    is_alone: bool
    """It has one signal, and no names."""
    is_clear: bool
    """Whether the choice stands without a heartbeat to look at."""

    @property
    def main(self) -> Column:
        return self.choice.leads[0]

    @property
    def names(self) -> list[str]:
        return [UNNAMED] if self.is_alone else [lead.title for lead in self.choice.leads]

    @property
    def strays(self) -> int:
        """How many of the first values are a torn line or start-up text."""
        is_bare = self.is_text and not self.keys[self.main.index].label
        return stray_count(self.main.values, MAX_STRAYS) if is_bare else 0


def find_layout(
    samples: list[Sample], stream: StreamInfo, options: ReadOptions, span_s: float | None
) -> DeviceLayout:
    """`span_s` is the time that the samples took to come, if that means anything."""
    is_text = stream.usual_channel is None
    new_regrouper: Callable[[], Regrouper] = lambda: list  # noqa: E731
    respell: Respeller = as_decoded
    if is_text:
        respell = find_respeller(samples)
        samples = list(map(respell, samples))
        new_regrouper = find_regrouper(samples, len(samples) / span_s if span_s else None)
    series = _usual_series(new_regrouper()(samples)) or _usual_series(samples)
    columns, menders = [], []
    for index, (key, head) in enumerate(series.items()):
        mender = Mender(head[np.isfinite(head)] if is_text else head[:0])
        columns.append(Column(index, printable(_name(key, stream)), mender.signed(head)))
        menders.append(mender)
    pace = max(map(len, series.values())) / span_s if span_s else None
    numeric = [column for column in columns if len(column.values)] or columns
    roles = _roles(numeric, pace, options.sample_rate) if is_text else Roles(numeric)
    stamps = find_stamps(roles, pace)
    stamped_rate = stamps.rate if stamps else None
    rate = options.sample_rate or stream.sample_rate or stamped_rate or pace or ASSUMED_RATE
    asked = asked_columns("the device", columns, len(columns), options.channel)
    choice, is_clear = _choose(roles.signals, rate, asked, stream)
    return DeviceLayout(
        keys=list(series),
        choice=choice,
        menders=[menders[lead.index] for lead in choice.leads],
        stamps=stamps,
        respell=respell,
        new_regrouper=new_regrouper,
        rough_rate=rate,
        is_text=is_text,
        is_alone=len(roles.signals) == 1 and not any(column.name for column in columns),
        is_clear=is_clear and not vocabulary.numbers_per_mv(choice.leads[0].name),
    )


def channel_of(column: Column, stream: StreamInfo) -> ChannelInfo:
    if column.index < len(stream.channels):
        return stream.channels[column.index]
    return ChannelInfo(stream.counts_per_mv)


def _usual_series(samples: Sequence[Sample]) -> dict[Key, Floats]:
    """The columns that most time steps have. Start-up text and stray messages fall away."""
    rows: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for at, sample in enumerate(samples):
        rows[sample.names].append(at)
    parts: dict[Key, list[tuple[list[int], Floats]]] = defaultdict(list)
    for names, places in rows.items():
        values = np.array([samples[at].values for at in places], dtype=np.float64)
        for key, part in zip(keys_of(names), values.T, strict=True):
            parts[key].append((places, part))
    series = {}
    for key, part in parts.items():
        order = np.argsort(np.concatenate([places for places, _ in part]), kind="stable")
        series[key] = np.concatenate([values for _, values in part])[order]
    longest = max(map(len, series.values()), default=0)
    return {key: values for key, values in series.items() if 2 * len(values) > longest}


def _name(key: Key, stream: StreamInfo) -> str:
    if key.label:
        return key.label if key.namesakes == 1 else f"{key.label} {key.position}"
    fitting = [header for header in stream.headers if len(header) == key.namesakes]
    if key.namesakes == 1:  # any word of a greeting would fit
        fitting = [header for header in fitting if vocabulary.is_signal(header[0])]
    return fitting[-1][key.position] if fitting else ""


def _roles(columns: list[Column], pace: float | None, stated_rate: float | None) -> Roles:
    """In a second or two, breathing can rise as steadily as a clock. That stays a signal."""
    roles = sort_columns(columns, stated_rate or pace)
    clock = roles.clock

    def is_signal(column: Column) -> bool:
        if column in roles.signals:
            return True
        if pace is None or (roles.counter and column is roles.counter.column):
            return False
        if clock and column is clock.column and abs(clock.rough_rate / pace - 1) < PACE_TOLERANCE:
            return False
        is_named = vocabulary.is_time(column.name) or vocabulary.is_counter(column.name)
        return not (is_named and (direction_of(column) > 0 or np.diff(column.values).min() >= 0))

    signals = [column for column in columns if len(column.values) < 2 or is_signal(column)]
    if not signals:
        return Roles(columns)
    return Roles(signals, None if clock and clock.column in signals else clock, roles.counter)


def _choose(
    signals: list[Column], rate: float, asked: list[Column], stream: StreamInfo
) -> tuple[LeadChoice, bool]:
    """The choice, and whether it is clear. A device's own word on a channel stands."""
    stated = {column: channel_of(column, stream).is_ecg for column in (*signals, *asked)}
    if not asked and any(stated.values()):
        asked = sorted(signals, key=lambda column: not stated[column])
    usual = next((column for column in signals if column.index == stream.usual_channel), None)
    try:
        choice = choose_leads(signals, rate, asked, usual)
    except InputError:
        if asked:
            raise
        # A file is refused for holding no ECG, but a device may yet send one.
        leads = sorted(signals, key=lambda column: not _varies(column))
        choice = replace(choose_leads(signals, rate, leads), is_sure=False)
    main, *others = choice.leads
    is_ecg = [
        True,
        *(_either(stated[c], said) for c, said in zip(others, choice.is_ecg[1:], strict=True)),
    ]
    if main is usual and _varies(main) and not asked and not any(map(_varies, others)):
        return replace(choice, is_ecg=(True, *[False] * len(others)), is_sure=True), True
    is_told = [
        stated[lead] is not None or vocabulary.is_ecg(lead.name) or vocabulary.is_other(lead.name)
        for lead in choice.leads
    ]
    is_flagged = any(vocabulary.is_other(c.name) and np.any(c.values) for c in signals)
    is_clear = bool(asked) or len(signals) == 1 or (all(is_told) and not is_flagged)
    return replace(choice, is_ecg=tuple(is_ecg)), is_clear


def _either(stated: bool | None, judged: bool) -> bool:
    return judged if stated is None else stated


def _varies(column: Column) -> bool:
    return len(np.unique(column.values)) > 1

"""From the channels that a binary file declares to the leads of a Recording."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from monitor.channels.asking import find_channels, listed
from monitor.channels.choice import is_ecg_channel
from monitor.channels.leads import names_an_ecg
from monitor.channels.likeness import LIKE_AN_ECG, likeness
from monitor.channels.vocabulary import units_per_mv
from monitor.core.errors import InputError
from monitor.core.recording import CHUNK_SAMPLES, ReadOptions, Recording
from monitor.core.samples import (
    MIN_SAMPLE_RATE,
    Block,
    Floats,
    Lead,
    SignalInfo,
    check_sample_rate,
)
from monitor.formats.binary import Load, finite_or_nan
from monitor.formats.derived import resampled

GLIMPSE_S = 10.0  # several beats at any rate
MAX_GLIMPSE_SAMPLES = 1 << 16
MAX_CHANNELS = 1024  # that a file may declare
MAX_LEADS = 64  # that are carried unasked, searched for the ECG, or listed in a message
GAINS = (1e-100, 1e100)  # beyond these, squares of samples overflow or vanish
NEAR_A_RAIL = 0.02  # of the range


@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """A signal as its file stores it: value in `unit` = (stored - baseline) / gain."""

    name: str
    sample_rate: float
    length: int
    load: Load
    unit: str = ""
    gain: float = 1.0
    baseline: float = 0.0
    bits: int | None = None
    rails: tuple[float, float] | None = None
    """In stored numbers."""
    integers: bool = True
    is_ecg: bool | None = None
    """None where the file does not say."""

    @classmethod
    def holding(
        cls, name: str, sample_rate: float, stored: np.ndarray, gap: int | None = None
    ) -> "Channel":
        """An uncalibrated channel of numbers in memory, of which `gap` marks a missing one."""

        def load(start: int, stop: int) -> Floats:
            values = finite_or_nan(stored[start:stop])
            return values if gap is None else np.where(values == gap, np.nan, values)

        return cls(
            name=name,
            sample_rate=sample_rate,
            length=len(stored),
            load=load,
            integers=stored.dtype.kind in "iu",
        )

    @cached_property
    def glimpses(self) -> list[Floats]:
        """A few seconds from three places, without their gaps."""
        count = min(math.ceil(GLIMPSE_S * self.sample_rate), MAX_GLIMPSE_SAMPLES, self.length)
        starts = sorted({(self.length - count) * sixths // 6 for sixths in (1, 3, 5)})
        pieces = (self.load(start, start + count) for start in starts)
        return [values[np.isfinite(values)] for values in pieces]

    @cached_property
    def likeness(self) -> float:
        rate = max(self.sample_rate, MIN_SAMPLE_RATE)
        return float(np.mean([likeness(values, rate) for values in self.glimpses]))


def open_channels(
    path: Path, channels: Sequence[Channel], options: ReadOptions
) -> tuple[list[int], Recording]:
    """The channels that were asked for, or else all with the ECG first; and each one's index.

    Slower channels are brought to the rate of the leads, and faster ones are left out.
    """
    if not any(channel.length for channel in channels):
        raise InputError(f"{path} holds no samples; check that it was saved or copied whole")
    indexes, grounds, warnings = _pick(path, channels, options.channel)
    picked = [channels[index] for index in indexes]
    if absent := next((channel for channel in picked if not channel.length), None):
        raise InputError(f"the samples of {absent.name} in {path} are missing; copy all its files")
    if not all(0 < channel.sample_rate < math.inf for channel in picked):
        raise InputError(f"{path} states an absurd sample rate; check its header")
    fastest = max(picked, key=lambda channel: channel.sample_rate)
    rate = fastest.sample_rate
    told_rate = check_sample_rate(options.sample_rate or rate)
    are_ecg = [True] + [_is_ecg(channel, picked[0]) for channel in picked[1:]]
    leads = [_lead(path, *both, options.gain) for both in zip(picked, are_ecg, strict=True)]
    loads = [_at_rate(rate, *both) for both in zip(picked, leads, strict=True)]
    info = SignalInfo(
        name=path.name,
        sample_rate=told_rate,
        leads=tuple(
            lead if channel.sample_rate == rate or not lead.is_ecg else _interpolated(lead)
            for channel, (lead, _) in zip(picked, leads, strict=True)
        ),
    )
    scale = "uncalibrated" if info.main_lead.unit == "counts" else "mV"
    notes = [
        f"channel {picked[0].name} ({grounds}){others_in_words(info.leads)}",
        f"{told_rate:g} Hz ({'as asked' if options.sample_rate else 'from the header'})",
        "mV by --gain" if options.gain else scale,
    ]
    if slower := [channel.name for channel in picked if channel.sample_rate < rate]:
        notes.append(f"brought up to that rate: {_joined(slower)}")
    return indexes, Recording(
        info=info,
        length=fastest.length,
        load=lambda start, stop: _side_by_side(loads, start, stop),
        channels=tuple(channel.name for channel in channels),
        choices=", ".join(notes),
        warnings=tuple(warnings),
    )


def others_in_words(leads: Sequence[Lead]) -> str:
    """What follows the main lead in the line that says what was read."""
    more, others = (
        [each.name for each in leads[1:] if each.is_ecg is ecg] for ecg in (True, False)
    )
    return (f" with {_joined(more)}" if more else "") + (
        f"; not analysed: {_joined(others)}" if others else ""
    )


def _side_by_side(loads: Sequence[Load], start: int, stop: int) -> Block:
    """A span at a time, which a file that mixes its channels then decodes once for them all."""
    values = np.full((len(loads), stop - start), np.nan)
    step = CHUNK_SAMPLES // min(len(loads), MAX_LEADS)
    for first in range(start, stop, step):
        for row, load in zip(values, loads, strict=True):
            part = load(first, min(first + step, stop))
            row[first - start :][: len(part)] = part
    return Block.of(values.T)


def _lead(path: Path, channel: Channel, is_ecg: bool, asked: float | None) -> tuple[Lead, float]:
    """The lead, and its stored numbers per unit. The user's gain is that of the ECG alone."""
    per_mv, asked = units_per_mv(channel.unit), asked if is_ecg else None
    gain = (asked or channel.gain * per_mv) if per_mv else channel.gain * (asked or 1.0)
    if not (GAINS[0] < abs(gain) < GAINS[1] and abs(channel.baseline) < 2**53):
        raise InputError(f"the scale of {channel.name} in {path} is absurd; check its header")
    whole = channel.integers and float(channel.baseline).is_integer()
    rails = sorted((rail - channel.baseline) / gain for rail in _true_rails(channel))
    return Lead(
        name=channel.name,
        unit="mV" if per_mv or asked else "counts",
        unit_name="" if per_mv or asked or channel.unit in ("adu", "counts") else channel.unit,
        bits=channel.bits,
        rails=(rails[0], rails[1]) if rails else None,
        counts_per_unit=gain if whole else None,
        zero_count=int(channel.baseline) if whole else 0,
        is_ecg=is_ecg,
    ), gain


def _true_rails(channel: Channel) -> tuple[float, ...]:
    """The stated range, unless the signal goes beyond it or a heart beats along its edge.

    Many writers state no converter's range, but a default, or the signal's own extremes.
    """
    if not channel.rails:
        return ()
    low, high = sorted(channel.rails)
    for values in filter(len, channel.glimpses):
        room = min(abs(float(np.median(values)) - rail) for rail in (low, high))
        if values.min() < low or values.max() > high:
            return ()
        if room < NEAR_A_RAIL * (high - low) and channel.likeness > LIKE_AN_ECG:
            return ()
    return low, high


def _interpolated(lead: Lead) -> Lead:
    return replace(lead, counts_per_unit=None, zero_count=0)


def _at_rate(rate: float, channel: Channel, scaled: tuple[Lead, float]) -> Load:
    """Its values, which end where it does. A slow ECG is interpolated, and anything else held."""
    lead, gain = scaled

    def own(start: int, stop: int) -> Floats:
        stop = min(stop, channel.length)
        return (
            (channel.load(start, stop) - channel.baseline) / gain if start < stop else np.empty(0)
        )

    def held(start: int, stop: int) -> Floats:
        places = (np.arange(start, stop) * (channel.sample_rate / rate) + 1e-6).astype(int)
        values = own(int(places[0]), int(places[-1]) + 1)
        places -= places[0]
        return np.asarray(values[places[places < len(values)]])

    if channel.sample_rate == rate:
        return own
    if not lead.is_ecg:
        return held
    info = SignalInfo(name="", sample_rate=channel.sample_rate, leads=(lead,))
    alone = Recording(info=info, length=channel.length, load=lambda *span: Block.of(own(*span)))
    smooth = resampled(alone, rate)
    return lambda start, stop: smooth.read(start, stop).values


def _is_ecg(channel: Channel, main: Channel) -> bool:
    """Where a file names its ECG, the channels that it names otherwise are something else."""
    if channel.is_ecg is not None:
        return channel.is_ecg
    if channel.sample_rate < MIN_SAMPLE_RATE:
        return False
    if names_an_ecg(channel.name) or names_an_ecg(main.name):
        return names_an_ecg(channel.name)
    return any(is_ecg_channel(channel.name, part, channel.sample_rate) for part in channel.glimpses)


def _pick(
    path: Path, channels: Sequence[Channel], asked: str | int | None
) -> tuple[list[int], str, list[str]]:
    """The indexes with the main lead's first, the grounds for that one, and any warnings."""
    names = [channel.name for channel in channels]
    if asked is not None:
        return find_channels(str(path), names, asked), "as asked", []
    main, grounds, warnings = _main_lead(channels)
    others = [index for index in range(len(channels)) if index != main]
    absent = [i for i in others if not channels[i].length]
    faster = [i for i in others if channels[i].sample_rate > channels[main].sample_rate]
    usable = [i for i in others if i not in absent and i not in faster]
    surplus = sorted(usable, key=lambda i: not names_an_ecg(names[i]))[MAX_LEADS - 1 :]
    for why, left_out in (
        ("its samples are missing", absent),
        (f"sampled faster than {names[main]}; open it with --channel", faster),
        (f"at most {MAX_LEADS} channels are read unasked; name it with --channel", surplus),
    ):
        if left_out:
            warnings.append(f"left out: {_joined([names[i] for i in left_out])} ({why})")
    return [main, *(i for i in usable if i not in surplus)], grounds, warnings


def _main_lead(channels: Sequence[Channel]) -> tuple[int, str, list[str]]:
    if len(channels) == 1:
        return 0, "the only one", []
    if channels[0].is_ecg:  # a file that says so begins with its main lead
        return 0, "the first", []
    fast = [i for i, channel in enumerate(channels) if channel.sample_rate >= MIN_SAMPLE_RATE]
    usable = fast or list(range(len(channels)))
    named = [i for i in usable if channels[i].is_ecg or names_an_ecg(channels[i].name)][:MAX_LEADS]
    if named:
        alive = (i for i in named if any(np.diff(part).any() for part in channels[i].glimpses))
        main = next(alive, named[0])
        return main, "by its name", _rival(channels, named, usable)
    best = max(usable[:MAX_LEADS], key=lambda i: channels[i].likeness)
    warning = (
        f"no channel is named as an ECG; {channels[best].name} looks most like one. "
        f"Choose with --channel: {listed([channel.name for channel in channels])}"
    )
    return best, "by its content", [warning]


def _rival(channels: Sequence[Channel], named: list[int], usable: list[int]) -> list[str]:
    """A warning where no channel that is named as an ECG looks like one, and another does."""
    others = [index for index in usable if index not in named][:MAX_LEADS]
    if not others or any(channels[index].likeness > LIKE_AN_ECG for index in named):
        return []
    best = max(others, key=lambda index: channels[index].likeness)
    hint = f"{channels[best].name} looks more like an ECG; choose it with --channel {best}"
    return [hint] if channels[best].likeness > LIKE_AN_ECG else []


def _joined(names: Sequence[str]) -> str:
    return ", ".join(names[:MAX_LEADS]) + (", ..." if len(names) > MAX_LEADS else "")

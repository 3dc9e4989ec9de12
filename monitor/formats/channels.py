"""From the channels that a binary file declares to one of them as a Recording, in mV."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.channels.leads import names_an_ecg, standard_lead
from monitor.channels.vocabulary import units_per_mv
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import (
    MIN_SAMPLE_RATE,
    Block,
    Floats,
    Lead,
    SignalInfo,
    Unit,
    check_sample_rate,
)
from monitor.formats.binary import Load

GLIMPSE_S = 10.0  # several beats at any rate
MAX_GLIMPSE_SAMPLES = 1 << 16
MAX_GLIMPSED = 64  # channels
GAINS = (1e-100, 1e100)  # beyond these, squares of samples overflow or vanish


@dataclass(frozen=True, kw_only=True)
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


def open_channel(
    path: Path, channels: Sequence[Channel], options: ReadOptions
) -> tuple[int, Recording]:
    """Pick the channel that the user or else the file points to. Returns its index too."""
    if not any(channel.length for channel in channels):
        raise InputError(f"{path} holds no samples; check that it was saved or copied whole")
    index, grounds, warnings = _pick(path, channels, options.channel)
    channel = channels[index]
    if not channel.length:
        raise InputError(f"the samples of {channel.name} in {path} are missing; copy all its files")
    gain, unit = _scale(path, channel, options.gain)
    whole = channel.integers and float(channel.baseline).is_integer()
    rails = channel.rails and sorted((rail - channel.baseline) / gain for rail in channel.rails)
    info = SignalInfo(
        name=path.name,
        sample_rate=check_sample_rate(options.sample_rate or channel.sample_rate),
        leads=(
            Lead(
                unit=unit,
                name=channel.name,
                bits=channel.bits,
                rails=(rails[0], rails[1]) if rails else None,
                counts_per_unit=gain if whole else None,
                zero_count=int(channel.baseline) if whole else 0,
            ),
        ),
    )
    rate_grounds = "as asked" if options.sample_rate else "from the header"
    scale = "uncalibrated" if unit == "counts" else "mV by --gain" if options.gain else "mV"
    return index, Recording(
        info=info,
        length=channel.length,
        load=lambda start, stop: Block.of((channel.load(start, stop) - channel.baseline) / gain),
        channels=tuple(channel.name for channel in channels),
        choices=f"channel {channel.name} ({grounds}), {info.sample_rate:g} Hz ({rate_grounds}), "
        + scale,
        warnings=warnings,
    )


def _scale(path: Path, channel: Channel, asked: float | None) -> tuple[float, Unit]:
    """Stored numbers per unit, and that unit."""
    per_mv = units_per_mv(channel.unit)
    gain = (asked or channel.gain * per_mv) if per_mv else channel.gain * (asked or 1.0)
    if not (GAINS[0] < abs(gain) < GAINS[1] and abs(channel.baseline) < 2**53):
        raise InputError(f"the scale of {channel.name} in {path} is absurd; check its header")
    return gain, "mV" if per_mv or asked else "counts"


def _pick(
    path: Path, channels: Sequence[Channel], asked: str | int | None
) -> tuple[int, str, tuple[str, ...]]:
    """The channel's index, the grounds for it, and any warning."""
    names = [channel.name for channel in channels]
    if asked is not None:
        return find_channel(path, names, str(asked).strip()), "as asked", ()
    if len(channels) == 1:
        return 0, "the only one", ()
    fast = [i for i, channel in enumerate(channels) if channel.sample_rate >= MIN_SAMPLE_RATE]
    usable = fast or list(range(len(channels)))
    if named := [i for i in usable if names_an_ecg(names[i])][:MAX_GLIMPSED]:
        return next((i for i in named if _is_alive(channels[i])), named[0]), "by its name", ()
    best = max(usable[:MAX_GLIMPSED], key=lambda i: _likeness(channels[i]))
    warning = (
        f"no channel is named as an ECG; {names[best]} looks most like one. "
        f"Choose with --channel: {_listed(names)}"
    )
    return best, "by its content", (warning,)


def find_channel(path: Path, names: list[str], asked: str) -> int:
    """The index of the channel that the user gave by name or by index."""
    for wanted, spellings in (
        (asked, names),
        (asked, [str(index) for index in range(len(names))]),
        (asked.casefold(), [name.casefold() for name in names]),
        (standard_lead(asked) or asked, [standard_lead(name) for name in names]),
    ):
        if wanted in spellings:
            return spellings.index(wanted)
    raise InputError(f"{path} has no channel {asked!r}; give --channel one of {_listed(names)}")


def _listed(names: Sequence[str]) -> str:
    listed = ", ".join(f"{index} ({name})" for index, name in enumerate(names[:MAX_GLIMPSED]))
    return listed + (", ..." if len(names) > MAX_GLIMPSED else "")


def _glimpses(channel: Channel) -> Iterator[Floats]:
    """A few seconds from three places, without their gaps."""
    count = min(math.ceil(GLIMPSE_S * channel.sample_rate), MAX_GLIMPSE_SAMPLES, channel.length)
    for start in sorted({(channel.length - count) * sixths // 6 for sixths in (1, 3, 5)}):
        values = channel.load(start, start + count)
        yield values[np.isfinite(values)]


def _is_alive(channel: Channel) -> bool:
    return any(np.diff(values).any() for values in _glimpses(channel))


def _likeness(channel: Channel) -> float:
    from monitor.channels.likeness import likeness

    rate = max(channel.sample_rate, MIN_SAMPLE_RATE)
    return float(np.mean([likeness(values, rate) for values in _glimpses(channel)]))

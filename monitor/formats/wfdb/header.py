"""The header that we write, and the comments in it that only we read.

Version 1 is one signal in format 16 or 32, with `# key: value` comments after the line
`# ecg-monitor recording, format version 1` (or `export` for `recording`). Version 2 is several
signals in one file, the main lead first; a comment on signal N after the first has the key
`KEY N`. One signal is always written as version 1.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Lead, SignalInfo, check_sample_rate
from monitor.formats.binary import ascii_unit
from monitor.formats.channels import Channel
from monitor.formats.wfdb.storage import Storage, Tally

FORMAT_VERSION = 2
Origin = Literal["recording", "export"]
_SIGNATURE = re.compile(r"^# ecg-monitor (\w+), format version (\d{1,9})\b", re.MULTILINE)
_UNMEASURED, _ASSUMED = "sample rate: not measured", "sample rate: assumed"
_NOT_ECG = "not ECG"


def format_header(
    signal: Path,
    info: SignalInfo,
    storage: Storage,
    tally: Tally | None,
    origin: Origin,
    comments: Sequence[str] = (),
) -> bytes:
    """Without a tally it states no length, and so fits a signal file that is still growing."""
    rate = np.format_float_positional(info.sample_rate, trim="-")
    count = len(info.leads)
    lines = [
        f"{signal.stem} {count} {rate}" + (f" {tally.length}" if tally else ""),
        *(
            f"{signal.name} {_signal_line(lead, index, storage, tally or Tally(count))}"
            for index, lead in enumerate(info.leads)
        ),
        f"# ecg-monitor {origin}, format version {1 if count == 1 else FORMAT_VERSION}",
        *(f"# {comment}" for comment in (*_comments_on(info), *comments)),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _signal_line(lead: Lead, index: int, storage: Storage, tally: Tally) -> str:
    gain, baseline = storage.gains[index], storage.baselines[index]
    own_unit = re.sub(r"[^A-Za-z0-9%/]", "", ascii_unit(lead.unit_name))
    unit = "mV" if lead.unit == "mV" else own_unit or "adu"
    bits = lead.bits if lead.bits and gain == lead.counts_per_unit else storage.bits
    name = " ".join("".join(c if c.isprintable() else " " for c in lead.name).split())
    return (
        f"{storage.bits} {float(gain)!r}({baseline})/{unit} {bits} {baseline} "
        f"{tally.firsts[index]} {tally.checksums[index]} 0 {name[:80] or 'ECG'}"
    )


def _comments_on(info: SignalInfo) -> list[str]:
    comments = []
    if info.design_rate != info.sample_rate:
        comments.append(f"design rate: {float(info.design_rate)!r}")
    if not info.rate_trusted:
        comments.append(_UNMEASURED)
    if info.rate_assumed:
        comments.append(_ASSUMED)
    for index, lead in enumerate(info.leads):
        if lead.rails:
            comments.append(
                f"{_rails_key(index)}: {float(lead.rails[0])!r} {float(lead.rails[1])!r}"
            )
    if others := [str(index) for index, lead in enumerate(info.leads) if not lead.is_ecg]:
        comments.append(f"{_NOT_ECG}: {' '.join(others)}")
    return comments


def _rails_key(index: int) -> str:
    return f"rails {index}" if index else "rails"


def origin_of(text: str) -> str | None:
    """`recording` or `export` for a header of ours."""
    signature = _SIGNATURE.search(text)
    return signature[1] if signature else None


def check_version(text: str, path: Path) -> None:
    if (signature := _SIGNATURE.search(text)) and int(signature[2]) > FORMAT_VERSION:
        raise InputError(
            f"{path} is in recording format version {signature[2]}, and this release reads up to "
            f"version {FORMAT_VERSION}; upgrade ecg-monitor"
        )


def as_we_wrote_them(channels: Sequence[Channel], text: str) -> list[Channel]:
    """Our signal lines give no rails, since their zero is the baseline; the comments do.

    Where the converter was not known, they give the width of the storage in place of its bits.
    """
    others = _numbers(text, _NOT_ECG)
    restored = []
    for at, channel in enumerate(channels):
        storage_bits = (32,) if _numbers(text, _rails_key(at)) else (16, 32)
        bits = None if channel.bits in storage_bits else channel.bits
        restored.append(replace(channel, rails=None, bits=bits, is_ecg=at not in others))
    return restored


def with_comments(
    recording: Recording, text: str, signals: Sequence[int], options: ReadOptions
) -> Recording:
    """Restore what `format_header` kept in comments, but for what the user has overruled.

    `signals` is each lead's place in the file.
    """
    info, warnings = recording.info, recording.warnings
    if not options.sample_rate:
        if len(rate := _numbers(text, "design rate")) == 1:
            info = replace(info, first_rate=check_sample_rate(rate[0]))
        info = replace(info, rate_assumed=f"# {_ASSUMED}" in text)
        if info.rate_assumed or f"# {_UNMEASURED}" in text:
            warnings += (
                f"the sample rate was not known when this was recorded, and "
                f"{info.sample_rate:g} Hz may be wrong; give the true rate with --sample-rate",
            )
    leads = list(info.leads)
    for at, signal in enumerate(() if options.gain else signals):
        if len(rails := _numbers(text, _rails_key(signal))) == 2:
            leads[at] = replace(leads[at], rails=(min(rails), max(rails)))
    info = replace(info, leads=tuple(leads))
    return replace(recording, info=info, warnings=warnings, started=_started(text))


def _started(text: str) -> datetime | None:
    with suppress(ValueError):
        if line := re.search(r"^# started: (\S+)", text, re.MULTILINE):
            return datetime.fromisoformat(line[1]).replace(tzinfo=None)
    return None


def _numbers(text: str, key: str) -> list[float]:
    line = re.search(rf"^# {key}: (.*)", text, re.MULTILINE)
    try:
        numbers = [float(word) for word in line[1].split()] if line else []
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []

"""The header that we write, and the comments in it that only we read.

Version 1 is one signal in format 16 or 32, with `# key: value` comments after the line
`# ecg-monitor recording, format version 1` (or `export` for `recording`).
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import SignalInfo, check_sample_rate
from monitor.formats.wfdb.storage import Storage, Tally

FORMAT_VERSION = 1
Origin = Literal["recording", "export"]
_SIGNATURE = re.compile(r"^# ecg-monitor (\w+), format version (\d{1,9})\b", re.MULTILINE)
_UNMEASURED = "not measured"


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
    unit = "mV" if info.main_lead.unit == "mV" else "adu"
    first, checksum = (tally.first, tally.checksum) if tally else (0, 0)
    bits = (
        info.main_lead.bits
        if info.main_lead.bits and storage.gain == info.main_lead.counts_per_unit
        else storage.bits
    )
    name = " ".join("".join(c if c.isprintable() else " " for c in info.main_lead.name).split())
    lines = [
        f"{signal.stem} 1 {rate}" + (f" {tally.length}" if tally else ""),
        f"{signal.name} {storage.bits} {float(storage.gain)!r}({storage.baseline})/{unit} {bits} "
        f"{storage.baseline} {first} {checksum} 0 {name[:80] or 'ECG'}",
        f"# ecg-monitor {origin}, format version {FORMAT_VERSION}",
        *(f"# {comment}" for comment in (*_comments_on(info), *comments)),
    ]
    return "".join(f"{line}\n" for line in lines).encode()


def _comments_on(info: SignalInfo) -> list[str]:
    comments = []
    if info.design_rate != info.sample_rate:
        comments.append(f"design rate: {float(info.design_rate)!r}")
    if not info.rate_trusted:
        comments.append(f"sample rate: {_UNMEASURED}")
    if info.main_lead.rails:
        comments.append(
            f"rails: {float(info.main_lead.rails[0])!r} {float(info.main_lead.rails[1])!r}"
        )
    return comments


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


def with_comments(recording: Recording, text: str, options: ReadOptions) -> Recording:
    """Restore what `format_header` kept in comments, but for what the user has overruled."""
    info, warnings = recording.info, recording.warnings
    if not options.sample_rate:
        if rate := _numbers(text, "design rate", count=1):
            info = replace(info, first_rate=check_sample_rate(rate[0]))
        if f"# sample rate: {_UNMEASURED}" in text:
            warnings += (
                f"the board's rate was not yet measured when this was recorded, and "
                f"{info.sample_rate:g} Hz may be wrong; give the true rate with --sample-rate",
            )
    if not options.gain and (rails := _numbers(text, "rails", count=2)):
        info = replace(info, leads=(replace(info.main_lead, rails=(min(rails), max(rails))),))
    return replace(recording, info=info, warnings=warnings)


def _numbers(text: str, key: str, count: int) -> list[float]:
    line = re.search(rf"^# {key}: (.*)", text, re.MULTILINE)
    try:
        numbers = [float(word) for word in line[1].split()] if line else []
    except ValueError:
        return []
    return numbers if len(numbers) == count and all(map(math.isfinite, numbers)) else []

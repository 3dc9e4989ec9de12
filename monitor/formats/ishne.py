"""The ISHNE Holter format (Badilini 1998): a fixed header, then frames of 16-bit samples."""

import struct
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from monitor.channels.leads import TWELVE_LEADS
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Block, Floats, Gap
from monitor.formats.binary import Stripe, decode_text, first_bytes
from monitor.formats.channels import Channel, open_channels

MAGIC = b"ISHNE1.0"
HEADER_BYTES = 522
LEAD_FAULT = -32768
LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), start=2))
MAX_LEADS = 12
FIELDS = {
    "samples": (14, "i"),
    "samples offset": (22, "i"),
    "first name": (28, "40s"),
    "last name": (68, "40s"),
    "id": (108, "20s"),
    "sex": (128, "h"),
    "born": (132, "3h"),
    "date": (138, "3h"),
    "time": (150, "3h"),
    "leads": (156, "h"),
    "lead codes": (158, "12h"),
    "nanovolts": (206, "12h"),
    "rate": (272, "h"),
}
"""Each one's offset and layout."""


def is_ishne(path: Path) -> bool:
    return first_bytes(path, len(MAGIC)) == MAGIC


def read_ishne(path: Path, options: ReadOptions) -> Recording:
    """The checksum is not tested: anonymising a file mostly leaves it wrong."""
    raw = first_bytes(path, HEADER_BYTES).ljust(HEADER_BYTES, b"\0")
    fields = {key: struct.unpack_from(f"<{form}", raw, at) for key, (at, form) in FIELDS.items()}
    (count,), (offset,), (declared,) = fields["leads"], fields["samples offset"], fields["samples"]
    if not 0 < count <= MAX_LEADS or offset < HEADER_BYTES or fields["rate"][0] <= 0:
        raise InputError(f"{path} has a damaged ISHNE header; export or copy it again")
    length = max(path.stat().st_size - offset, 0) // (2 * count)
    channels = [
        Channel(
            name=LEAD_NAMES.get(code, f"ECG {at + 1}"),
            sample_rate=fields["rate"][0],
            length=length,
            load=partial(_load, Stripe(path, offset + 2 * at, 2, 2 * count)),
            unit="mV" if nanovolts > 0 else "",
            gain=1e6 / nanovolts if nanovolts > 0 else 1.0,
            is_ecg=None if LEAD_NAMES.get(code) in TWELVE_LEADS else True,
        )
        for at, code, nanovolts in zip(
            range(count), fields["lead codes"], fields["nanovolts"], strict=False
        )
    ]
    _, recording = open_channels(path, channels, options)
    warnings = recording.warnings
    # Writers count the samples of one lead, those of all, or their bytes.
    if declared > length and declared not in (length * count, 2 * length * count):
        warnings += (f"{path.name} may end early: it holds fewer samples than it declares",)

    def load(start: int, stop: int) -> Block:
        block = recording.load(start, stop)
        block.gaps[block.gaps != 0] = Gap.LEADS_OFF
        return block

    started = None
    with suppress(ValueError):
        started = datetime(*fields["date"][::-1], *fields["time"])
    return replace(
        recording,
        load=load,
        warnings=warnings,
        started=started if started and started.year < 9000 else None,
        patient=_patient(fields),
    )


def _load(stripe: Stripe, start: int, stop: int) -> Floats:
    stored = stripe.read(start, stop).view("<i2").ravel()
    return np.where(stored == LEAD_FAULT, np.nan, stored)


def _patient(fields: dict[str, tuple[Any, ...]]) -> tuple[tuple[str, str], ...]:
    first, last, code = (
        decode_text(fields[key][0].partition(b"\0")[0]) for key in ("first name", "last name", "id")
    )
    found = {
        "id": code,
        "name": f"{first} {last}",
        "sex": {1: "M", 2: "F"}.get(fields["sex"][0], ""),
    }
    with suppress(ValueError):
        found["birth date"] = date(*fields["born"][::-1]).isoformat()
    return tuple((key, text.strip()) for key, text in found.items() if text.strip())

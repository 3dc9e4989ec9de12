"""An EDF or BDF header, and where it puts each signal in the file.

Every field is text of a fixed width (Kemp et al. 1992; Kemp and Olivan 2003). Zero bytes for
spaces, decimal commas and Latin-1 break the standard, and are tolerated.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from io import BytesIO
from itertools import accumulate
from pathlib import Path

from monitor.core.errors import InputError
from monitor.formats.binary import Stripe, decode_text, first_bytes
from monitor.formats.channels import MAX_CHANNELS

EDF_START, BDF_START = b"0       ", b"\xffBIOSEMI"
BLOCK = 256  # the header has one for the file and one for each signal
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header bytes": 8,
    "kind": 44,
    "records": 8,
    "record duration": 8,
    "signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "samples": 8,
    "reserved": 32,
}
"""Each field is given for every signal before the next field begins."""
EQUIPMENT = "ecg-monitor"
TRANSDUCERS = {True: "ECG electrodes", False: "other"}
"""How a file of ours says which signals are an ECG."""
MAX_RECORD_BYTES = 1 << 28  # some writers put a whole recording in one record
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class Signal:
    label: str
    transducer: str
    unit: str
    per_record: int
    digital: tuple[float, float]
    physical: tuple[float, float]
    stripe: Stripe


@dataclass(frozen=True, kw_only=True)
class Header:
    signals: list[Signal]
    annotations: list[Stripe]
    sample_bytes: int
    record_s: float
    records: int
    """Those that are whole in the file."""
    declared_records: int
    discontinuous: bool
    started: datetime | None
    patient: tuple[tuple[str, str], ...]


def is_edf(path: Path) -> bool:
    start = first_bytes(path, BLOCK)
    # A table of numbers can begin with a zero and spaces too, but not without a line's end.
    is_fixed_width = b"\n" not in start and start[-4:].strip(b" \0").isdigit()
    has_date = start[170:171] == start[173:174] and not start[170:171].isspace()
    return start.startswith(BDF_START) or (
        start.startswith(EDF_START) and len(start) == BLOCK and is_fixed_width and has_date
    )


def is_ours(path: Path) -> bool:
    (fields,) = _fields(first_bytes(path, BLOCK), FILE_FIELDS, 1)
    return fields["recording"].split()[4:5] == [EQUIPMENT]


def read_header(path: Path) -> Header:
    try:
        return _read_header(path)
    except ValueError as error:
        # The error's own words could quote a patient's field.
        why = error if isinstance(error, InputError) else "a field that must be a number is not"
        raise InputError(
            f"{path} has a damaged EDF header: {why}; export or copy it again"
        ) from None


def _read_header(path: Path) -> Header:
    (whole,) = _fields(first_bytes(path, BLOCK), FILE_FIELDS, 1)
    count, record_s = int(whole["signals"]), _number(whole["record duration"])
    if not 0 < count <= MAX_CHANNELS:
        raise InputError(f"it declares {count} signals, and the limit is {MAX_CHANNELS}")
    if not 1e-9 < record_s < 1e8:
        raise InputError("its records have no duration, so it holds annotations at most")
    raw = first_bytes(path, BLOCK * (count + 1))
    if len(raw) < BLOCK * (count + 1):
        raise InputError("the file ends inside it")
    listed = _fields(raw[BLOCK:], SIGNAL_FIELDS, count)
    sample_bytes = 3 if raw.startswith(BDF_START) else 2
    widths = [int(fields["samples"]) * sample_bytes for fields in listed]
    if min(widths) < 0 or not 0 < sum(widths) <= MAX_RECORD_BYTES:
        raise InputError("the size of its records is absurd")
    signals = [
        _signal(fields, Stripe(path, offset, width, sum(widths)))
        for fields, width, offset in zip(
            listed, widths, accumulate(widths, initial=len(raw)), strict=False
        )
    ]
    notes = [signal for signal in signals if "DF Annotations" in signal.label]
    declared = int(whole["records"] or -1)
    present = (path.stat().st_size - len(raw)) // sum(widths)
    return Header(
        signals=[signal for signal in signals if signal not in notes],
        annotations=[signal.stripe for signal in notes if signal.per_record],
        sample_bytes=sample_bytes,
        record_s=record_s,
        records=min(present, declared) if declared > 0 else present,
        declared_records=declared,
        discontinuous=whole["kind"][3:5] == "+D",
        started=_started(whole),
        patient=_patient(whole),
    )


def _fields(raw: bytes, widths: Mapping[str, int], count: int) -> list[dict[str, str]]:
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    text = BytesIO(raw.replace(b"\0", b" "))
    for name, width in widths.items():
        for row in rows:
            row[name] = decode_text(text.read(width)).strip()
    return rows


def _number(field: str) -> float:
    return float(field.replace(",", "."))


def _signal(fields: dict[str, str], stripe: Stripe) -> Signal:
    try:
        digital, physical = (
            (_number(fields[f"{scale} minimum"]), _number(fields[f"{scale} maximum"]))
            for scale in ("digital", "physical")
        )
    except ValueError:
        digital = physical = 0, 0
    label, transducer, unit = fields["label"], fields["transducer"], fields["unit"]
    return Signal(label, transducer, unit, int(fields["samples"]), digital, physical, stripe)


def _started(whole: dict[str, str]) -> datetime | None:
    """Years run from 1985, whose first day stands for a date that is withheld."""
    if whole["recording"].startswith("Startdate X") or whole["date"] == "01.01.85":
        return None
    with suppress(ValueError):
        day, month, year, *time = map(int, re.split(r"[^\d ]", f"{whole['date']}.{whole['time']}"))
        hour, minute, second = time
        return datetime(1985 + (year - 85) % 100, month, day, hour, minute, second)
    return None


def _patient(whole: dict[str, str]) -> tuple[tuple[str, str], ...]:
    fields = {"id": whole["patient"]}
    if "+" in whole["kind"]:  # only EDF+ divides the field
        code, sex, born, name = [*whole["patient"].split(), "", "", "", ""][:4]
        date = "".join(whole["recording"].split()[1:2])
        fields = {
            "id": code,
            "name": name,
            "sex": sex,
            "birth date": _iso(born),
            "date": _iso(date),
        }
    return tuple((key, text.replace("_", " ")) for key, text in fields.items() if text.strip("X "))


def _iso(date: str) -> str:
    """`1951-05-02` for `02-MAY-1951`, or nothing."""
    match = re.fullmatch(rf"(\d\d)-({'|'.join(MONTHS)})-(\d{{4}})", date.upper())
    return f"{match[3]}-{MONTHS.index(match[2]) + 1:02}-{match[1]}" if match else ""

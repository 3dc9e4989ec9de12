"""An EDF or BDF header, parsed by `edfio`, and where it puts each signal in the file."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor.core.errors import InputError
from monitor.formats.binary import Column, decode_text, first_bytes

EDF_START, BDF_START = b"0       ", b"\xffBIOSEMI"
BLOCK = 256  # the header has one for the file and one for each signal
RECORD_COUNT, RECORD_DURATION, SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
EQUIPMENT = "ecg-monitor"
MAX_SIGNALS = 1024
MAX_RECORD_BYTES = 1 << 28  # some writers put a whole recording in one record
_ANNOTATIONS = "DF-Annotations"


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    per_record: int
    digital: tuple[float, float]
    physical: tuple[float, float]
    column: Column


@dataclass(frozen=True, kw_only=True)
class Header:
    signals: list[Signal]
    annotations: list[Column]
    sample_bytes: int
    record_s: float
    records: int
    """Those that are whole in the file."""
    declared_records: int
    discontinuous: bool
    patient: tuple[tuple[str, str], ...]


def is_edf(path: Path) -> bool:
    start = first_bytes(path, BLOCK)
    # A table of numbers can begin with a zero and spaces too, but not without a line's end.
    is_fixed_width = b"\n" not in start and start[SIGNAL_COUNT].strip(b" \0").isdigit()
    has_date = start[170:171] == start[173:174] and not start[170:171].isspace()
    return start.startswith(BDF_START) or (
        start.startswith(EDF_START) and is_fixed_width and has_date
    )


def is_ours(path: Path) -> bool:
    return first_bytes(path, BLOCK)[88:168].split()[4:5] == [EQUIPMENT.encode()]


def read_header(path: Path) -> Header:
    try:
        return _read_header(path)
    except (ValueError, ArithmeticError, LookupError, NameError) as error:
        # The error's own words could quote a patient's field.
        why = error if isinstance(error, InputError) else "a field that must be a number is not"
        raise InputError(
            f"{path} has a damaged EDF header: {why}; export or copy it again"
        ) from error


def _read_header(path: Path) -> Header:
    count = int(first_bytes(path, BLOCK)[SIGNAL_COUNT].strip(b" \0"))
    if not 0 < count <= MAX_SIGNALS:
        raise InputError(f"it declares {count} signals, and the limit is {MAX_SIGNALS}")
    raw = first_bytes(path, BLOCK * (count + 1)).replace(b"\0", b" ")
    if len(raw) < BLOCK * (count + 1):
        raise InputError("the file ends inside it")
    edf = _parse(raw, count)
    sample_bytes = 3 if raw.startswith(BDF_START) else 2
    widths = [signal.samples_per_data_record * sample_bytes for signal in edf.signals]
    if sum(widths) > MAX_RECORD_BYTES:
        raise InputError(f"it declares records of {sum(widths):,} bytes")
    columns = [
        Column(path, len(raw) + sum(widths[:i]), width, sum(widths))
        for i, width in enumerate(widths)
    ]
    pairs = list(zip(edf.signals, columns, strict=True))
    declared = int(raw[RECORD_COUNT].strip() or -1)
    present = (path.stat().st_size - len(raw)) // sum(widths)
    return Header(
        signals=[_signal(*pair) for pair in pairs if _ANNOTATIONS not in pair[0].label],
        annotations=[column for signal, column in pairs if _ANNOTATIONS in signal.label],
        sample_bytes=sample_bytes,
        record_s=edf.data_record_duration,
        records=min(present, declared) if declared > 0 else present,
        declared_records=declared,
        discontinuous=edf.reserved[3:5] == "+D",
        patient=_patient(edf),
    )


def _parse(raw: bytes, count: int) -> Any:
    """Give edfio the header alone: it would load all of a BDF file, and map all of an EDF."""
    import edfio

    # Under another label, edfio lists the annotation signals with the rest.
    header = bytearray(raw.replace(b"DF Annotations", _ANNOTATIONS.encode()))
    header[RECORD_COUNT] = b"0".ljust(8)
    header[184:192] = str(len(raw)).encode().ljust(8)
    for numbers in (RECORD_DURATION, slice(BLOCK + 104 * count, BLOCK + 136 * count)):
        header[numbers] = header[numbers].replace(b",", b".")
    if not 0 < float(header[RECORD_DURATION]) < 1e8:
        raise InputError("its records have no duration, so it holds annotations at most")
    at = BLOCK + 216 * count
    if any(int(header[i : i + 8]) <= 0 for i in range(at, at + 8 * count, 8)):
        raise InputError("it declares a signal without samples")
    read = edfio.read_bdf if raw.startswith(BDF_START) else edfio.read_edf
    return read(bytes(header), header_encoding="latin-1")


def _signal(signal: Any, column: Column) -> Signal:
    try:
        digital = signal.digital_min, signal.digital_max
        physical = signal.physical_min, signal.physical_max
    except ValueError:
        digital = physical = 0, 0
    label, unit = (
        decode_text(text.encode("latin-1")).strip()
        for text in (signal.label, signal.physical_dimension)
    )
    return Signal(label, unit, signal.samples_per_data_record, digital, physical, column)


def _patient(edf: Any) -> tuple[tuple[str, str], ...]:
    fields = {"id": edf.local_patient_identification.strip()}
    if "+" in edf.reserved:  # only EDF+ divides the field
        fields = {"id": edf.patient.code, "name": edf.patient.name, "sex": edf.patient.sex}
        with suppress(ValueError, LookupError):
            fields["birth date"] = edf.patient.birthdate.isoformat()
        with suppress(ValueError, LookupError):
            fields["date"] = edf.recording.startdate.isoformat()
    known = {key: text for key, text in fields.items() if text.strip("X ")}
    return tuple((key, text.replace("_", " ")) for key, text in known.items())

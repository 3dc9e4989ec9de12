"""EDF+ annotations, encoder beside decoder.

Each is `+onset`, perhaps 0x15 and a duration, then texts that each follow a 0x14, then 0x14 0x00.
A record's first has no text, and gives the time at which the record starts. `edfio` keeps those
times to itself, and refuses a whole file for one damaged annotation.
"""

import re
from collections.abc import Iterator

import numpy as np

from monitor.core.marks import COMMENT
from monitor.core.samples import Annotation
from monitor.formats.binary import Bytes, decode_text
from monitor.formats.wfdb.annotations import CODES

END_NOTE = "Recording ends"  # the standard's words; what follows only fills the last record
_ONSET = rb"([+-]\d{1,12}(?:\.\d*)?)"
_RECORD_START = re.compile(_ONSET + rb"\x14\x14")
_WITH_TEXT = re.compile(_ONSET + rb"(?:\x15[\d.]*)?\x14+([^\x00\x14][^\x00]*)")
_SYMBOL_AND_NOTE = re.compile(r"\[(.)\] (.*)")


def encode(onset_s: float, text: str = "", duration_s: float | None = None) -> bytes:
    duration = "" if duration_s is None else f"\x15{_seconds(duration_s)}"
    plain = "".join(char if char.isprintable() else " " for char in text)
    return f"+{_seconds(onset_s)}{duration}\x14{plain}\x14\0".encode()


def _seconds(value: float) -> str:
    return np.format_float_positional(value, precision=7, trim="-")


def decode(rows: Bytes) -> Iterator[tuple[float, str]]:
    """The onset in seconds and the text of each annotation in these records."""
    for onset, texts in _WITH_TEXT.findall(np.pad(rows, ((0, 0), (0, 1))).tobytes()):
        for text in filter(None, texts.split(b"\x14")):
            yield float(onset), decode_text(text)


def record_start_s(row: Bytes) -> float | None:
    found = _RECORD_START.match(row.tobytes())
    return float(found[1]) if found else None


def to_text(label: Annotation) -> str:
    """A comment is its note, a bare symbol is itself, and both together are `[+] (AFIB`."""
    if label.symbol == COMMENT and label.note:
        return label.note
    return f"[{label.symbol}] {label.note}" if label.note else label.symbol


def from_text(index: int, text: str, *, has_symbols: bool) -> Annotation:
    """The reverse of `to_text`. Another program's `N` or `R` may as well be a sleep stage."""
    if has_symbols and text in CODES:
        return Annotation(index, text)
    if has_symbols and (both := _SYMBOL_AND_NOTE.fullmatch(text)):
        return Annotation(index, both[1], both[2])
    return Annotation(index, COMMENT, text)

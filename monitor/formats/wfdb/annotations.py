"""The MIT annotation format, encoder beside decoder.

Each 16-bit word holds a 6-bit code and the samples since the last annotation in 10 bits. The
highest codes extend an annotation. The `wfdb` package can neither append to such a file nor
read one whose end is torn.
"""

import re
import struct
from collections.abc import Iterable
from dataclasses import dataclass, field

from monitor.core.marks import COMMENT
from monitor.core.samples import Annotation
from monitor.formats.binary import decode_text

_BY_CODE = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
SYMBOLS = {code: symbol for code, symbol in enumerate(_BY_CODE) if symbol != " "}
CODES = {symbol: code for code, symbol in SYMBOLS.items()}
SKIP, AUX = 59, 63  # between them lie three fields that we have no use for
STEP_BITS = 10
MAX_STEP = (1 << STEP_BITS) - 1
MAX_SKIP = (1 << 31) - 1
MAX_NOTE_BYTES = 255
END = b"\0\0"
_RESOLUTION = re.compile(r"## time resolution: (\d{1,9}(?:\.\d*)?)")


def encode(annotations: Iterable[Annotation], previous_index: int = 0) -> bytes:
    """The words for annotations that follow one at `previous_index`, without the `END`."""
    words = bytearray()
    for label in annotations:
        step, previous_index = label.index - previous_index, label.index
        while not 0 <= step <= MAX_STEP:
            skip = max(-MAX_SKIP, min(step, MAX_SKIP))
            words += struct.pack("<HhH", SKIP << STEP_BITS, skip >> 16, skip & 0xFFFF)
            step -= skip
        words += struct.pack("<H", CODES.get(label.symbol, CODES[COMMENT]) << STEP_BITS | step)
        if note := _note_bytes(label):
            words += struct.pack("<H", AUX << STEP_BITS | len(note)) + note + bytes(len(note) % 2)
    return bytes(words)


def _note_bytes(label: Annotation) -> bytes:
    text = label.note if label.symbol in CODES else f"{label.symbol} {label.note}".strip()
    if label.index == 0:
        text = text.lstrip("#")  # which would make it a definition
    return text.encode(errors="replace")[:MAX_NOTE_BYTES].decode(errors="ignore").encode()


@dataclass
class AnnotationFile:
    annotations: list[Annotation] = field(default_factory=list)
    ticks_per_second: float | None = None
    """What the indexes count, where it is not the record's frames."""
    complete: bool = False


def decode(raw: bytes) -> AnnotationFile:
    """Read as far as the bytes go."""
    words = struct.unpack_from(f"<{len(raw) // 2}H", raw)
    found = AnnotationFile()
    labels, index, at = found.annotations, 0, 0
    while at < len(words) and words[at]:
        code, field_value = divmod(words[at], MAX_STEP + 1)
        at += 1
        if code < SKIP:
            index += field_value
            labels.append(Annotation(index, SYMBOLS.get(code, COMMENT if code else "")))
        elif code == SKIP and at + 2 <= len(words):
            high, low = struct.unpack_from("<hH", raw, 2 * at)
            index += (high << 16) + low
            at += 2
        elif code == AUX and labels:
            note = raw[2 * at : 2 * at + field_value].partition(b"\0")[0]
            labels[-1] = Annotation(labels[-1].index, labels[-1].symbol, decode_text(note))
            at += (field_value + 1) // 2
    found.complete = at < len(words)
    _take_definitions(found)
    return found


def _take_definitions(found: AnnotationFile) -> None:
    """Remove the comments at time 0 that describe the file, and the words that only mark time."""
    definitions = 0
    for position, label in enumerate(found.annotations):
        if label.index:
            break
        if label.note.startswith("## "):
            definitions = position + 1
        if resolution := _RESOLUTION.match(label.note):
            found.ticks_per_second = float(resolution[1]) or None
    found.annotations = [label for label in found.annotations[definitions:] if label.symbol]

"""`text`: what sketches print, a line at a time. `text_lines` reads each line.

A line of words is a message or a header, and takes no time. A line in a wording of the sketch's
own, such as `S512`, is a sample once that wording has come often, with numbers that rise and fall.
Any other line was a sample, and is counted as lost. Nothing can show a digit that changed into
another. A line that goes on and on in one wording is cut wherever that repeats.
"""

import re
from collections import deque
from dataclasses import replace
from string import ascii_letters

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Decoder,
    Firmware,
    Flags,
    Sample,
    StreamInfo,
    WireProtocol,
    baud_for,
)
from firmware_sim.protocols.framing import frames_in
from firmware_sim.protocols.text_lines import (
    LEADS_OFF,
    as_text,
    is_readable,
    parse_line,
    parse_loosely,
)

MAX_ROW_BYTES = 1024  # 64 columns of floats fit
MAX_LINE_BYTES = 1 << 16  # for a list of many samples
MAX_LOOSE_BYTES = 120
MAX_LEADS = 16
HEADERS_KEPT = 8
BANNER_LINES = 64  # after this many samples, a line of words is a message and no header
RECENT_LINES = 32
MIN_REPEATS = 8  # of a wording among the recent lines, or within an endless line
MAX_WORDINGS = 4
# What may stand for a line end, the likeliest first.
SEPARATORS = b"}>)]\x03;|,\t #*$@/:" + ascii_letters.encode()

_LINE_END = re.compile(rb"[\r\n]+")
_WORD = re.compile(r"[^\W\d]{2}|^[^\W\d]\w*(?:[,;\t ]+[^\W\d]\w*)+$|^[-=*#. ]{4,}$")
_HEADER_SEPARATOR = re.compile(r"\s*[,;\t|]\s*")
_BYTES_PER_READING = len("ECG1:1023,")


class TextFirmware(Firmware):
    """Prints one lead as bare numbers, and several with their names."""

    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        names = [re.sub(r"[^\w +-]", "_", name)[:16] for name in converter.lead_names]
        self._labels = [f"{name}:" if name[:1].isalpha() else f"ch{name}:" for name in names]
        if len(names) == 1:
            self._labels = [""]
        else:
            self.baud = baud_for(converter.sample_rate * len(names) * _BYTES_PER_READING)

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        lines = []
        for row, are_off in zip(counts.tolist(), leads_off.tolist(), strict=True):
            readings = zip(self._labels, row, are_off, strict=True)
            fields = (f"{label}{'!' if is_off else count}" for label, count, is_off in readings)
            lines.append("!\r\n" if all(are_off) else ",".join(fields) + "\r\n")
        return "".join(lines).encode()


class _LineCutter:
    """Bytes in, lines out. A line that is too long comes out once, cut short."""

    def __init__(self) -> None:
        self._unread = b""
        self._separator = b""
        """What the present line is being cut at."""
        self.dropped_bytes = 0

    def feed(self, data: bytes) -> list[bytes]:
        *ended, unended = _LINE_END.split(data)
        lines = []
        for part in ended:
            if self._unread or self._separator or len(part) > MAX_ROW_BYTES:
                lines += self._extend(part)
                part, self._unread, self._separator = self._unread, b"", b""
            lines.append(part)
        return [*filter(None, lines), *self._extend(unended)]

    def _extend(self, part: bytes) -> list[bytes]:
        was_short, line = len(self._unread) <= MAX_ROW_BYTES, self._unread + part
        if was_short and len(line) > MAX_ROW_BYTES and not self._separator:
            self._separator = _separator_in(line[:MAX_ROW_BYTES])
        pieces = line.split(self._separator) if self._separator else [line]
        kept = [piece[: MAX_LINE_BYTES + 1] for piece in pieces]
        self.dropped_bytes += sum(map(len, pieces)) - sum(map(len, kept))
        self._unread = kept.pop()
        return list(filter(None, kept))


def _separator_in(start: bytes) -> bytes:
    """Where a line begins again and again. A list with a name before it is no such line."""
    for separator in (bytes([byte]) for byte in SEPARATORS):
        first, *pieces = start.split(separator)
        if len(pieces) < MIN_REPEATS:
            continue
        texts = [as_text(piece) for piece in pieces[:-1] if piece.strip()]
        inner = [parse_loosely(text if is_readable(text) else "") for text in texts]
        wordings = {wording.strip() for wording, sample in inner if sample.values}
        if sum(bool(sample.values) for _, sample in inner) >= max(MIN_REPEATS, len(inner) / 2):
            is_list = re.search(rb"\[.*\d|[:=] ?[-\d]", first) and wordings == {"#"}
            is_list = is_list or (b"[" in first and b"]" not in start)
            return separator if len(wordings) <= MAX_WORDINGS and not is_list else b""
    return b""


class _OwnWordings:
    """Learns which wordings are a sketch's way to print samples."""

    def __init__(self) -> None:
        self._known: deque[str] = deque(maxlen=MAX_WORDINGS)
        self._recent: deque[tuple[int, str, tuple[float, ...]]] = deque(maxlen=RECENT_LINES)

    def read(self, line_number: int, text: str) -> Sample | None:
        wording, sample = parse_loosely(text)
        if sample.values and wording not in self._known:
            self._recent.append((line_number, wording, sample.values))
            since = line_number - RECENT_LINES
            rows = [row for at, other, row in self._recent if at > since and other == wording]
            columns = (list(column) for column in zip(*rows, strict=False))
            if len(rows) >= MIN_REPEATS and any(column != sorted(column) for column in columns):
                self._known.append(wording)
        return sample if wording in self._known and sample.values else None


class TextDecoder(Decoder):
    def __init__(self) -> None:
        self.stream: StreamInfo = StreamInfo(board="text", usual_channel=None)
        self._cutter = _LineCutter()
        self._wordings = _OwnWordings()
        self._first: tuple[int, Sample] | None = None
        self._lines = self._samples = self._lost = 0
        self._usual_bytes = 0
        self._has_said_off = False

    def feed(self, data: bytes) -> list[Sample]:
        samples: list[Sample] = []
        for line in self._cutter.feed(data):
            self._lines += 1
            if (sample := self._parse(line)) is None:
                self._skip(line)
            elif self._lines == 1 and sample.values:
                self._first = len(line), sample
            else:
                samples += self._first_if_whole(len(line), sample.names)
                samples.append(self._accept(sample, len(line)))
        self.dropped_bytes += self._cutter.dropped_bytes
        self._cutter.dropped_bytes = 0
        return samples

    def _parse(self, line: bytes) -> Sample | None:
        sample = parse_line(line) if len(line) <= MAX_LINE_BYTES else None
        if sample is LEADS_OFF and not (self._samples or self._has_said_off):
            self._has_said_off = True  # once may be a header, such as `ecg,leads_off`
            return None if _WORD.search(as_text(line)) else sample
        if sample is None and len(line) <= MAX_LOOSE_BYTES and is_readable(text := as_text(line)):
            sample = self._wordings.read(self._lines, text)
            return sample and sample._replace(line=line)
        return sample

    def _first_if_whole(self, next_bytes: int, next_names: tuple[str, ...] = ()) -> list[Sample]:
        """A port opens in mid-line. A first line is whole if it is as long as the next, or begins
        with the same label."""
        if self._first is None:
            return []
        (first_bytes, sample), self._first = self._first, None
        if first_bytes >= next_bytes or (sample.names[0] and sample.names == next_names):
            return [sample]
        self.dropped_bytes += first_bytes
        return []

    def _accept(self, sample: Sample, line_bytes: int) -> Sample:
        self._samples += 1
        self._usual_bytes = line_bytes
        lost, self._lost = self._lost, 0
        return sample._replace(lost_before=lost) if lost else sample

    def _skip(self, line: bytes) -> None:
        self.dropped_bytes += len(line)
        self._first_if_whole(MAX_LINE_BYTES + 1)
        text = as_text(line[: MAX_ROW_BYTES + 1]).strip(" \t")
        if not text:
            return
        has_words = _WORD.search(text) or (text.isidentifier() and not self._samples)
        if not (has_words and is_readable(text)):
            if self._samples:
                line_bytes = min(len(line), MAX_ROW_BYTES)
                self._lost += max(1, frames_in(line_bytes + 1, self._usual_bytes + 1))
        elif self._samples < BANNER_LINES:
            self._note_header(text)

    def _note_header(self, text: str) -> None:
        text = text.lstrip("#% ")
        fields = _HEADER_SEPARATOR.split(text) if _HEADER_SEPARATOR.search(text) else text.split()
        header = tuple(field.strip("\"':") for field in fields if field)
        self.stream = replace(self.stream, headers=(*self.stream.headers, header)[-HEADERS_KEPT:])


PROTOCOL = WireProtocol(
    sample_rate=500.0,
    bits=10,
    baud=115_200,
    firmware=TextFirmware,
    decoder=TextDecoder,
    max_leads=MAX_LEADS,
)

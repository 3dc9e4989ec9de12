"""`text`: what Arduino sketches print for the Serial Plotter, one time step a line.

A line holds numbers, bare or as `label:value` or `label=value`, split by spaces, tabs, commas,
semicolons or bars. A unit may follow a number, and a word or a time of day may fill a column. A
line that begins with `!`, has it for its last value, or says "leads off", is a step with the leads
off. A line of words is a message or a header and takes no time; any other line was a sample, and
is counted as lost. Nothing can show a digit that changed into another.
"""

import math
import re
from dataclasses import replace

from firmware_sim.protocols.base import (
    Counts,
    Decoder,
    Firmware,
    Flags,
    Sample,
    Stream,
    WireProtocol,
)
from firmware_sim.protocols.framing import frames_in

LONGEST_LINE = 1024  # bytes; 64 columns of floats fit
LARGEST_VALUE = 1e19  # above any 64-bit count, and far from overflowing a filter
HEADERS_KEPT = 8
BANNER_LINES = 64  # after this many samples, a line of words is a message and no header

_LINE_END = re.compile(rb"[\r\n]+")
_INTEGER = re.compile(rb"-?\d{1,15}")
_LABEL = r"""["']?(?P<label>[^\W\d][\w .+\-/()\[\]%]{0,39}?)["']?[ \t]*[:=][ \t]*"""
_FIELD = re.compile(
    r"""[ \t,;|>$\[{(]*+
    (?:"""
    + _LABEL
    + r"""(?:\d++:(?=[-.\d]++$))?  # Teleplot puts a time before the value
      |(?!(?:nan|inf|ovf|true|false)\b)(?P<word>[^\W\d]\w{0,39})[ \t,]+(?=[-+.\d]))?
    (?P<number>(?a:[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf|ovf)|true|false))
    (?:[ ]?(?:[muµ]?V|[muµ]?s|bpm|%)(?![ \t]*[:=]))?
    (?:[ \t,;|}\])]+|$)""",
    re.VERBOSE | re.IGNORECASE,
)
# Spaces do not split these off, or "1 beat" would be a sample.
_OTHER_FIELD = re.compile(
    rf"""(?:^[{{ ]*+|(?<=[,;\t|])|(?<=[,;|][ ]))(?:{_LABEL})?
    (?:[A-Za-z_]++|"[ !#-~]*+"|(?:[\d-]{{10}}[T ])?\d\d?:\d\d:\d\d[.\d]*+Z?)
    (?:[,;\t|][ ]*+|\}}?$)""",
    re.VERBOSE,
)
_LEADS_OFF_FIELD = re.compile(rf"(?:{_LABEL})?! *")
_SAYS_LEADS_OFF = re.compile(
    r" *![ -~]*|(?:\w+: |ecg )? *(?:check (?:the )?(?:leads|electrodes)"
    r"|(?:leads?|electrodes?)[ _-]?(?:are |is )?(?:off|disconnected|not connected))\b"
    r"(?!\W*(?:true|false|no)\b)[^\d]*",
    re.IGNORECASE,
)
# A BOM, the Serial Monitor's time, an ESP32's log prefix and colours, a C string's terminator.
_DECORATION = re.compile(
    r"^[\ufeff\0]|^\ufeff?\d\d:\d\d:\d\d\.\d+ -> |^(?:\x1b\[[\d;]+m)?I \(\d+\) |\x1b\[0m$"
)
_SPELT_VALUES = {"true": 1.0, "false": 0.0, "ovf": math.nan}
_WORD = re.compile(r"[^\W\d]{2}|^[^\W\d]\w*(?:[,;\t ]+[^\W\d]\w*)+$|^[-=*#. ]{4,}$")
_HEADER_SEPARATOR = re.compile(r"\s*[,;\t|]\s*")
_BARE = ("",)
_LEADS_OFF = Sample((), (), leads_off=True)


class TextFirmware(Firmware):
    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        readings = zip(counts[:, 0].tolist(), leads_off[:, 0].tolist(), strict=True)
        return b"".join(b"!\r\n" if off else b"%d\r\n" % count for count, off in readings)


def parse_line(line: bytes) -> Sample | None:
    """The sample that a line holds, if all of it reads as one."""
    if _INTEGER.fullmatch(line):
        return Sample(_BARE, (int(line),))
    text = _DECORATION.sub("", line.decode(errors="replace"))
    if _SAYS_LEADS_OFF.fullmatch(text):
        return _LEADS_OFF
    names, values, position, has_number = [], [], 0, False
    while position < len(text):
        if field := _FIELD.match(text, position):
            names.append((field["label"] or field["word"] or "").strip())
            values.append(_value_of(field["number"].lower()))
            has_number = True
        elif field := _OTHER_FIELD.match(text, position):
            names.append((field["label"] or "").strip())
            values.append(math.nan)
        else:
            return _LEADS_OFF if _LEADS_OFF_FIELD.fullmatch(text, position) else None
        position = field.end()
    return Sample(tuple(names), tuple(values)) if has_number else None


def _value_of(number: str) -> float:
    spelt = _SPELT_VALUES.get(number.lstrip("+-"))
    value = float(number) if spelt is None else spelt
    return value if abs(value) < LARGEST_VALUE else math.nan


class TextDecoder(Decoder):
    def __init__(self) -> None:
        self.stream: Stream = Stream(board="text", usual_channel=None)
        self._unread = b""
        self._first: tuple[int, Sample] | None = None
        self._lines = self._samples = self._lost = 0
        self._usual_bytes = 0

    def feed(self, data: bytes) -> list[Sample]:
        *lines, unread = _LINE_END.split(self._unread + data)
        self._unread = unread[: LONGEST_LINE + 1]
        self.dropped_bytes += len(unread) - len(self._unread)
        samples: list[Sample] = []
        for line in filter(None, lines):
            self._lines += 1
            sample = parse_line(line) if len(line) <= LONGEST_LINE else None
            if sample is None:
                self._skip(line)
            elif self._lines == 1 and sample.values:
                self._first = len(line), sample
            else:
                samples += self._first_if_whole(len(line))
                samples.append(self._accept(sample, len(line)))
        return samples

    def _first_if_whole(self, next_bytes: int) -> list[Sample]:
        """A port opens in mid-line, so a first line that is shorter than the next is torn."""
        if self._first is None:
            return []
        (first_bytes, sample), self._first = self._first, None
        if first_bytes >= next_bytes:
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
        self._first_if_whole(LONGEST_LINE + 1)
        text = line[: LONGEST_LINE + 1].decode(errors="replace").strip("\ufeff \t")
        if not text:
            return
        if not (_WORD.search(text) and text.expandtabs().isprintable() and "\ufffd" not in text):
            if self._samples:
                line_bytes = min(len(line), LONGEST_LINE)
                self._lost += max(1, frames_in(line_bytes + 1, self._usual_bytes + 1))
        elif self._samples < BANNER_LINES:
            self._note_header(text)

    def _note_header(self, text: str) -> None:
        text = text.lstrip("#% ")
        fields = _HEADER_SEPARATOR.split(text) if _HEADER_SEPARATOR.search(text) else text.split()
        header = tuple(field.strip("\"':") for field in fields if field)
        self.stream = replace(self.stream, headers=(*self.stream.headers, header)[-HEADERS_KEPT:])


PROTOCOL = WireProtocol(
    sample_rate=500.0, bits=10, baud=115_200, firmware=TextFirmware, decoder=TextDecoder
)

"""Ending a line of text with its message, unless the messages are pieces of a stream."""

import json
import re
from collections import deque

REMEMBERED = 32  # messages
STREAM_SHARE = 0.15  # of the messages; below it, line ends belong to a greeting or a rare report
TORN_LENGTH = 1.4  # of a whole line: two halves make one, and two whole lines make two
FULL_PIECE_BYTES = 20  # a Bluetooth notification holds at least this much

_TEXT = re.compile(rb"((?:[ -~\t\r\n]|[\xc2\xce][\x80-\xbf])+)\0*+")  # with ° and µ; C's padding
_PRINTED_LINES = re.compile(rb"\A[\r\n]|[\r\n]\Z|\r\n")
_INDENTED_START = re.compile(rb"[{[]\r?\n")
_ANY_LINE_END = re.compile(rb"[\r\n]")


class LineEnds:
    """Most sketches send `512` as a message and leave the line end out.

    A bridge from a serial port cuts its messages anywhere, and a line end put there would split a
    number. It shows itself by binary bytes, by line ends of its own, or by short lines on both
    sides of each cut. With `is_uart`, as over Bluetooth, pieces are the rule, so one line end
    anywhere in a message counts.
    """

    def __init__(self, *, is_uart: bool) -> None:
        self._is_uart = is_uart
        self._has_line_ends = False
        self._were_pieces: deque[bool] = deque(maxlen=REMEMBERED)
        self._were_torn: deque[bool] = deque(maxlen=REMEMBERED)
        self._last_line: bytes | None = None
        self._owed = b""

    def ended(self, message: bytes) -> bytes:
        """The bytes to decode for this message."""
        owed, self._owed = self._owed, b""
        text = _TEXT.fullmatch(message)
        if text and _is_indented_json(text[1]):
            return owed + b" ".join(text[1].split()) + b"\n"
        own_ends = _ANY_LINE_END if self._is_uart else _PRINTED_LINES
        has_line_ends = bool(text and own_ends.search(text[1]))
        self._has_line_ends |= has_line_ends
        self._were_pieces.append(has_line_ends or not text)
        is_stream = sum(self._were_pieces) > max(1, STREAM_SHARE * len(self._were_pieces))
        is_in_long_line = self._is_uart and self._has_line_ends and len(message) >= FULL_PIECE_BYTES
        lines = message.split(b"\n")
        if self._are_torn(lines) or not text or has_line_ends or is_stream or is_in_long_line:
            return message
        if len(lines) > 2 and not self._were_torn:
            self._owed = b"\n"  # the next message shows whether the last line was whole
            return owed + text[1]
        return owed + text[1] + b"\n"

    def _are_torn(self, lines: list[bytes]) -> bool:
        """Whether the lines on the two sides of most cuts are together only as long as one."""
        last_line, self._last_line = self._last_line, lines[-1]
        if last_line is not None and (whole := lines[1:-1]):
            joined = len(last_line) + len(lines[0])
            is_short = joined < TORN_LENGTH * sum(map(len, whole)) / len(whole)
            self._were_torn.append(is_short and not last_line.endswith((b"}", b"]")))
        return 2 * sum(self._were_torn) > len(self._were_torn)


def _is_indented_json(text: bytes) -> bool:
    if not _INDENTED_START.match(text):
        return False
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True

"""From a file's bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO

from monitor.core.errors import InputError
from monitor.formats.refusals import refuse_known_formats
from monitor.formats.table.limits import MAX_LINE_CHARACTERS

BLOCK_BYTES = 1 << 17  # parsed in a few milliseconds, so other threads are not held up
TORN = "\ufffd"
"""Ends a line that was cut short by a run of unwritten bytes."""
MAX_CONTROL_SHARE = 0.05  # random bytes hold 10%; boot noise is a few bytes of a capture

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that are not UTF-8 are read as Windows-1252, so a file may hold both.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") for byte in range(0x80, 0x100)
}
# Other code pages are known by a word that a header or a terminal is likely to hold.
_TELLTALES = {
    "cp1251": ("ремя", "ЭКГ", "астота", "начение"),
    "gbk": ("时间", "心电", "采样", "电压", "收←"),
    "cp932": ("時間", "時刻", "心電", "電圧"),
    "cp949": ("시간", "심전도", "전압"),
    "big5": ("時間", "心電", "電壓"),
}
_UNWRITTEN = re.compile(r"[\0ÿ]{8,}")  # a power cut leaves zeros, and erased flash reads 0xFF
_INVISIBLE = re.compile(r"\x1b\[[0-9;?]{0,16}[A-Za-z]|[\0\x02\x03\x1a\ufeff\u200b\u200e\u200f]")
_PYTHON_BYTES = re.compile(r"""\bb(?=['"])|(?:\\r|\\n)+(?=['"]|$)""", re.MULTILINE)
_PYTHON_LINE_END = re.compile(r"(?:\\r)?\\n(?=-?\d)")
_NUMPY_SCALAR = re.compile(r"np\.\w{3,8}\(([^()]{1,40})\)")
_CHECKSUM = re.compile(r"(?<=\d)\*[0-9A-F]{2}$", re.MULTILINE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1f]")


def read_blocks(file: BinaryIO, progress: Callable[[float], None] | None) -> Iterator[str]:
    """Yield the text with `\\n` line ends. Only the last block can end in the middle of a line."""
    data = file.read(BLOCK_BYTES)
    refuse_known_formats(data)
    encoding = _encoding(data)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    unfinished, size = "", os.fstat(file.fileno()).st_size
    while data:
        if progress and size and file.seekable():
            progress(min(file.tell() / size, 1.0))
        whole, end, unfinished = (unfinished + _plain(decoder.decode(data))).rpartition("\n")
        if len(unfinished) > MAX_LINE_CHARACTERS:
            raise InputError(
                f"a line is longer than {MAX_LINE_CHARACTERS:,} characters; "
                "save it with one sample on each line"
            )
        if end:
            yield _without_wrapping(whole + end)
        data = file.read(BLOCK_BYTES)
    if unfinished:
        yield _without_wrapping(unfinished)


def looks_binary(text: str) -> bool:
    start = text[:BLOCK_BYTES]
    return len(_CONTROL.findall(start)) > MAX_CONTROL_SHARE * len(start)


def _encoding(data: bytes) -> str:
    """Goes by the place of zero bytes too: boot noise can look like a byte-order mark."""
    if b"\0" not in data:
        for page, words in _TELLTALES.items():
            if any(word.encode(page) in data[:4096] for word in words):
                return page
        return "utf-8"
    for mark, encoding in _MARKS:
        if data.startswith(mark) and (b"\n\0" in data or b"\0\n" in data or b"\n" not in data):
            return encoding
    start = data[:1024]
    even, odd = (start[first::2].count(0) / (len(start) / 2) for first in (0, 1))
    if abs(even - odd) > 0.8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _plain(text: str) -> str:
    if not text.isascii():
        text = text.translate(_STRAY_BYTES)
    if "\0" in text or "ÿ" in text:
        text = _UNWRITTEN.sub(TORN + "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _without_wrapping(text: str) -> str:
    """Drop colours, invisible marks, checksums, and what `print` puts around values.

    Each is looked for by one character first, which is many times quicker than by two.
    """
    if not text.isascii() or any(char in text for char in "\x1b\0\x02\x03\x1a"):
        text = _INVISIBLE.sub("", text)
    if "\\" in text or ("'" in text and "b'" in text):
        text = _PYTHON_LINE_END.sub("\n", _PYTHON_BYTES.sub("", text))
    if "(" in text and "np." in text:
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if "*" in text:
        text = _CHECKSUM.sub("", text)
    return text

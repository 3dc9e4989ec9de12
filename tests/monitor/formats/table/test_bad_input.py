"""What holds no ECG is refused with its cause, and no input raises anything else."""

import gzip
import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.core.errors import InputError
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.table.lines import decoding
from tests.monitor.formats.table.imitations import COUNTS, lines, read_text, rows

RANDOM = np.random.default_rng(6)
REFUSED = {
    "empty": ("", "is empty"),
    "blank": ("\ufeff\r\n \n", "is empty"),
    "never written": (bytes(5000), "is empty"),
    "header only": ("time,ecg\n", "no rows of numbers"),
    "prose": (
        "Dear all,\nthe lab is in room 12.\nBring 3 electrodes.\nThanks\n",
        "no rows of numbers",
    ),
    "random bytes": (RANDOM.bytes(50_000), "binary"),
    "raw samples": (COUNTS.astype("<i2").tobytes(), "binary"),
    "compressed, as from a pipe": (gzip.compress(b"512\n" * 100), "name the file itself"),
    "a counter": (rows("{i}"), "no ECG"),
    "a clock and a counter": (rows("{clock},{byte}"), "no ECG"),
    "a clock and constants": (rows("{ms},0,1023"), "no ECG"),
    "heart rates": ("time,hr\n" + rows("{s},{noise}"), "no ECG"),
    "an empty column": ("time,ecg\n" + rows("{s},"), "no ECG"),
    "separate beats": (lines(*(COUNTS[:150, None] + RANDOM.integers(0, 200, 40))), "separate beat"),
    "too wide": (("a,1," * MAX_COLUMNS + "\n") * 50, "columns"),
    "a fast header": ("Sample rate: 5000000 Hz\n" + rows("{count}"), "--sample-rate"),
    "arrays that multiply": (
        json.dumps({"ecg": [1, 2] * 50_000, **{f"k{key}": [1, 2] for key in range(100)}}),
        "save the ECG alone",
    ),
    "a slow header": ("Sample rate: 10 Hz\n" + rows("{count}"), "--sample-rate"),
}
PIECES = st.sampled_from(
    [*"\n\n,,;\t :.-!\"'[{}]#\0eµ", "1e308", "nan", "0x", "12:00:00", "ecg", "time", "9" * 30, "0"]
)


@pytest.mark.parametrize("kind", REFUSED)
def test_a_file_without_an_ecg_is_refused_with_the_cause(read, kind):
    content, cause = REFUSED[kind]
    with pytest.raises(InputError, match=rf"ecg\.txt.*{cause}"):
        read(content)


def test_a_line_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_LINE_CHARACTERS", 1000)
    with pytest.raises(InputError, match="a line is longer"):
        read("512 " * 300)


@given(
    template=st.sampled_from(
        ["{count}", "{ms},{mv}", "{clock} -> a:{count}", "{byte};{unix};{uv}"]
    ),
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 400), st.lists(PIECES)), max_size=6),
)
def test_a_mangled_file_is_read_or_refused(tmp_path_factory, template, edits):
    text = rows(template)[:4000]
    for place, cut, pieces in edits:
        at = int(place * len(text))
        text = text[:at] + "".join(pieces) + text[at + cut :]
    with suppress(InputError):
        recording = read_text(tmp_path_factory.getbasetemp(), text)
        chunk = recording.read(0, recording.length)
        assert len(chunk) == recording.length > 0
        np.testing.assert_array_equal(np.isfinite(chunk.values), chunk.gaps == 0)


@given(
    values=st.lists(st.integers(-99_999, 99_999), min_size=30, max_size=45, unique=True),
    separator=st.sampled_from([";", "\t", " ", ",", ", ", "|"]),
    decimal=st.sampled_from(".,"),
    quote=st.sampled_from(["", '"']),
)
def test_any_separator_with_any_decimal_mark(tmp_path_factory, values, separator, decimal, quote):
    values = [5, -5, 5, -5, *values]  # no ramp, and the leading zeros that every real signal has
    table = [("Time(s)", "ECG")]
    table += [(f"{at / 250:.3f}", f"{value / 1000:.3f}") for at, value in enumerate(values)]
    text = "\n".join(
        separator.join(quote + cell.replace(".", decimal) + quote for cell in row) for row in table
    )
    recording = read_text(tmp_path_factory.getbasetemp(), text, channel="ECG")
    assert recording.sample_rate == 250
    np.testing.assert_allclose(recording.samples, np.array(values) / 1000)

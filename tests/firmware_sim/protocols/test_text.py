import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.protocols.text import TextDecoder
from firmware_sim.protocols.text_lines import parse_line
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

NAN = pytest.approx(math.nan, nan_ok=True)
NUMBER, LEADS_OFF = bytes.fromhex("35 31 32 0D 0A"), bytes.fromhex("21 0D 0A")


def test_the_worked_example_of_the_sparkfun_sketch():
    assert encode(firmware("text"), 512) == NUMBER
    assert encode(firmware("text"), 512, leads_off=True) == LEADS_OFF
    *_, number, off = decode("text", NUMBER + NUMBER + LEADS_OFF)
    assert (number.values, number.leads_off) == ((512,), False)
    assert (off.values, off.leads_off) == ((), True)


def test_the_worked_example_of_the_serial_plotter():
    sample = decode("text", 2 * bytes.fromhex("65 63 67 3A 35 31 32 2C 6C 6F 3A 30 0D 0A"))[0]
    assert (sample.names, sample.values) == (("ecg", "lo"), (512, 0))


@pytest.mark.parametrize(
    ("line", "names", "numbers"),
    [
        ("  -0.25", [""], [-0.25]),
        ("1.5e-3", [""], [0.0015]),
        ("0512", [""], [512]),
        ("1200, 512", ["", ""], [1200, 512]),
        ("0 1023\t512;", ["", "", ""], [0, 1023, 512]),
        ("(512,)", [""], [512]),
        ("ECG: 31234", ["ECG"], [31234]),
        ("ECG Value: 1.2 mV", ["ECG Value"], [1.2]),
        ("sensor = 512\t output = 128", ["sensor", "output"], [512, 128]),
        ("512 BPM:72", ["", "BPM"], [512, 72]),
        (">ecg:1627551892437:512", ["ecg"], [512]),
        ('{"ecg": 512, "lo": false, "id": "a 1"}', ["ecg", "lo", "id"], [512, 0, NAN]),
        ("512,OK", ["", ""], [512, NAN]),
        ("12:00:01.250,512", ["", ""], [NAN, 512]),
        ("12:00:01.250 -> 512", [""], [512]),
        ("\x1b[0;32mI (1234) ECG: 512\x1b[0m", ["ECG"], [512]),
        ("\x00512", [""], [512]),
        ("nan,ovf,-inf,1e999", [""] * 4, [NAN] * 4),
    ],
)
def test_what_sketches_print(line, names, numbers):
    sample = parse_line(line.encode())
    assert (list(sample.names), list(sample.values)) == (names, numbers)


@pytest.mark.parametrize(
    "line",
    [
        "!",
        "! Check electrodes",
        "Leads off: check them",
        "Electrodes disconnected",
        "1200,!",
        "ECG: !",
    ],
)
def test_ways_to_say_leads_off(line):
    assert parse_line(line.encode()).leads_off


@pytest.mark.parametrize(
    "line",
    [
        "AD8232 heart monitor v1.2",
        "load 0x4010f000, len 1384, room 16",
        "192.168.1.5",
        "1 beat detected",
        "A heartbeat happened !",
        "Status: OK",
        "Leads off: no",
        "time,ecg",
        "5x2",
        "5!",
        "\u0131nf",
        "\u0663",
    ],
)
def test_other_lines_are_no_samples(line):
    assert parse_line(line.encode()) is None


@given(st.lists(st.sampled_from([*'019.,:=-+e!"{} \tx\u0130\u017f', "nan", "true", "nf"])))
def test_any_line_gives_one_value_for_each_name_or_nothing(pieces):
    if sample := parse_line("".join(pieces).encode()):
        assert len(sample.names) == len(sample.values)
        assert not any(map(math.isinf, sample.values))


@given(st.from_regex(rb"-?[0-9]{1,16}(\.[0-9]{1,4})?([,;\t ]-?[0-9.]{1,5}){0,3}", fullmatch=True))
def test_plain_numbers_mean_the_same_by_the_quick_way(line):
    quick, slow = (parse_line(line + end) for end in (b",0", b",+0"))
    assert repr(quick and quick[:2]) == repr(slow and slow[:2])


@pytest.mark.parametrize("end", [b"\r\n", b"\n", b"\r", b"\n\r"])
def test_any_line_end(end):
    assert values(decode("text", end.join([b"501", b"502", b""]))) == [(501,), (502,)]


def test_a_torn_first_line_is_skipped_and_counted():
    decoder = TextDecoder()
    assert values(decoder.feed(b"12\r\n513\r\n")) == [(513,)]
    assert decoder.dropped_bytes == 2


def test_a_damaged_line_keeps_its_place_and_a_message_takes_none():
    assert places(decode("text", b"500\n501\n5\xf02\n503\nBattery low\n504\n")) == [0, 1, 3, 4]


@pytest.mark.parametrize("size", [1, 7, 1000, 99_999])
def test_an_endless_line_is_cut_where_it_repeats_however_it_arrives(size):
    data, decoder = b"".join(b"<%d>" % n for n in range(100, 600)) + b"\n1,2\n", TextDecoder()
    samples = [s for at in range(0, len(data), size) for s in decoder.feed(data[at : at + size])]
    assert values(samples) == [*((n,) for n in range(100, 600)), (1, 2)]


def test_a_message_with_a_count_in_it_never_becomes_a_sample():
    assert decode("text", b"".join(b"Try #%d failed.\n" % n for n in range(99))) == []


@pytest.mark.parametrize("flag", ['"leads_off": "0"', '"leadsOff": null', '"leads off": [0, 0]'])
def test_the_name_of_a_flag_does_not_say_leads_off(flag):
    assert not parse_line(b'{"ecg": 512, %b}' % flag.encode()).leads_off


def test_several_leads_are_printed_with_their_names():
    board = firmware("text", leads=("II", "V5"))
    counts, are_off = np.array([[500, 501]] * 3), np.array([[0, 0], [0, 1], [1, 1]], bool)
    assert board.encode(counts, are_off) == b"II:500,V5:501\r\nII:500,V5:!\r\n!\r\n"
    assert parse_line(b"II:500,V5:!").off_mask == 0b10

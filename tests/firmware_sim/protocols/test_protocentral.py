import struct

import pytest

from firmware_sim.protocols.protocentral import ADS1292R, ProtocentralDecoder
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

EXAMPLES = {
    "ADS1292R": "0A FA 09 00 02 38 FF E8 03 00 00 48 00 00 00 0B",
    "MAX30003": "0A FA 0C 00 02 01 00 05 00 41 03 00 00 48 00 00 00 00 0B",
    "HealthyPi 5": "0A FA 16 00 02 38 FF FF FF E8 03 00 00 00 50 C3 00 00 60 EA 00 00 42 0E 62 48 "
    "0F 00 0B",
}


def frame(kind, payload, footer=b"\x00\x0b"):
    return b"\x0a\xfa" + struct.pack("<HB", len(payload), kind) + payload + footer


@pytest.mark.parametrize(
    ("board", "row"),
    [
        ("ADS1292R", (-200, 1000)),
        ("MAX30003", (21,)),
        ("HealthyPi 5", (-200, 1000, 50_000, 60_000)),
    ],
)
def test_the_worked_examples_are_read(board, row):
    decoder = ProtocentralDecoder()
    assert values(decoder.feed(bytes.fromhex(EXAMPLES[board]))) == [row]
    assert board in decoder.stream.board


def test_the_worked_example_is_written_but_for_what_the_emulator_does_not_measure():
    board = firmware("protocentral", counts_per_mv=ADS1292R.counts_per_mv)
    example = bytes.fromhex(EXAMPLES["ADS1292R"])
    assert encode(board, 512 - 200) == example[:7] + bytes(7) + example[14:]


def test_the_viewers_layout_with_the_short_footer_is_read_too():
    assert values(decode("protocentral", frame(2, struct.pack("<h6x", -7), b"\x0b"))) == [(-7, 0)]


def test_newer_max3000x_sketches_send_a_plain_number_under_the_same_header():
    sent = [-12_345, 70_000, 65_536, 2, -65_535, 900]
    data = b"".join(frame(2, struct.pack("<i8x", count)) for count in sent[:2] * 2 + sent)
    assert values(decode("protocentral", data))[4:] == [(count,) for count in sent]


def test_an_ads1293_sends_three_leads_under_that_header_too():
    sent = [(n, 2 * n, n) for n in range(-20, 20)]
    decoder = ProtocentralDecoder()
    samples = decoder.feed(b"".join(frame(2, struct.pack("<3i", *row)) for row in sent))
    assert (values(samples), decoder.stream.board) == (sent, "ProtoCentral ADS1293")


def test_a_millivolt_is_41_counts_of_an_ads1292r_and_a_second_of_zeros_is_leads_off():
    assert ADS1292R.counts_per_mv == pytest.approx(40.6, abs=0.1)
    board = firmware("protocentral")
    assert not any(s.leads_off for s in decode("protocentral", encode(board, *[512] * 400)))
    off = decode("protocentral", encode(board, *[600] * 400, leads_off=True))
    assert [sample.leads_off for sample in off] == [False] * 125 + [True] * 275


def test_a_batch_holds_eight_samples_and_oximetry_none():
    batch = frame(3, struct.pack("<8i18x", *range(-4, 4)))
    samples = decode("protocentral", batch + frame(4, bytes(19)) + batch)
    assert values(samples) == [(count, 0) for count in range(-4, 4)] * 2
    assert places(samples) == list(range(16))


def test_a_healthypi_4_reports_its_leads():
    data = b"".join(frame(2, struct.pack("<h17xB", 5, status)) for status in (0x80, 0x81, 0x90))
    assert [sample.leads_off for sample in decode("protocentral", data)] == [False, True, True]


def test_a_damaged_frame_keeps_its_place_and_a_banner_takes_none():
    good = bytes.fromhex(EXAMPLES["ADS1292R"])
    data = b"Initialization is done\r\n" + good + good[:6] + good[7:] + good
    assert places(decode("protocentral", data)) == [0, 2]

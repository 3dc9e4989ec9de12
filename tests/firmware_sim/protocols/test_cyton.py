import pytest

from firmware_sim.protocols.cyton import CytonDecoder
from tests.firmware_sim.protocols.wire import decode, encode, firmware, values

EXAMPLE = bytes.fromhex("A0 2A 00 AE C3 FF A8 9E" + " 00" * 24 + " C0")


def frame(counter, first=b"\xa0", last=b"\xc0"):
    return first + bytes([counter]) + EXAMPLE[2:-1] + last


def test_the_worked_example_is_read():
    decoder = CytonDecoder()
    counts = decoder.feed(EXAMPLE + frame(43))[0].values
    assert counts == (44_739, -22_370, 0, 0, 0, 0, 0, 0)
    assert counts[0] / decoder.stream.counts_per_mv == pytest.approx(1, rel=1e-4)


def test_the_worked_example_is_written_but_for_its_second_channel():
    board = firmware("cyton")
    assert encode(board, *[512 + 200] * 43)[-33:] == EXAMPLE[:5] + bytes(3) + EXAMPLE[8:]
    assert encode(board, 512 - 100)[2:5] == EXAMPLE[5:8]


def test_it_answers_a_reset_and_streams_between_b_and_s():
    board, decoder = firmware("cyton", started=False), CytonDecoder()
    banner = board.respond(b"v")
    assert banner.startswith(b"OpenBCI V3 8-16 channel")
    assert (decoder.feed(banner), decoder.answered, board.streaming) == ([], True, False)
    assert (board.respond(b"b"), board.streaming) == (b"", True)
    assert (board.respond(b"s"), board.streaming) == (b"", False)


def test_a_wired_board_with_time_stamps_is_read():
    assert len(decode("cyton", b"".join(frame(n, b"\x41", b"\xc4") for n in range(5)))) == 5


def test_with_a_daisy_two_frames_make_one_sample():
    decoder = CytonDecoder()
    decoder.feed(b"OpenBCI V3 8-16 channel\nOn Daisy ADS1299 Device ID: 0x3E\n$$$")
    data = b"".join(b"\xa0%c\0\0%c%b\xc0" % (n, n, bytes(27)) for n in range(8))
    assert [counts[::8] for counts in values(decoder.feed(data))] == [(1, 2), (3, 4), (5, 6)]
    assert decoder.stream.sample_rate == 125


def test_steady_readings_that_look_like_the_marks_do_not_hold_it_out_of_step():
    readings = bytes.fromhex("00 00 07 C0 A0 11") + bytes(24)
    data = b"".join(b"\xa0%c%b\xc0" % (n, readings) for n in range(20))
    assert [counts[0] for counts in values(decode("cyton", data[3:]))][-10:] == [7] * 10

import struct

import pytest

from firmware_sim.protocols.chords import ChordsDecoder
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

WHORU, NAME = bytes.fromhex("57 48 4F 52 55 0A"), bytes.fromhex("55 4E 4F 2D 52 33 0D 0A")
START = bytes.fromhex("53 54 41 52 54 0A")
EXAMPLE = bytes.fromhex("C7 7C 01 02 64 02 00 02 00 02 00 02 00 02 00 01")


def frames(counters, readings):
    packed = struct.pack(f">{len(readings)}H", *readings)
    return b"".join(b"\xc7\x7c%c%b\x01" % (counter, packed) for counter in counters)


def test_the_worked_example_is_written():
    board = firmware("chords", started=False)
    assert (board.respond(WHORU), board.streaming) == (NAME, False)
    assert (board.respond(START), board.streaming) == (b"", True)
    assert encode(board, 612) == EXAMPLE


def test_the_worked_example_is_read():
    decoder = ChordsDecoder()
    samples = decoder.feed(NAME + EXAMPLE + frames([2, 3], [0] * 6))
    assert samples[0].values == (612, 512, 512, 512, 512, 512)
    assert (decoder.answered, decoder.stream.sample_rate, decoder.stream.bits) == (True, 250, 10)


def test_commands_may_be_split_and_in_any_case():
    board = firmware("chords")
    replies = b"".join(board.respond(bytes([c])) for c in b"status\r\nStop\nSTATUS\nhello\n")
    assert replies == b"RUNNING\r\nSTOPPED\r\nUNKNOWN COMMAND\r\n"


def test_a_wider_converter_plays_a_wider_board():
    board = firmware("chords", bits=14)
    assert (board.respond(WHORU), board.baud) == (b"UNO-R4\r\n", 230_400)


@pytest.mark.parametrize("channels", [1, 3, 8, 16])
def test_an_unlisted_board_is_read_by_the_spacing_of_its_frames(channels):
    decoder = ChordsDecoder()
    samples = decoder.feed(b"ESP32-S3\r\n" + frames(range(20), [4000] * channels))
    assert values(samples) == [(4000,) * channels] * 20
    assert (decoder.answered, decoder.stream.sample_rate) == (True, None)


def test_a_reply_between_frames_costs_no_sample():
    data = frames(range(5), [1] * 6) + b"RUNNING\r\n" + frames(range(5, 9), [1] * 6)
    assert places(decode("chords", data)) == list(range(9))

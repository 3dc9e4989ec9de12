import random

import pytest

from firmware_sim.protocols.bitalino import COUNTS_PER_MV, BitalinoDecoder, frame_of
from tests.firmware_sim.protocols.wire import decode, encode, firmware

examples = pytest.mark.parametrize(
    ("example", "counter", "counts", "digital"),
    [
        ("90 09 57", 5, (612,), 0),
        ("2C 91 09 11", 1, (612, 300), 0),
        ("D5 1F C0 FF 2C 91 A9 FF", 15, (612, 300, 1023, 1, 63, 21), 0b1010),
    ],
)


@examples
def test_the_worked_examples_are_written(example, counter, counts, digital):
    assert frame_of(counter, counts, digital) == bytes.fromhex(example)


@examples
def test_the_worked_examples_are_read(example, counter, counts, digital):
    following = (frame_of((counter + n) % 16, counts) for n in range(1, 20))
    first = decode("bitalino", bytes.fromhex(example) + b"".join(following))[0]
    assert first.values == counts[:4] + tuple(16 * narrow for narrow in counts[4:])


def test_the_worked_commands_start_a2_at_1000_hz():
    board = firmware("bitalino", counts_per_mv=COUNTS_PER_MV, started=False)
    assert (board.respond(b"\x07"), board.streaming) == (b"BITalino_v5.1\n", False)
    board.respond(bytes.fromhex("C3 09"))
    assert encode(board, *[612] * 6)[-3:] == bytes.fromhex("90 09 57")
    board.respond(b"\x00")
    assert not board.streaming


def test_a_lower_rate_sends_fewer_frames():
    board = firmware("bitalino", started=False)
    board.respond(b"\x83\x09")
    assert len(encode(board, *[612] * 1000)) == 100 * 3


def test_the_operand_of_the_pwm_command_is_no_command():
    board = firmware("bitalino", started=False)
    board.respond(b"\xa3\x09")
    assert not board.streaming


@pytest.mark.parametrize("junk", [bytes(5000), random.Random(1).randbytes(20_000)], ids=len)
def test_windows_that_pass_the_crc_by_chance_are_not_believed(junk):
    decoder = BitalinoDecoder()
    assert decoder.feed(junk) == []
    assert decoder.dropped_bytes > len(junk) - 50

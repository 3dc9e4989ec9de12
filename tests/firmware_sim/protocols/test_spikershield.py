import pytest

from firmware_sim.protocols.spikershield import SpikerShieldDecoder
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

ONE_CHANNEL, TWO_CHANNELS = bytes.fromhex("84 64 84 00"), bytes.fromhex("84 64 04 00")
QUERY = bytes.fromhex("62 3A 3B 0A")
REPLY = bytes.fromhex("FF FF 01 01 80 FF 48 57 54 3A 48 45 41 52 54 53 53 3B FF FF 01 01 81 FF")


def test_the_worked_examples_are_written():
    board = firmware("spikershield")
    assert encode(board, 612, 512) == ONE_CHANNEL
    assert board.respond(QUERY) == REPLY
    board.respond(b"conf s:10000;c:2;\n")
    assert encode(board, 612, 700) == TWO_CHANNELS


@pytest.mark.parametrize(
    ("example", "expected", "rate"),
    [(ONE_CHANNEL, [(612,), (512,)], 10050.25), (TWO_CHANNELS, [(612, 512)] * 2, 5025.125)],
)
def test_the_worked_examples_are_read(example, expected, rate):
    decoder = SpikerShieldDecoder()
    assert values(decoder.feed(example * 40))[:2] == expected
    assert decoder.stream.sample_rate == rate


def test_a_message_in_the_stream_is_neither_samples_nor_a_gap():
    samples = decode("spikershield", b"StartUp!" + ONE_CHANNEL * 20 + REPLY + ONE_CHANNEL * 20)
    assert values(samples) == ([(612,), (512,)] * 40)[:-1]
    assert places(samples) == list(range(79))

import pickle
import random

import numpy as np
import pytest

from firmware_sim.protocols import native
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

# 500 Hz, 200 counts per mV, zero at 512, 10 bits; then counter 0 with 612, and 1 with leads off.
ANNOUNCEMENT = bytes.fromhex("EC 49 00 00 FA 43 00 00 48 43 00 02 00 00 0A FF CD")
READING = bytes.fromhex("EC 53 00 00 64 02 00 24 FB")
LEADS_OFF = bytes.fromhex("EC 4C 01 00 FF 03 00 EA D4")


def crc_by_the_book(data):
    crc = 0xFFFF
    for bit in "".join(f"{byte:08b}" for byte in data):
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != int(bit) else 0)
    return crc.to_bytes(2, "big")


def test_the_examples_carry_the_documented_crc():
    assert crc_by_the_book(b"123456789") == b"\x29\xb1"
    for frame in ANNOUNCEMENT, READING, LEADS_OFF:
        assert crc_by_the_book(frame[:-2]) == frame[-2:]


def test_the_worked_example_is_written():
    board = firmware("native")
    assert encode(board, 612) == ANNOUNCEMENT + READING
    assert encode(board, 1023, leads_off=True) == LEADS_OFF


def test_the_worked_example_is_read():
    decoder = native.NativeDecoder()
    samples = decoder.feed(ANNOUNCEMENT + READING + LEADS_OFF)
    assert [(s.values, s.leads_off) for s in samples] == [((612,), False), ((1023,), True)]
    stream = decoder.stream
    assert (stream.sample_rate, stream.bits, stream.counts_per_mv) == (500, 10, 200)
    assert stream.zero_count == 512


def test_samples_wait_for_their_scale_and_none_is_lost():
    decoder = native.NativeDecoder()
    assert decoder.feed(READING) == []
    assert values(decoder.feed(ANNOUNCEMENT)) == [(612,)]


def test_samples_that_are_never_announced_do_not_pile_up():
    decoder, sizes = native.NativeDecoder(), []
    for _ in range(2):
        decoder.feed(READING * native.MAX_UNANNOUNCED)
        sizes.append(len(pickle.dumps(decoder)))
    assert sizes[1] < 1.01 * sizes[0]


def test_the_counter_wraps():
    data = b"".join(native.sample_frame(counter, 1) for counter in (65_534, 65_535, 0, 3))
    assert places(decode("native", ANNOUNCEMENT + data)) == [0, 1, 2, 5]


def test_no_change_to_one_byte_passes():
    for at in range(len(READING)):
        for flip in range(1, 256):
            frame = bytearray(READING)
            frame[at] ^= flip
            assert decode("native", ANNOUNCEMENT + frame) == []


@pytest.mark.parametrize("kind", ["changed", "lost", "added"])
def test_with_one_percent_of_frames_corrupted_no_wrong_sample_gets_through(kind):
    chance = random.Random(1)
    counts = [chance.randrange(1024) for _ in range(30_000)]
    frames = [bytearray(native.sample_frame(n, count)) for n, count in enumerate(counts)]
    hit = set(chance.sample(range(1, len(frames) - 1), len(frames) // 100))
    for n in hit:
        for at in chance.sample(range(1, 6), chance.randint(1, 3)):
            other = frames[n][at] ^ chance.randrange(1, 256)
            new = {"changed": [other], "lost": [], "added": [other, frames[n][at]]}[kind]
            frames[n][at : at + 1] = new
    samples = decode("native", ANNOUNCEMENT + b"".join(frames))
    found = dict(zip(places(samples), values(samples), strict=True))
    assert found == {n: (count,) for n, count in enumerate(counts) if n not in hit}


def test_several_leads_come_with_their_names_and_their_own_leads_off():
    board = firmware("native", leads=("II", "V5"))
    sent = board.encode(np.array([[612, 1], [613, 2]]), np.array([[False, False], [False, True]]))
    assert [(s.names, s.values, s.off_mask) for s in decode("native", sent)] == [
        (("II", "V5"), (612, 1), 0),
        (("II", "V5"), (613, 2), 0b10),
    ]

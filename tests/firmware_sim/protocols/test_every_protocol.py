"""What all decoders promise, whatever bytes they are given."""

import pickle
import random
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_sim.errors import InputError
from firmware_sim.protocols import PROTOCOLS, protocol_named
from firmware_sim.protocols.text import MAX_LINE_BYTES
from tests.firmware_sim.protocols.wire import decode, encode, firmware, places, values

FRAMES = 130  # `native` has announced itself a second time by then
LOCKED = 40  # every decoder has found the frames by then
COUNTED = [name for name, protocol in PROTOCOLS.items() if protocol.decoder().counter_period]

every_protocol = pytest.mark.parametrize("name", PROTOCOLS)
damage = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40)), max_size=5
)


@cache
def frames(name):
    """A frame for each sample. No two hold the same reading."""
    board = firmware(name)
    first, step = (256, 4) if name == "bitalino" else (300, 5)  # its range is only 3 mV
    return [encode(board, first + step * n) for n in range(FRAMES)]


@cache
def clean(name):
    return decode(name, b"".join(frames(name)))


def spoil(data, edits):
    """Replace some bytes by others, or by none."""
    data = bytearray(data)
    for share, lost, junk in edits:
        at = int(share * len(data))
        data[at : at + lost] = junk
    return bytes(data)


@every_protocol
def test_a_clean_stream_is_read_whole(name):
    samples = clean(name)
    assert len(samples) >= FRAMES - 1  # a SpikerShield frame is closed by the next one
    assert not any(sample.lost_before or sample.leads_off for sample in samples)
    ecg = [sample.values[name == "bitalino"] for sample in samples]
    assert all(before < after for before, after in pairwise(ecg))


@every_protocol
@given(edits=damage, size=st.integers(1, 70))
def test_how_the_bytes_are_split_changes_nothing(name, edits, size):
    data = spoil(b"".join(frames(name)[: 2 * LOCKED]), edits)
    whole, pieces = PROTOCOLS[name].decoder(), PROTOCOLS[name].decoder()
    expected = whole.feed(data)
    found = [s for at in range(0, len(data), size) for s in pieces.feed(data[at : at + size])]
    assert repr(found) == repr(expected)  # NaN is not equal to itself
    assert pieces.dropped_bytes == whole.dropped_bytes


@every_protocol
@given(edits=damage)
def test_it_finds_the_frames_again_after_lost_changed_or_added_bytes(name, edits):
    sent = frames(name)
    spoilt = spoil(b"".join(sent[LOCKED : 2 * LOCKED]), edits)
    samples = decode(name, b"".join([*sent[:LOCKED], spoilt, *sent[2 * LOCKED :]]))
    assert values(samples[-30:]) == values(clean(name)[-30:])


@every_protocol
@given(junk=st.binary(max_size=300), torn=st.integers(0, 32))
def test_it_can_join_anywhere_after_any_junk(name, junk, torn):
    samples = decode(name, junk + b"".join(frames(name))[torn:])
    assert values(samples[-30:]) == values(clean(name)[-30:])


@every_protocol
def test_junk_between_frames_is_counted(name):
    sent, decoder = frames(name), PROTOCOLS[name].decoder()
    samples = decoder.feed(b"".join([*sent[:LOCKED], b"\xf7" * 10 + b"\n", *sent[LOCKED:]]))
    assert values(samples) == values(clean(name))
    assert decoder.dropped_bytes == (10 if name == "text" else 11)


@every_protocol
@given(frame=st.integers(LOCKED, 2 * LOCKED), share=st.floats(0, 0.99))
def test_a_lost_byte_moves_no_later_sample_by_more_than_a_step(name, frame, share):
    sent = frames(name).copy()
    at = int(share * len(sent[frame]))
    sent[frame] = sent[frame][:at] + sent[frame][at + 1 :]
    slip = places(decode(name, b"".join(sent)))[-1] - places(clean(name))[-1]
    assert abs(slip) <= (name not in COUNTED)


@pytest.mark.parametrize("name", COUNTED)
@given(start=st.integers(LOCKED, 2 * LOCKED), count=st.integers(1, 15))
def test_a_counter_gives_lost_frames_a_gap_of_their_length(name, start, count):
    sent = frames(name)
    samples = decode(name, b"".join(sent[:start] + sent[start + count :]))
    assert [clean(name)[place].values for place in places(samples)] == values(samples)
    assert places(samples)[-1] == FRAMES - 1


@pytest.mark.parametrize(("name", "counter_at"), [("olimex", 3), ("chords", 2), ("cyton", 1)])
@given(flip=st.integers(1, 255))
def test_a_damaged_counter_invents_no_gap(name, counter_at, flip):
    sent = [bytearray(frame) for frame in frames(name)]
    sent[LOCKED][counter_at] ^= flip
    assert places(decode(name, b"".join(sent)))[-1] == FRAMES - 1


@every_protocol
@pytest.mark.parametrize("kind", ["noise", "zeros", "digits", "words", "torn frames"])
def test_memory_is_bounded(name, kind):
    block = {
        "noise": random.Random(1).randbytes(2000),
        "zeros": bytes(2000),
        "digits": b"7" * 2000,
        "words": b"hello, world\r\n" * 150,
        "torn frames": frames(name)[1][:-1] * 150,
    }[kind]
    decoder = PROTOCOLS[name].decoder()
    for _ in range(40 if name == "text" and kind in ("zeros", "digits") else 10):
        decoder.feed(block)
    assert len(pickle.dumps(vars(decoder))) < 4000 + MAX_LINE_BYTES * (name == "text")


@every_protocol
def test_no_other_decoder_takes_a_run_of_its_frames(name):
    data = b"".join(frames(name))
    assert [other for other in PROTOCOLS if len(decode(other, data)) > 2] == [name]


@every_protocol
@given(commands=st.binary(max_size=100))
def test_a_board_survives_any_commands(name, commands):
    board = firmware(name)
    board.respond(commands)
    assert isinstance(encode(board, 0, 512, 1023), bytes)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"'morse'.*native, text"):
        protocol_named("morse")

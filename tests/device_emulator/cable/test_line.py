import pytest
from hypothesis import given
from hypothesis import strategies as st

from device_emulator.cable.faults import Faults
from device_emulator.cable.line import Cable, Throttled, misread
from firmware_sim.board import Board
from firmware_sim.protocols import PROTOCOLS
from tests.firmware_sim.avr.toolchain import steady

ZEROS = bytes(50_000)


def board(protocol, analog):
    return Board(protocol, analog, sample_rate=500, bits=10, counts_per_mv=200, zero_count=512)


def test_a_good_cable_changes_nothing():
    assert Cable(Faults()).carry(b"512\r\n", 0) == b"512\r\n"


def test_the_asked_share_of_bytes_is_dropped():
    arrived = Cable(Faults(drop=0.02)).carry(ZEROS, 0)
    assert len(ZEROS) - len(arrived) == pytest.approx(1000, rel=0.1)
    assert not any(arrived)


def test_the_asked_share_of_bytes_is_corrupted():
    arrived = Cable(Faults(corrupt=0.02)).carry(ZEROS, 0)
    assert len(arrived) == len(ZEROS)
    assert len(arrived) - arrived.count(0) == pytest.approx(1000, rel=0.1)


@given(st.lists(st.binary()), st.integers())
def test_a_seed_damages_the_same_bytes_however_they_are_cut(pieces, seed):
    whole, cut = (Cable(Faults(drop=0.1, corrupt=0.1, seed=seed)) for _ in range(2))
    assert b"".join(cut.carry(piece, 0) for piece in pieces) == whole.carry(b"".join(pieces), 0)


def test_another_seed_damages_other_bytes():
    first, second = (Cable(Faults(corrupt=0.1, seed=seed)) for seed in (1, 2))
    assert first.carry(bytes(200), 0) != second.carry(bytes(200), 0)


def test_bursts_lose_nothing():
    cable = Cable(Faults(burst=0.5))
    arrived = [cable.carry(b"%d" % step, step * 0.25) for step in range(5)]
    assert arrived == [b"", b"", b"012", b"", b"34"]


@pytest.mark.parametrize(
    ("analog", "lines_per_s"),
    [(steady(512), 192), (steady(1023), 160), (steady(50), 240), (steady(leads_off=True), 320)],
)
def test_at_9600_baud_text_is_paced_by_the_length_of_its_lines(analog, lines_per_s):
    slow = Throttled(board("text", analog), 9600)
    lines = slow.run_until(5).split(b"\r\n")[:-1]
    assert len(lines) / 5 == pytest.approx(lines_per_s, abs=0.5)
    assert len(set(lines)) == 1


def test_a_throttled_board_skips_whole_frames_and_stays_live():
    decoder = PROTOCOLS["native"].decoder()
    samples = decoder.feed(Throttled(board("native", steady(512)), 19_200).run_until(4))
    assert decoder.dropped_bytes == 0
    assert len(samples) < 900
    assert sum(1 + sample.lost_before for sample in samples) == pytest.approx(2000, abs=30)


def test_an_ample_baud_rate_loses_nothing():
    sent = Throttled(board("native", steady(512)), 115_200).run_until(1.0015)
    assert sent == board("native", steady(512)).run_until(1.0015)


def test_a_baud_rate_a_few_percent_off_still_reads():
    assert misread(b"512\r\n", 222_222, 230_400) == b"512\r\n"


def test_a_wrong_baud_rate_reads_as_a_uart_would():
    # At half speed 0x0F is the reader's bits 0, 1111111|1, and then a new start bit.
    assert misread(b"\x0f", 9600, 19_200) == b"\xfe\x80"
    assert set(misread(b"512\r\n" * 20, 9600, 115_200)) == {0}
    assert len(misread(b"512\r\n" * 24, 115_200, 9600)) <= 11

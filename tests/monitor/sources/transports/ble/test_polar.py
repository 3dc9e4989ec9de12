"""Frames in hex are from published logs of real straps."""

import pytest

from monitor.sources.transports.ble.polar import PolarDecoder
from tests.monitor.sources.transports.test_remote import strap_frame

FIRST = bytes.fromhex("00 91f770aa30495208 00 7a0000 670000") + bytes(3 * 71)
SECOND = bytes.fromhex("00 7c3bdecb30495208 00 eeffff") + bytes(3 * 72)


def test_real_frames_give_their_microvolts_and_no_gap():
    decoder = PolarDecoder()
    first, second = decoder.feed(FIRST), decoder.feed(SECOND)
    assert [sample.values for sample in (*first[:2], second[0])] == [(122,), (103,), (-18,)]
    assert (len(first), second[0].lost_before) == (73, 0)


@pytest.mark.parametrize(
    "frame",
    [b"", FIRST[:10], FIRST[:-1], b"\x02" + FIRST[1:], FIRST[:9] + b"\x80" + FIRST[10:]],
    ids=["empty", "header", "torn", "acceleration", "compressed"],
)
def test_any_other_frame_is_refused(frame):
    assert PolarDecoder().feed(frame) == []


@pytest.mark.parametrize("clock_s", [1e8, 7e8])
def test_a_clock_that_is_set_loses_nothing(clock_s):
    decoder = PolarDecoder()
    frames = [strap_frame(0), *(strap_frame(n, clock_s=clock_s) for n in (1, 2, 4))]
    assert [decoder.feed(frame)[0].lost_before for frame in frames] == [0, 0, 0, 73]

import threading

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.core.ring_buffer import Cursor, RingBuffer
from monitor.core.samples import Block, Gap

STEPS = st.lists(st.tuples(st.sampled_from(["write", 0, 1]), st.integers(0, 40)), max_size=60)


@given(capacity=st.integers(1, 25), steps=STEPS)
def test_cursors_read_what_a_plain_list_holds_and_count_overruns(capacity, steps):
    ring, plain = RingBuffer(capacity), []
    cursors, positions, overruns = [Cursor(ring), Cursor(ring)], [0, 0], [0, 0]
    for who, count in steps:
        if who == "write":
            new = [float(len(plain) + i) for i in range(count)]
            ring.write(Block.of(new))
            plain += new
            continue
        wanted = plain[positions[who] : positions[who] + count]
        expected = [value if value >= len(plain) - capacity else np.nan for value in wanted]
        chunk = cursors[who].read(count)
        np.testing.assert_array_equal(chunk.lead(0).values, expected)
        np.testing.assert_array_equal(chunk.lead(0).gaps == Gap.LOST, np.isnan(expected))
        positions[who] += len(wanted)
        overruns[who] += np.isnan(expected).sum()
        assert (cursors[who].position, cursors[who].overrun) == (positions[who], overruns[who])
    assert ring.written == len(plain)


@given(written=st.integers(0, 50), start=st.integers(-10, 60), stop=st.integers(-10, 60))
def test_a_read_by_absolute_index_gives_the_part_that_is_held(written, start, stop):
    ring = RingBuffer(16)
    ring.write(Block.of(np.arange(written)))
    first, chunk = ring.read(start, stop)
    held = [i for i in range(max(written - 16, 0), written) if start <= i < stop]
    assert chunk.lead(0).values.tolist() == held == list(range(first, first + len(chunk)))


def test_the_reason_for_a_gap_is_kept():
    ring = RingBuffer(4)
    ring.write(Block.of([1, 2, 3]))
    ring.write(Block.of([np.nan, 5], leads_off=np.array([False, True])))
    assert ring.read(2, 5)[1].lead(0).gaps.tolist() == [Gap.NONE, Gap.LOST, Gap.LEADS_OFF]


def test_a_reader_in_another_thread_never_sees_a_wrong_sample():
    ring, total = RingBuffer(64), 60_000
    blocks = [Block.of(block) for block in np.arange(total).reshape(-1, 30)]
    writer = threading.Thread(target=lambda: [ring.write(block) for block in blocks])
    cursor, seen = Cursor(ring), []
    writer.start()
    while cursor.position < total:
        seen.append(cursor.read(50))
    writer.join()
    values = Block.join(seen).lead(0).values
    kept = ~np.isnan(values)
    np.testing.assert_array_equal(values[kept], np.flatnonzero(kept))
    assert cursor.overrun == total - kept.sum()


def test_each_lead_keeps_its_own_values_and_gaps_across_the_wrap():
    ring, values = RingBuffer(4, leads=2), np.arange(12.0).reshape(6, 2)
    off = np.zeros((6, 2), bool)
    off[4, 1] = True
    ring.write(Block.of(values[:3], off[:3]))
    ring.write(Block.of(values[3:], off[3:]))
    block = Cursor(ring).read(6)
    np.testing.assert_array_equal(block.lead(0).values, [np.nan, np.nan, 4, 6, 8, 10])
    assert block.lead(1).gaps.tolist() == [Gap.LOST, Gap.LOST, 0, 0, Gap.LEADS_OFF, 0]

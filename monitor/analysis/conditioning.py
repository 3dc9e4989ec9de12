"""The one view of the signal that quality, beat labels and fibrillation share.

Whatever the input's rate, it becomes frames at 128 Hz, from 1 to 35 Hz and free of hum. Each half
second of frames ends a segment, which tells what the raw samples were like before filtering.
"""

import math
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import kernel, subkernel
from monitor.core.filters import MAINS_HZ, Section, aliased_hz, high_pass, low_pass, notch
from monitor.core.samples import Chunk, Floats, Gap

FRAME_RATE = 128.0
SEGMENT_FRAMES = 64
SEGMENT_S = SEGMENT_FRAMES / FRAME_RATE
KEPT_FRAMES = 1536  # 12 s: a detector that is learning reports its first beats late

HIGH_PASS_HZ = 1.0
LOW_PASS_HZ = 35.0
NOTCH_WIDTH_HZ = 6.0  # wide enough for a board whose clock is a few percent out
MIN_NOTCH_HZ = 25.0  # hum that aliases below this cannot be told from the QRS
BUTTERWORTH_4 = (1.8478, 0.7654)  # each section's damping

RAIL_MARGIN = 0.01  # of the converter's range: amplifiers saturate a little short of it
MAX_SHORT_GAP_S = 0.15  # a beat that is lost in a shorter one shows as a doubled interval

_FIRST_NOTCH = 1
_TRACKS = 4
_SIGNAL, _JUMP, _LAST_GAP, _LAST_BREAK = range(_TRACKS)
_LOST, _LEADS_OFF, _SPLICE = int(Gap.LOST), int(Gap.LEADS_OFF), int(Gap.SPLICE)


class Continuity(Enum):
    """What lies between two beats."""

    WHOLE = auto()
    SHORT_GAP = auto()  # samples are missing, but few enough to time the beats across
    BROKEN = auto()


SEGMENT = np.dtype(
    [
        ("end", "i8"),  # the index of its last input sample
        ("frames", "i8"),  # how many there are, from the start of the signal to its end
        *[(count, "i8") for count in ("samples", "lost", "leads_off", "spliced", "railed")],
        ("turns", "i8"),  # changes of direction between raw samples: noise makes many
        ("low", "f8"),  # the raw extremes; `low` is above `high` if there was no sample
        ("high", "f8"),
        ("level", "f8"),  # the raw mean, in which a gap counts as the sample before it
        ("finest_step", "f8"),  # between two samples: one count, where a converter gave them
        ("greatest_step", "f8"),
        ("hums", "f8", len(MAINS_HZ)),  # what each notch removed, as the swing of such a sine
    ]
)
_STATE = np.dtype(
    [("segment", SEGMENT)]
    + [(name, "i8") for name in ("seen", "frames", "gap_length", "last_gap", "last_break")]
    + [(name, "f8") for name in ("raw", "origin", "filtered", "jump", "last_step")]
    + [(name, "f8") for name in ("samples_per_frame", "longest_gap", "low_rail", "high_rail")]
)


class HeldFrames(NamedTuple):
    frames: Floats
    first: int
    """The number of the first, counted from the start of the signal."""
    samples_per_frame: float
    delay_frames: float


class Conditioner:
    """Keeps the frames of the last chunk, and `KEPT_FRAMES` before them."""

    def __init__(self, sample_rate: float, rails: tuple[float, float] | None = None) -> None:
        self.samples_per_frame = sample_rate / FRAME_RATE
        self._sections = _design(sample_rate)
        self._memory = np.zeros((len(self._sections), 2))
        # A low-pass section delays slow waves by its damping over its angular frequency.
        self._delay_frames = FRAME_RATE * sum(BUTTERWORTH_4) / (2 * math.pi * LOW_PASS_HZ)
        self._tracks = np.zeros((_TRACKS, KEPT_FRAMES))
        self._first_frame = -KEPT_FRAMES
        self._state = np.zeros(1, _STATE)
        self._state["samples_per_frame"] = self.samples_per_frame
        self._state["longest_gap"] = MAX_SHORT_GAP_S * sample_rate
        self._state["last_gap"] = self._state["last_break"] = -1
        self._state["raw"] = np.nan
        low, high = rails or (-math.inf, math.inf)
        margin = RAIL_MARGIN * (high - low) if rails else 0.0
        self._state["low_rail"], self._state["high_rail"] = low + margin, high - margin

    def process(self, chunk: Chunk) -> NDArray[Any]:
        """Take the next samples, and return each `SEGMENT` that they complete."""
        room = int(len(chunk) / self.samples_per_frame) + 2
        tracks = np.empty((_TRACKS, KEPT_FRAMES + room))
        tracks[:, :KEPT_FRAMES] = self._tracks[:, -KEPT_FRAMES:]
        self._first_frame += self._tracks.shape[1] - KEPT_FRAMES
        segments = np.empty(room // SEGMENT_FRAMES + 1, SEGMENT)
        # Copies, so that a read-only or strided chunk does not compile the kernel again.
        values, gaps = chunk.values.copy(), chunk.gaps.copy()
        frames, count = _run(
            self._state, self._sections, self._memory, values, gaps, tracks, segments
        )
        self._tracks = tracks[:, : KEPT_FRAMES + frames]
        return segments[:count]

    def recent(self, now: int, count: int) -> Floats:
        """The last `count` frames that existed when sample `now` came."""
        stop = self._column(now) + 1
        return self._tracks[_SIGNAL, stop - count : stop]

    def held(self) -> HeldFrames:
        """All the frames that are kept, for a kernel to find its way in."""
        return HeldFrames(
            self._tracks[_SIGNAL], self._first_frame, self.samples_per_frame, self._delay_frames
        )

    def last_segments(self, count: int, history_frames: int) -> Floats:
        """The frames of the last `count` whole segments, with some history before them."""
        frames = self._first_frame + self._tracks.shape[1]
        stop = self._tracks.shape[1] - frames % SEGMENT_FRAMES
        return self._tracks[_SIGNAL, stop - count * SEGMENT_FRAMES - history_frames : stop]

    def recent_jumps(self, now: int, count: int) -> Floats:
        """For each frame of `recent`, the greatest step between two raw samples within it.

        A pacemaker's spike shows here, 2 frames before its image in the filtered frames.
        """
        stop = self._column(now) + 1
        return self._tracks[_JUMP, stop - count : stop]

    def frames_since(self, index: int, now: int) -> float:
        """How far the image of sample `index` lies before the last frame of `recent(now)`."""
        return self._column(now) + self._first_frame - self._position(index)

    def continuity(self, first: int, second: int, now: int) -> Continuity:
        """How whole the signal is from sample `first` to sample `second`."""
        column = min(self._column(second) + 1, self._column(now))
        column = max(column, self._column(now) - KEPT_FRAMES + 1)
        if self._tracks[_LAST_BREAK, column] > first:
            return Continuity.BROKEN
        return Continuity.SHORT_GAP if self._tracks[_LAST_GAP, column] > first else Continuity.WHOLE

    def _position(self, index: int) -> float:
        return index / self.samples_per_frame + self._delay_frames

    def _column(self, index: int) -> int:
        return int(index / self.samples_per_frame) - self._first_frame


def _design(sample_rate: float) -> Floats:
    """Second-order sections (b0, b1, b2, a1, a2): the high-pass, the notches, the low-pass."""

    def mains_notch(mains_hz: int) -> Section:
        hz = aliased_hz(mains_hz, sample_rate)
        fits = MIN_NOTCH_HZ <= hz <= (sample_rate - NOTCH_WIDTH_HZ) / 2
        return notch(hz, NOTCH_WIDTH_HZ, sample_rate) if fits else Section()

    low_pass_hz = min(LOW_PASS_HZ, 0.4 * sample_rate)
    return np.array(
        [high_pass(HIGH_PASS_HZ, sample_rate), *map(mains_notch, MAINS_HZ)]
        + [low_pass(low_pass_hz, sample_rate, damping) for damping in BUTTERWORTH_4]
    )


@kernel
def _run(
    states: NDArray[Any],
    sections: Floats,
    memory: Floats,
    values: Floats,
    gaps: NDArray[np.uint8],
    tracks: Floats,
    segments: NDArray[Any],
) -> tuple[int, int]:
    state = states[0]
    frames = count = 0
    for i in range(len(values)):
        if state.segment.samples == 0:
            _begin(state.segment)
        if gaps[i]:
            _note_gap(state, gaps[i])
        else:
            _note_sample(state, values[i])
        state.segment.samples += 1
        value = 0.0
        if not math.isnan(state.raw):
            value = state.raw - state.origin
            state.segment.level += state.raw
        for stage in range(len(sections)):
            output = sections[stage, 0] * value + memory[stage, 0]
            memory[stage, 0] = (
                sections[stage, 1] * value - sections[stage, 3] * output + memory[stage, 1]
            )
            memory[stage, 1] = sections[stage, 2] * value - sections[stage, 4] * output
            if 0 <= stage - _FIRST_NOTCH < len(MAINS_HZ):
                state.segment.hums[stage - _FIRST_NOTCH] += abs(value - output)
            value = output
        while state.frames <= state.seen / state.samples_per_frame:
            lateness = state.seen - state.frames * state.samples_per_frame
            tracks[_SIGNAL, KEPT_FRAMES + frames] = value - lateness * (value - state.filtered)
            tracks[_JUMP, KEPT_FRAMES + frames], state.jump = state.jump, 0.0
            tracks[_LAST_GAP, KEPT_FRAMES + frames] = state.last_gap
            tracks[_LAST_BREAK, KEPT_FRAMES + frames] = state.last_break
            frames += 1
            state.frames += 1
            if state.frames % SEGMENT_FRAMES == 0:
                _finish(state.segment, state.seen, state.frames)
                segments[count] = state.segment
                count += 1
                state.segment.samples = 0
        state.filtered = value
        state.seen += 1
    return frames, count


@subkernel
def _begin(segment: Any) -> None:
    segment.lost = segment.leads_off = segment.spliced = segment.railed = segment.turns = 0
    segment.level = segment.greatest_step = 0.0
    segment.low, segment.high, segment.finest_step = math.inf, -math.inf, math.inf
    for hum in range(len(MAINS_HZ)):
        segment.hums[hum] = 0.0


@subkernel
def _finish(segment: Any, end: int, frames: int) -> None:
    """Turn the sums into means."""
    segment.end, segment.frames = end, frames
    segment.level /= segment.samples
    for hum in range(len(MAINS_HZ)):
        segment.hums[hum] *= math.pi / segment.samples


@subkernel
def _note_gap(state: Any, why: int) -> None:
    """The filters coast through a gap on the last sample."""
    state.segment.lost += why == _LOST
    state.segment.leads_off += why == _LEADS_OFF
    state.segment.spliced += why == _SPLICE
    state.gap_length += 1
    state.last_gap = state.seen
    if why == _SPLICE or state.gap_length > state.longest_gap:
        state.last_break = state.seen


@subkernel
def _note_sample(state: Any, value: float) -> None:
    segment = state.segment
    if math.isnan(state.raw):
        state.origin = value
    elif state.last_break == state.seen - 1:
        state.origin += value - state.raw  # the step across a break must not ring
    elif value != state.raw:
        segment.finest_step = min(segment.finest_step, abs(value - state.raw))
        segment.greatest_step = max(segment.greatest_step, abs(value - state.raw))
        state.jump = max(state.jump, abs(value - state.raw))
        segment.turns += (value > state.raw) != (state.last_step > 0)
        state.last_step = value - state.raw
    segment.low, segment.high = min(segment.low, value), max(segment.high, value)
    segment.railed += not state.low_rail < value < state.high_rail
    state.raw, state.gap_length = value, 0

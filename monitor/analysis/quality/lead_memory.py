"""What is remembered of one lead: its last segments, and what it was like while it showed beats."""

import math
from typing import Any

import numpy as np

from monitor.analysis.conditioning import FRAME_RATE, SEGMENT, SEGMENT_S
from monitor.core.compiling import subkernel
from monitor.core.filters import MAINS_HZ
from monitor.core.samples import Lead

RECENT_SEGMENTS = 4
RECENT_S = RECENT_SEGMENTS * SEGMENT_S
RECENT_FRAMES = round(RECENT_S * FRAME_RATE)
SIZED_BEATS = 15  # what is usual is the median of these, so a burst of artefacts does not move it
MIN_SIZED_BEATS = 2

# The size that a QRS is taken to have until one is seen.
ASSUMED_QRS_MV = 1.0
ASSUMED_QRS_OF_RANGE = 0.2
ASSUMED_QRS_COUNTS = 200.0
MAX_FILLED_BITS = 12  # an amplifier is set to fill so small a converter, and not a larger one
ASSUMED_STEEPNESS = 0.7  # of its swing

HUM_SMOOTHING = 0.25  # each segment's share: about 2 s
# Beats and noise leave about as much in one notch as in the other; hum leaves 3 times more.
HUM_FOUND_RATIO, HUM_KEPT_RATIO = 2.0, 1.5
MIN_HUM = 0.04  # its swing as a share of the QRS's: any less does not show on the trace

OVERFLOW_STEP = 0.7  # of the whole range, between two samples
OVERFLOW_FILL = 0.96  # a signal that wraps around soon fills this much of a power of two
OVERFLOW_FADING = 0.95

# The columns of `usual`: the QRS in the frames, and the raw signal around it.
SWING, STEEPNESS, LOW, LEVEL, HIGH, HUM = range(6)
_MEASURES = 6

RECENT = np.dtype(
    [(name, "i8") for name in ("samples", "lost", "leads_off", "railed")]
    + [(name, "f8") for name in ("low", "level", "high", "hum", "least_hum", "greatest_step")]
)
MEMORY = np.dtype(
    [
        ("segments", SEGMENT, RECENT_SEGMENTS),
        ("segment_count", "i8"),
        ("recent", RECENT),  # those segments taken together
        ("beats", "f8", (_MEASURES, SIZED_BEATS)),
        ("beat_count", "i8"),
        ("usual", "f8", _MEASURES),
        ("is_in_mv", "i8"),
        ("has_scale", "i8"),
        ("range", "f8"),  # the converter's, or infinity
        ("finest_step", "f8"),  # infinity until the signal moves
        ("lowest", "f8"),  # of all the samples so far
        ("highest", "f8"),
        ("overflows", "f8"),  # a fading count of the segments in which the numbers wrapped around
        ("hums", "f8", len(MAINS_HZ)),
        ("mains_hz", "i8"),
    ]
)


def describe_scale(memory: Any, lead: Lead) -> None:
    memory["is_in_mv"] = lead.unit == "mV"
    memory["has_scale"] = lead.unit == "mV" or (lead.bits or math.inf) <= MAX_FILLED_BITS
    memory["range"] = lead.rails[1] - lead.rails[0] if lead.rails else math.inf
    memory["finest_step"], memory["lowest"], memory["highest"] = math.inf, math.inf, -math.inf


@subkernel
def has_seen_beats(memory: Any) -> bool:
    return bool(memory.beat_count >= MIN_SIZED_BEATS)


@subkernel
def remember_segment(memory: Any, segment: Any) -> None:
    memory.segments[memory.segment_count % RECENT_SEGMENTS] = segment
    memory.segment_count += 1
    memory.finest_step = min(memory.finest_step, segment.finest_step)
    recent, count = memory.recent, min(memory.segment_count, RECENT_SEGMENTS)
    recent.samples = RECENT_SEGMENTS * segment.samples
    recent.lost = recent.leads_off = recent.railed = 0
    recent.level = recent.hum = recent.greatest_step = 0.0
    recent.low, recent.high, recent.least_hum = math.inf, -math.inf, math.inf
    for number in range(count):
        each = memory.segments[number]
        hum = max(each.hums[0], each.hums[1])
        recent.lost += each.lost
        recent.leads_off += each.leads_off
        recent.railed += each.railed
        recent.level += each.level / count
        recent.hum += hum / count
        recent.low, recent.high = min(recent.low, each.low), max(recent.high, each.high)
        recent.least_hum = min(recent.least_hum, hum)
        recent.greatest_step = max(recent.greatest_step, each.greatest_step)
    if not has_seen_beats(memory):
        counts = min(ASSUMED_QRS_OF_RANGE * memory.range, ASSUMED_QRS_COUNTS * memory.finest_step)
        memory.usual[SWING] = ASSUMED_QRS_MV if memory.is_in_mv else counts
        memory.usual[STEEPNESS] = ASSUMED_STEEPNESS * memory.usual[SWING]
    _follow_mains(memory, segment)
    _follow_overflows(memory, segment)


@subkernel
def remember_beat(memory: Any, swing: float, steepness: float) -> None:
    recent = memory.recent
    measures = (swing, steepness, recent.low, recent.level, recent.high, recent.hum)
    newest = memory.beat_count % SIZED_BEATS
    memory.beat_count += 1
    count = min(memory.beat_count, SIZED_BEATS)
    for measure in range(_MEASURES):
        values = memory.beats[measure]
        values[newest] = measures[measure]
        for one in range(count if has_seen_beats(memory) else 0):
            rank = 0
            for other in range(count):
                rank += values[other] < values[one] or (
                    values[other] == values[one] and other < one
                )
            if rank == (count - 1) // 2:
                memory.usual[measure] = values[one]
                break


@subkernel
def _follow_mains(memory: Any, segment: Any) -> None:
    hums = memory.hums
    for number in range(len(MAINS_HZ)):
        hums[number] += HUM_SMOOTHING * (segment.hums[number] - hums[number])
    hz = MAINS_HZ[0] if hums[0] >= hums[1] else MAINS_HZ[1]
    weaker, stronger = min(hums[0], hums[1]), max(hums[0], hums[1])
    ratio = HUM_KEPT_RATIO if hz == memory.mains_hz else HUM_FOUND_RATIO
    least = MIN_HUM / HUM_FOUND_RATIO * memory.usual[SWING]
    # Where one notch is out of the sample rate's reach, there is nothing to compare with.
    memory.mains_hz = hz if weaker > 0 and stronger > ratio * max(weaker, least) else 0


@subkernel
def _follow_overflows(memory: Any, segment: Any) -> None:
    """Pacemaker spikes and square waves leap too, but they end on the same extremes each time."""
    is_extreme = segment.low == memory.lowest or segment.high == memory.highest
    memory.lowest, memory.highest = (
        min(memory.lowest, segment.low),
        max(memory.highest, segment.high),
    )
    memory.overflows *= OVERFLOW_FADING
    whole = memory.highest - memory.lowest
    if segment.greatest_step > OVERFLOW_STEP * whole > 0 and not is_extreme:
        bits = math.log2(whole / memory.finest_step + 0.5)
        if bits > 7 and 2 ** (bits - math.ceil(bits)) > OVERFLOW_FILL:
            memory.overflows += 1

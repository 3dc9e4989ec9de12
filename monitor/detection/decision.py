"""Accept, wait or reject: when each candidate is looked at, and what is done about it.

A candidate is first judged 172 ms after its mark. A clear one is settled there; a doubtful one
waits for a last look, which also sees its T wave and its rivals. Candidates are settled in order,
and each accepted beat has those behind it judged again.
"""

import numpy as np

from monitor.core.compiling import inlined, subkernel
from monitor.detection.background import BACKGROUND
from monitor.detection.bands import BANK, FRAME_STEPS
from monitor.detection.candidates import describe, mark
from monitor.detection.conditioning import CONDITIONER
from monitor.detection.evidence import EVIDENCE, LATE_STEPS, QUEUE, QUEUE_MASK, gather
from monitor.detection.hysteresis import MACHINE, Record, Records
from monitor.detection.memory import LONG_AGO, MEMORY, learn_beat, learn_rejection
from monitor.detection.network import NETWORK, judge
from monitor.detection.recovery import STREAK, is_new_heart

EARLY_STEPS = 43  # by then the slowest band has reached the mark
MARKING_LEAD_STEPS = 8  # the search for the mark needs less of the future than the first look
REFRACTORY_STEPS = 42  # 168 ms: 300 bpm, with room for a wandering mark
SURE_BEAT = 0.98
SURE_NONE = 0.02
LIKELY = 0.5

STATE = np.dtype(
    [
        ("network", NETWORK),
        ("conditioner", CONDITIONER),
        ("bank", BANK),
        ("background", BACKGROUND),
        ("machine", MACHINE),
        ("now", "i8"),  # the last step that the decisions have reached
        ("swing", "f8"),
        ("queue", QUEUE),
        ("memory", MEMORY),
        ("streak", STREAK),
        ("evidence", EVIDENCE),
        ("learning_steps", "i8"),  # still to come; they count from the signal's first movement
        ("looks", "i8"),
    ],
    align=True,
)
LOOK = np.dtype(
    [
        ("evidence", EVIDENCE),
        ("refractory", "i8"),  # if so it was not judged, and the evidence is another's
        ("step", "i8"),
        ("last_beat_step", "i8"),
        ("belief", "f8"),
    ]
)
"""One judgement, as training needs it."""


@subkernel
def propose(queue: Record, frame: int) -> None:
    """Queue a peak of the envelope."""
    candidate = queue.candidates[queue.proposed & QUEUE_MASK]
    candidate.peak_step = frame * FRAME_STEPS + FRAME_STEPS
    candidate.step = candidate.peak_step - MARKING_LEAD_STEPS
    candidate.belief = 0.0
    candidate.marked = candidate.described = False
    queue.proposed += 1


@subkernel
def _look(state: Record, number: int, log: Records) -> None:
    candidate = state.queue.candidates[number & QUEUE_MASK]
    refractory = candidate.step - state.memory.last_step < REFRACTORY_STEPS
    if refractory:
        candidate.belief = 0.0
    else:
        if not candidate.described:
            describe(candidate, state.bank)
        gather(state, number)
        candidate.belief = judge(state.network, state.evidence)
    if state.looks < len(log):
        look = log[state.looks]
        look.evidence, look.refractory = state.evidence, refractory
        look.step, look.belief = candidate.step, candidate.belief
        look.last_beat_step = state.memory.last_step
        state.looks += 1


@inlined
def next_beat(state: Record, log: Records) -> int:
    """Settle what can be settled now. Return the place in the queue of a new beat, or -1."""
    queue, memory, now = state.queue, state.memory, state.now
    while True:
        place = queue.settled & QUEUE_MASK
        oldest, newest = queue.candidates[place], queue.candidates[queue.judged & QUEUE_MASK]
        waiting = queue.settled < queue.judged
        if waiting and (oldest.belief > SURE_BEAT or oldest.belief < SURE_NONE):
            pass
        elif queue.judged < queue.proposed and now - newest.step >= EARLY_STEPS:
            if newest.marked:
                _look(state, queue.judged, log)
                queue.judged += 1
            else:
                mark(newest, state.bank, memory.families[memory.usual].shape)
            continue
        elif waiting and now - oldest.step >= LATE_STEPS:
            _look(state, queue.settled, log)
        else:
            return -1
        queue.settled += 1
        if oldest.belief <= LIKELY and oldest.described and is_new_heart(state, oldest):
            oldest.belief = SURE_BEAT
        if oldest.belief > LIKELY:
            learn_beat(memory, oldest)
            queue.judged = queue.settled
            return int(place)
        if oldest.described:
            learn_rejection(memory, oldest)


@subkernel
def rewind(state: Record) -> None:
    """Go back to the first candidate, keeping only what was learned."""
    queue = state.queue
    for place in range(queue.judged):
        queue.candidates[place].marked = False
    queue.settled = queue.judged = 0
    state.memory.last_step = LONG_AGO
    state.streak.count = 0

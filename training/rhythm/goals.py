"""What each network is shown, and what it is asked."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from monitor.analysis.rhythm.irregularity import MIN_BEATS
from training.rhythm.fitting import Batch, Design, Pool
from training.rhythm.strip import UNKNOWN

BEATS = Design(48, 24, 40, 48, 5, (3, 16), 32, 4500, 0.1, 0.13, 0.1)
ATRIA = Design(32, 16, 32, 32, 1, (4, 12, 36), 64, 2000, 0.1, 0.15, 0.1)

# The share of the windows that each source fills.
BEAT_SOURCES = {
    **{"mitdb": 22, "svdb": 30, "af": 2, "rearranged": 8, "cinc2017": 10, "cinc2015": 12},
    **{"vfdb": 2, "resting": 3, "emulator": 7, "noise": 4},
}
ATRIA_SOURCES = {
    **{"cinc2017": 58, "mitdb": 11, "af": 3, "rearranged": 4, "drawn": 10},
    **{"paroxysm": 9, "emulator": 4, "resting": 1},
}
ECTOPIC_WEIGHT = 4.0  # against a normal beat, as the centre of a window
MAX_ECTOPIC_BEATS = 1500  # a patient with more, copies included, counts as if with this many
ATRIA_WEIGHT = 0.15  # no beat is premature in fibrillation, so the labels learn to see it too


def _by_source(pool: Pool, shares: dict[str, int], weights: np.ndarray) -> np.ndarray:
    sources = np.array([each.source.split()[0] for each in pool.examples])
    chances = np.zeros(len(weights))
    for source, share in shares.items():
        chosen = np.repeat(sources == source, pool.lengths)
        chances[chosen] = share * weights[chosen] / weights[chosen].sum()
    return chances


def beat_chances(pool: Pool) -> np.ndarray:
    weights = np.ones(len(pool.allowed))
    for column in (1, 2):
        ectopic = pool.allowed[:, column] & (pool.allowed.sum(axis=1) == 1)
        counts = Counter()
        for each, count in zip(pool.examples, np.add.reduceat(ectopic, pool.starts), strict=True):
            counts[each.record] += count
        shares = [
            MAX_ECTOPIC_BEATS / max(counts[e.record], MAX_ECTOPIC_BEATS) for e in pool.examples
        ]
        weights += ECTOPIC_WEIGHT * ectopic * np.repeat(shares, pool.lengths)
    return _by_source(pool, BEAT_SOURCES, weights)


def beat_loss(scores: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Any class that a beat may be is right. The last score, of fibrillation, is only a lesson."""
    classes, atria = scores[:, :-1], scores[:, -1]
    wrong = classes.logsumexp(1) - classes.masked_fill(~batch.allowed, -1e4).logsumexp(1)
    known = batch.fibrillating != UNKNOWN
    return (wrong + ATRIA_WEIGHT * known * _surprise(atria, batch.fibrillating == 1)).mean()


def _surprise(log_odds: torch.Tensor, true: torch.Tensor) -> torch.Tensor:
    return functional.binary_cross_entropy_with_logits(log_odds, true.float(), reduction="none")


def atria_chances(pool: Pool) -> np.ndarray:
    """Short strips count alike, whatever their number of beats: slow ones are the hard ones."""
    weights = 1 / np.repeat(pool.lengths.clip(MIN_BEATS * 2, ATRIA.window), pool.lengths)
    return _by_source(pool, ATRIA_SOURCES, weights * (pool.fibrillating != UNKNOWN))


def atria_loss(scores: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Each beat is judged, and so is each window's highest score: one is enough for an alarm."""
    present = batch.present
    scores = torch.zeros(present.shape).masked_scatter(present, scores[:, 0])
    answers = torch.full(present.shape, UNKNOWN).masked_scatter(present, batch.fibrillating.long())
    judged = (answers != UNKNOWN) & (torch.arange(present.shape[1]) >= MIN_BEATS - 1)
    each = _surprise(scores, answers == 1)
    by_beat = (each * judged).sum(1) / judged.sum(1).clamp(1)
    highest = scores.masked_fill(~judged, -30).amax(1)
    by_window = _surprise(highest, answers.eq(1).any(1))
    return (2 * by_beat + by_window * judged.any(1)).mean()


class Goal(NamedTuple):
    design: Design
    chances: Callable[[Pool], np.ndarray]
    loss: Callable[[torch.Tensor, Batch], torch.Tensor]


GOALS = {
    "labels": Goal(BEATS, beat_chances, beat_loss),
    "irregularity": Goal(ATRIA, atria_chances, atria_loss),
}

"""The detector's own judgements on a strip, each with the answer that it should have given."""

import numpy as np

from benchmarks.reference.beats import Case
from monitor.detection.adaptive import Engine
from monitor.detection.conditioning import STEP_RATE
from monitor.detection.decision import LOOK
from monitor.detection.evidence import FEATURES
from monitor.detection.hysteresis import Records
from monitor.offline.scoring import TOLERANCE_S
from training.detector.chance import Chance

EXAMPLE = np.dtype([("features", "f4", FEATURES), ("answer", "f4"), ("weight", "f4")])
ON_QRS_S = 0.04  # a mark this near the label is right, even where another is nearer
NEAR_S = 0.1  # a mark further off scores, but is not worth teaching
HARMLESS = 0.3  # the weight of a mark that would score, though a better one follows
EASY_SHARE = 0.1  # of the judgements that were plainly right, this many are kept

_LOG = np.zeros(4000, LOOK)


def examples(case: Case, weights: Records, chance: Chance) -> np.ndarray:
    engine = Engine(case.sample_rate, weights, _LOG)
    engine.process(np.r_[case.samples, np.full(int(0.5 * case.sample_rate), np.nan)])
    looks = _LOG[: engine.looks]
    answers, worth = _answers(case, looks)
    kept_share = (20 * np.abs(looks["belief"] - answers)).clip(EASY_SHARE, 1)
    kept = (chance.random(len(looks)) < kept_share) & (worth > 0) & (looks["refractory"] == 0)
    found = np.empty(kept.sum(), EXAMPLE)
    found["features"] = looks["evidence"]["features"][kept]
    found["answer"], found["weight"] = answers[kept], (worth / kept_share)[kept]
    return found


def _answers(case: Case, looks: Records) -> tuple[np.ndarray, np.ndarray]:
    """A candidate is right if its beat is not yet taken, and no better one for it is to come."""
    time_s = looks["step"] / STEP_RATE
    beats_s = np.r_[-100.0, case.beats / case.sample_rate]
    beat = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, time_s)
    late_s = time_s - beats_s[beat]
    off_s, least_s = np.abs(late_s), np.full(len(beats_s), np.inf)
    np.minimum.at(least_s, beat, off_s)
    taken = np.abs(looks["last_beat_step"] / STEP_RATE - beats_s[beat]) <= TOLERANCE_S
    scores = ~taken & (off_s <= TOLERANCE_S)
    answers = scores & ((off_s <= least_s[beat]) | (late_s > -ON_QRS_S))
    worth = np.where(answers, off_s <= NEAR_S, np.where(scores & (off_s < NEAR_S), HARMLESS, 1.0))
    for start, stop in case.unscored:
        worth[(time_s >= start / case.sample_rate) & (time_s < stop / case.sample_rate)] = 0
    return answers, worth

"""Training the network that settles a beat on which the leads do not plainly agree.

The pipeline runs on strips of labelled two-lead recordings, with noise in either lead, both or
neither. The labels settle each candidate, and the network learns to do the same.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from unittest.mock import patch

import numpy as np

from monitor.analysis import pipeline
from monitor.analysis.quality.joining import BeatJoiner, Candidate, Evidence
from monitor.analysis.quality.leads import MAX_VOTERS
from monitor.analysis.rhythm.interpreter import Interpreter
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Lead, SignalInfo
from training.quality import noises
from training.quality.noises import Random, spread
from training.quality.strips import qrs_swing
from training.quality.tracks import RATE, VENTRICULAR, Track

LENGTH = 40 * RATE
TOLERANCE = 0.14 * RATE
HIDDEN, BATCH, STEPS, LEARNING_RATE = 32, 256, 5000, 1e-2
Judgement = tuple[np.ndarray, bool]


def judgements(tracks: Iterable[Track], half: int, strips: int) -> list[Judgement]:
    random, records = np.random.default_rng(half), defaultdict(list)
    for track in tracks:
        if track.kind in ("mitdb", "svdb") and track.half == half:
            records[track.name].append(track)
    pairs = list(records.values())
    return [
        each
        for number in range(strips)
        for each in _judged(*_strip(pairs[number % len(pairs)], random, half))
    ]


def _strip(pair: list[Track], random: Random, half: int) -> tuple[np.ndarray, np.ndarray]:
    while True:
        start = random.integers(len(pair[0].samples) - LENGTH)
        cuts = [track.cut(start, LENGTH) for track in pair]
        if not (cuts[0].truth == VENTRICULAR).all():  # flutter has no beats to find
            break
    leads = [(cut.samples - np.median(cut.samples)) / qrs_swing(cut) for cut in cuts]
    if random.random() < 0.4:
        leads.reverse()
    if random.random() < 0.25:
        leads.append(random.normal() * leads[0] + random.normal() * leads[1])
    shared = _disturbance(random, half) * (random.random() < 0.25)  # a common electrode's
    for samples in leads:
        if random.random() < 0.1:  # the lead fades
            samples[random.integers(LENGTH) :] *= spread(random, 0.01, 0.3)
        samples += random.normal() * shared + _disturbance(random, half) * (random.random() < 0.4)
    return np.column_stack(leads), cuts[0].beats


def _disturbance(random: Random, half: int) -> np.ndarray:
    is_motion = random.random() < 0.5
    noise = (
        noises.recorded("em", LENGTH, random, half)
        if is_motion
        else noises.noise(LENGTH, random, half)
    )
    swell = noises.wavering(LENGTH, random, spread(random, 0.05, 0.6))
    return spread(random, 0.1, 3) * noise * (random.choice([3, 300]) * swell).clip(0, 1)


def _judged(signals: np.ndarray, beats: np.ndarray) -> Iterator[Judgement]:
    seen: list[Judgement] = []

    class Taught(BeatJoiner):
        def is_beat(self, candidate: Candidate, evidence: np.ndarray) -> bool:
            nearest = beats[np.abs(beats - candidate.sample).argmin()] if len(beats) else -RATE
            true = abs(nearest - candidate.sample) < TOLERANCE < abs(nearest - self._last)
            seen.append((np.resize(evidence, (MAX_VOTERS, len(Evidence._fields))), bool(true)))
            return bool(true)

    leads = (Lead(unit="mV"),) * signals.shape[1]
    info = SignalInfo(name="", sample_rate=RATE, leads=leads)
    with (
        patch.object(pipeline, "BeatJoiner", Taught),
        patch.multiple(Interpreter, add_beat=lambda *_: None, add_moment=lambda *_: None),
    ):
        pipeline.Pipeline(info, AnalysisSettings(waves=False)).process(Block.of(signals))
    return iter(seen)


def fit_joining(examples: list[Judgement], seed: int) -> dict[str, np.ndarray]:
    import torch
    from torch import nn

    torch.manual_seed(seed)
    evidence, truth = (torch.tensor(np.array(part)).float() for part in zip(*examples, strict=True))
    layers = nn.ModuleList(map(nn.Linear, (evidence.shape[2], HIDDEN, HIDDEN), (HIDDEN, HIDDEN, 1)))
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, STEPS)
    for _ in range(STEPS):
        batch = torch.randint(len(truth), (BATCH,))
        log_odds = layers[2](layers[1](layers[0](evidence[batch]).relu().amax(dim=1)).relu())
        loss = nn.functional.binary_cross_entropy_with_logits(log_odds[:, 0], truth[batch])
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    stored = [
        torch.vstack([layer.weight.T, layer.bias]).detach().half().numpy() for layer in layers
    ]
    weights = dict(zip(("first", "second", "last"), stored, strict=True))
    return {**weights, "features": np.array(Evidence._fields)}

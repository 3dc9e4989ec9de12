"""Fitting a network of the form that `monitor.analysis.rhythm.beat_network` evaluates."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from monitor.analysis.rhythm.beat_network import EXPERIENCED_BEATS
from training.rhythm.examples import LEADS, Examples

ONE_LEAD_SHARE = 0.35  # of the windows with two leads, which are shown with the first alone
BATCH_WINDOWS = 48
LEARNING_RATE = 5e-3


class Design(NamedTuple):
    lead: int
    lead_summary: int
    beat: int
    context: int
    scores: int
    """Those are the widths of the layers."""
    memories: tuple[int, ...]
    window: int
    """Those are in beats."""
    steps: int
    weight_decay: float
    feature_noise: float
    """In standard deviations. With dropout, it keeps a network from knowing its few patients."""
    dropout: float


class Batch(NamedTuple):
    """Windows of beats. All but `present` hold only the beats that are present, in a row."""

    present: torch.Tensor
    intervals: torch.Tensor
    leads: torch.Tensor
    usable: torch.Tensor
    allowed: torch.Tensor
    fibrillating: torch.Tensor


class Pool:
    """All the examples in a row, with their features scaled."""

    def __init__(self, examples: Sequence[Examples]) -> None:
        self.examples = examples
        self.lengths = np.array([len(each.allowed) for each in examples])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.lead_counts = np.array([each.leads.shape[1] for each in examples])
        self.allowed = np.concatenate([each.allowed for each in examples])
        self.fibrillating = np.concatenate([each.fibrillating for each in examples])
        self.intervals = np.concatenate([each.intervals for each in examples])
        self.leads = np.concatenate(
            [np.broadcast_to(e.leads, (len(e.leads), LEADS, e.leads.shape[2])) for e in examples]
        )
        self.scales = {"beat": _standardise(self.intervals), "lead": _standardise(self.leads)}

    def batch(self, starts: np.ndarray, lengths: np.ndarray, lead_counts: np.ndarray) -> Batch:
        present = np.arange(lengths.max()) < lengths[:, None]
        rows = (starts[:, None] + np.arange(lengths.max()))[present]
        usable = np.arange(LEADS) < np.repeat(lead_counts, lengths)[:, None]
        beats, leads = np.nonzero(usable)
        features = self.intervals[rows], self.leads[rows[beats], leads]
        answers = self.allowed[rows], self.fibrillating[rows]
        return Batch(*map(torch.from_numpy, (present, *features, usable, *answers)))


def _standardise(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    some = features[::7].reshape(-1, features.shape[-1]).astype(np.float64)
    mean, scale = some.mean(axis=0), some.std(axis=0)
    features -= mean.astype(np.float32)
    features /= scale.astype(np.float32)
    return mean, scale


class Model(nn.Module):
    def __init__(self, design: Design, pool: Pool) -> None:
        super().__init__()
        self.design, self.scales, means = design, pool.scales, len(design.memories)
        self.lead = nn.Linear(pool.leads.shape[-1], design.lead)
        self.lead_summary = nn.Linear(design.lead, design.lead_summary + 1)
        self.beat = nn.Linear(2 * design.lead_summary + pool.intervals.shape[-1], design.beat)
        self.context = nn.Linear((2 + means) * design.beat + 1, design.context)
        self.scores = nn.Linear(design.context, design.scores)
        self._noise = torch.randn(1 << 22)  # drawing it afresh would take as long as the rest
        self._kept = (torch.rand(1 << 22) > design.dropout) / (1 - design.dropout)

    def forward(self, batch: Batch) -> torch.Tensor:
        read = self.lead_summary(self._dropped(self.lead(self._noisy(batch.leads)).relu()))
        usable = batch.usable.flatten().nonzero()[:, 0]
        leads = torch.full((batch.usable.numel(), read.shape[1]), -1e4).index_copy(0, usable, read)
        first, second = leads.view(len(batch.usable), LEADS, -1).unbind(1)
        share = (first[:, -1:] - second[:, -1:]).sigmoid()
        first, second = first[:, :-1].relu(), second[:, :-1].relu()
        pooled = second + share * (first - second), second + (first - second).relu()
        beats = self.beat(torch.cat([*pooled, self._noisy(batch.intervals)], 1)).relu()
        context = self._in_context(self._dropped(beats), batch.present)
        return self.scores(self.context(context).relu())

    def _in_context(self, beats: torch.Tensor, present: torch.Tensor) -> torch.Tensor:
        windows, length = present.shape
        rows = present.flatten().nonzero()[:, 0]
        padded = beats.new_zeros(windows * length, beats.shape[1]).index_copy(0, rows, beats)
        age = torch.arange(length)[:, None] - torch.arange(length)
        memories = torch.tensor(self.design.memories)[:, None, None]
        fading = (1 - 1 / memories) ** age.clamp(0) * (age >= 0) / memories
        mixing = torch.cat(
            [(age == 1)[None].float(), fading / fading.sum(2, keepdim=True)]
        ).transpose(0, 1)
        earlier = torch.bmm(
            mixing.reshape(1, -1, length).expand(windows, -1, -1), padded.view(windows, length, -1)
        )
        earlier = earlier.view(windows * length, -1).index_select(0, rows)
        experience = ((rows % length + 1) / EXPERIENCED_BEATS).clamp(max=1)[:, None]
        return torch.cat([beats, earlier, experience], 1)

    def _noisy(self, values: torch.Tensor) -> torch.Tensor:
        if not self.training:
            return values
        return values.add(_some(self._noise, values), alpha=self.design.feature_noise)

    def _dropped(self, values: torch.Tensor) -> torch.Tensor:
        return values * _some(self._kept, values) if self.training else values

    def matrices(self) -> dict[str, np.ndarray]:
        """The layers as the product reads them, with the scaling of the features folded in."""
        stored = {}
        for name, layer in self.named_children():
            matrix = torch.cat([layer.weight.T, layer.bias[None]]).detach().double().numpy()
            if name in self.scales:
                mean, scale = self.scales[name]
                features = matrix[-1 - len(mean) : -1]
                features /= scale[:, None]
                matrix[-1] -= mean @ features
            stored[name] = matrix
        return {name: matrix.astype(np.float32) for name, matrix in stored.items()}


def _some(values: torch.Tensor, like: torch.Tensor) -> torch.Tensor:
    start = int(torch.randint(len(values) - like.numel(), ()))
    return values[start : start + like.numel()].view(like.shape)


def fit(
    design: Design,
    pool: Pool,
    chances: np.ndarray,
    loss: Callable[[torch.Tensor, Batch], torch.Tensor],
    seed: int,
) -> Model:
    """Each window is drawn about a beat, with that beat's share of `chances`."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    random, model = np.random.default_rng(seed), Model(design, pool)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=design.weight_decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, design.steps, pct_start=0.1
    )
    shape = design.steps, BATCH_WINDOWS
    for beats in random.choice(len(chances), shape, p=chances / chances.sum()):
        strips = np.searchsorted(pool.starts, beats, "right") - 1
        first, lengths = pool.starts[strips], np.minimum(pool.lengths[strips], design.window)
        starts = beats - random.integers(design.window, size=len(beats))
        starts = starts.clip(first, first + pool.lengths[strips] - lengths)
        alone = random.random(len(beats)) < ONE_LEAD_SHARE
        batch = pool.batch(starts, lengths, np.where(alone, 1, pool.lead_counts[strips]))
        optimiser.zero_grad()
        loss(model(batch), batch).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return model.eval()

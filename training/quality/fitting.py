"""The waveform network in PyTorch, layer for layer as `monitor` runs it."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from monitor.analysis.conditioning import SEGMENT_FRAMES
from monitor.analysis.quality import waveform as shipped
from training.quality.examples import SEGMENTS, Example

BATCH, PASSES = 16, 5
MIN_COST, MAX_COST = 0.02, 0.6
LEARNING_RATE, WEIGHT_DECAY, DROPOUT = 4e-3, 0.05, 0.1
SLIP = 0.01  # the labels are coarse: no one segment may cost more than being this unlikely


def _running_mean(memory: int) -> torch.Tensor:
    """The matrix that turns a sequence into its running means."""
    matrix = torch.zeros(SEGMENTS, SEGMENTS)
    for row in range(SEGMENTS):
        step = 1 / min(row + 1, memory)
        matrix[row] = (1 - step) * matrix[row - 1]
        matrix[row, row] = step
    return matrix


def _windows(rows: torch.Tensor) -> torch.Tensor:
    """Each `TAPS` rows end to end, `STRIDE` apart."""
    pairs = rows.reshape(len(rows), -1, shipped.STRIDE * rows.shape[-1])
    return torch.cat([pairs[:, :-1], pairs[:, 1:]], dim=2)


class Waveform(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        widths = [*shipped.SHAPE_WIDTHS, *shipped.RHYTHM_WIDTHS, shipped.HIDDEN, shipped.CONTENTS]
        reads = [shipped.FIRST_TAPS, *(shipped.TAPS * width for width in widths[:-3])]
        reads += [shipped.HEAD_INPUTS, shipped.HIDDEN]
        self.layers = nn.ModuleList(map(nn.Linear, reads, widths))
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for width in widths[2:-1])
        self.means = [_running_mean(shipped.QUICK_MEMORY), _running_mean(shipped.SLOW_MEMORY)]

    def _layer(self, depth: int, inputs: torch.Tensor) -> torch.Tensor:
        outputs = self.layers[depth](inputs)
        if depth >= 2:
            outputs = self.norms[depth - 2](outputs.flatten(0, 1)).view(outputs.shape)
        return functional.relu(outputs)

    def forward(self, frames: torch.Tensor, sizes: torch.Tensor) -> torch.Tensor:
        pieces = (frames.unfold(1, shipped.PIECE_FRAMES, SEGMENT_FRAMES) / sizes[..., :1]).flatten(
            0, 1
        )
        rows = torch.cat([pieces, -pieces]).unfold(1, shipped.FIRST_TAPS, shipped.STRIDE)
        rows = self._layer(2, _windows(self._layer(1, _windows(self._layer(0, rows)))))
        rows = rows.view(2, len(frames), -1, rows.shape[-1]).sum(dim=0)
        for depth in (3, 4, 5):
            rows = self._layer(depth, _windows(functional.pad(rows, (0, 0, shipped.STRIDE, 0))))
        rows = torch.cat([functional.dropout(rows, DROPOUT, self.training), sizes[..., 1:]], dim=2)
        padded = functional.pad(rows, (0, 0, shipped.RECENT_EMBEDDINGS - 1, 0))
        recent = [padded[:, age : age + SEGMENTS] for age in range(shipped.RECENT_EMBEDDINGS)]
        quick, slow = (matrix @ rows for matrix in self.means)
        novelty = (sum(recent) / len(recent) - slow).abs()
        return self.layers[7](self._layer(6, torch.cat([*recent, quick, slow, novelty], dim=2)))

    @torch.no_grad()
    def weights(self) -> dict[str, np.ndarray]:
        """With each normalisation folded into its layer."""
        stored = {}
        for depth, layer in enumerate(self.layers):
            matrix = torch.cat([layer.weight, layer.bias[:, None]], dim=1)
            if 0 <= depth - 2 < len(self.norms):
                norm = self.norms[depth - 2]
                matrix[:, -1] -= norm.running_mean
                matrix *= (norm.weight / (norm.running_var + norm.eps).sqrt())[:, None]
                matrix[:, -1] += norm.bias
            stored[f"layer{depth}"] = matrix.numpy().astype(np.float16)
        return stored


def fit(examples: Sequence[Example], seed: int) -> dict[str, np.ndarray]:
    """Make the right contents likely, whichever of them the network prefers.

    Most strips are easy, so those that were judged badly are drawn more often.
    """
    steps, priorities = round(PASSES * len(examples) / BATCH), np.full(len(examples), 0.6)
    torch.manual_seed(seed)
    random, model = np.random.default_rng(seed), Waveform()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    bits, losses = 1 << torch.arange(shipped.CONTENTS), []
    for step in range(1, steps + 1):
        drawn = random.choice(len(examples), BATCH, p=priorities / priorities.sum())
        batch = [examples[number] for number in drawn]
        frames, sizes, answers = (
            torch.from_numpy(np.array(part)) for part in zip(*batch, strict=True)
        )
        right = (model(frames, sizes).softmax(dim=2) * (answers[..., None] & bits > 0)).sum(dim=2)
        costs = -(right + SLIP).log().mean(dim=1)
        priorities[drawn] = costs.detach().clamp(MIN_COST, MAX_COST).sqrt()
        loss = costs.mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)
    return model.weights()

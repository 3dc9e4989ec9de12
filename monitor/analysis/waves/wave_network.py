"""Where the waves of a real beat begin and end.

Like the gradient method, this reads the signal's slope, scaled to the beat. Fixed thresholds on it
cannot follow noise, P waves and the many shapes of T, so a small convolutional network takes their
place: it gives each sample of a beat's window a score for being each mark, against a score of 0
for "absent". `training/waves` makes its weights.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.waves.beat_window import (
    QRS,
    R_POSITION,
    TIMES_S,
    WINDOW_LENGTH,
    WINDOW_RATE,
    bridge_gaps,
    straight_line,
)
from monitor.analysis.waves.corners import move_to_corners
from monitor.analysis.waves.intervals import MARKS, QRS_ON, T_OFF, T_PEAK
from monitor.core.samples import Floats, Singles
from monitor.core.weights import load_weights

Weights = Mapping[str, Singles]

WEIGHTS_FILE = Path(__file__).with_name("wave_network.npz")
FEATURES = 3  # level, slope, and whether the sample is missing
STRIDE = 4  # the network steps 16 ms at a time, and scores the 4 samples of each step
STEPS = WINDOW_LENGTH // STRIDE
DILATIONS = (1, 1, 2, 4, 8, 16, 2, 1)  # each layer looks this many steps to either side

# Features grow in proportion up to these shares of the QRS, and then as their logarithm, so that
# a P wave counts beside an R wave twenty times its size.
LEVEL_KNEE = 0.1
SLOPE_KNEE = 0.03  # over 16 ms

NEAR = np.arange(-12, 13)  # a mark is the mean of the likely places within 48 ms of the likeliest
SURE_END = 0.55  # a T end with a smaller share of its odds that near has a rival, and is withheld
GAP_MARGIN = np.arange(-3, 4)  # a gap within 12 ms may hide the true boundary
T_DESCENT = np.arange(7, 56)  # a T wave ends 28 to 220 ms after its peak
T_LOBES = np.arange(-20, 21)  # a biphasic T's lobes peak within 80 ms of the slope between them
STEEP = 0.6  # of the steepest slope there: no peak lies on so steep a one
_BEFORE_R = np.arange(len(MARKS)) <= QRS_ON
_WRONG_SIDE = np.where(_BEFORE_R[:, None] == (TIMES_S <= 0), 0, -1e4).astype(np.float32)


def find_marks(windows: Floats, weights: Weights | None = None) -> Floats:
    """For each beat window, its `MARKS` in seconds from the R: in order, NaN where not found."""
    weights = weights or load_weights(WEIGHTS_FILE, np.float32)
    inputs = features(windows)
    odds = np.exp(np.clip(mark_scores(layer_outputs(inputs, weights), weights), -30, 40))
    near = np.clip(_likeliest(odds)[..., None] + NEAR, 0, WINDOW_LENGTH - 1)
    near_odds = np.take_along_axis(odds, near, axis=2)
    places = (near * near_odds).sum(axis=2) / near_odds.sum(axis=2)
    places[:, T_PEAK] = _on_a_lobe(inputs, places[:, T_PEAK], places[:, T_OFF])
    beside = np.clip(places.round().astype(np.intp)[..., None] + GAP_MARGIN, 0, WINDOW_LENGTH - 1)
    hidden = np.isnan(np.take_along_axis(windows[:, None], beside, axis=2)).any(axis=2)
    flat = ~(np.fmax.reduce(windows[:, QRS], axis=1) > np.fmin.reduce(windows[:, QRS], axis=1))
    absent = (odds.sum(axis=2) < 1) | hidden | flat[:, None]
    absent[:, T_OFF] |= near_odds[:, T_OFF].sum(axis=1) < SURE_END * odds[:, T_OFF].sum(axis=1)
    marks_s = np.where(absent, np.nan, (places - R_POSITION) / WINDOW_RATE)
    move_to_corners(windows, marks_s)
    return _in_order(marks_s)


def features(windows: Floats) -> Singles:
    """The network's input (beat, step, feature): the same for any gain, offset or polarity."""
    level = windows.copy()
    missing = bridge_gaps(level)
    level -= straight_line(level)
    middle = WINDOW_LENGTH // 2
    level -= np.sort(level, axis=1)[:, middle - 1 : middle + 1].mean(axis=1, keepdims=True)
    top, bottom = level[:, QRS].max(axis=1), level[:, QRS].min(axis=1)
    size = np.where(top > bottom, np.copysign(top - bottom, top + bottom), 1.0)
    scaled = (level / size[:, None]).astype(np.float32)
    inputs = np.zeros((len(windows), WINDOW_LENGTH, FEATURES), dtype=np.float32)
    inputs[..., 0] = np.arcsinh(scaled / LEVEL_KNEE)
    inputs[:, 2:-2, 1] = np.arcsinh((scaled[:, 4:] - scaled[:, :-4]) / SLOPE_KNEE)
    inputs[..., 2] = missing
    return inputs.reshape(len(windows), STEPS, STRIDE * FEATURES)


def layer_outputs(inputs: Singles, weights: Weights) -> list[Singles]:
    """What each layer reads, from the input to what the scores are made of."""
    outputs = [inputs]
    total = np.repeat(weights["place"][None], len(inputs), axis=0)
    for layer, dilation in enumerate(DILATIONS):
        earlier, here, later = weights[f"layer{layer}"]
        total += outputs[-1] @ here
        total[:, dilation:] += outputs[-1][:, :-dilation] @ earlier
        total[:, :-dilation] += outputs[-1][:, dilation:] @ later
        outputs.append(np.maximum(total, 0))
    return outputs


def mark_scores(outputs: list[Singles], weights: Weights) -> Singles:
    """Log odds against "absent", by (beat, mark, sample)."""
    by_sample = (outputs[-1] @ weights["score"]).reshape(-1, WINDOW_LENGTH, len(MARKS))
    return np.ascontiguousarray(by_sample.transpose(0, 2, 1)) + _WRONG_SIDE


def _likeliest(odds: Singles) -> NDArray[np.intp]:
    """Each mark's likeliest sample. A biphasic T has two readings: the peak follows the end's."""
    likeliest: NDArray[np.intp] = odds.argmax(axis=2)
    peaks = np.maximum(likeliest[:, T_OFF, None] - T_DESCENT, 0)
    best = np.take_along_axis(odds[:, T_PEAK], peaks, axis=1).argmax(axis=1)
    likeliest[:, T_PEAK] = peaks[np.arange(len(odds)), best]
    return likeliest


def _on_a_lobe(inputs: Singles, peaks: Floats, ends: Floats) -> Floats:
    """Move each T peak that fell on the slope between two lobes to the top of the larger."""
    level, slope, _ = inputs.reshape(len(inputs), WINDOW_LENGTH, FEATURES).transpose(2, 0, 1)
    rows, last = np.arange(len(inputs))[:, None], ends.round().astype(np.intp)[:, None]
    around = np.clip(peaks.round().astype(np.intp)[:, None] + T_LOBES, QRS.stop, last)
    slopes = np.abs(slope[rows, around])
    middle = len(T_LOBES) // 2
    on_slope = slopes[:, middle - 2 : middle + 3].min(axis=1) > STEEP * slopes.max(axis=1)
    tops = np.abs(level[rows, around] - level[rows, last]).argmax(axis=1)
    return np.where(on_slope, around[rows[:, 0], tops], peaks)


def _in_order(marks: Floats) -> Floats:
    """Withhold the P and T marks that contradict their neighbours."""
    p_on, qrs_on, qrs_off, t_peak, t_off = marks.T
    p_on[p_on >= qrs_on] = np.nan
    tangled = (t_peak <= qrs_off) | (t_off <= np.fmax(t_peak, qrs_off))
    t_peak[tangled] = t_off[tangled] = np.nan
    return marks

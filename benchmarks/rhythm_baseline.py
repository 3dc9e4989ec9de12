"""The plain rules that labels, alarms and the rate are measured against. They use our beats."""

import numpy as np
from scipy import ndimage, signal

from benchmarks.reference.rhythms import Labelled
from benchmarks.rhythm_scores import Findings
from monitor import detect_beats
from monitor.analysis.events import AlarmKind
from monitor.analysis.summary import Episode

UNLIKE = 0.8  # V: the correlation with the whole record's median QRS is under this
EARLY = 0.8  # S: the interval is under this share of the last eight's median
VT_INTERVAL_S, VT_INTERVALS = 0.4, 6
ASYSTOLE_S = 4.0
UNEVEN, UNEVEN_INTERVALS = 0.1, 32  # irregular: RMSSD over the mean interval is above this


def plain_rules(strip: Labelled) -> Findings:
    rate = strip.sample_rate
    marks = detect_beats(strip.samples, rate)
    intervals_s = np.diff(marks, prepend=marks[0] - rate) / rate
    early = intervals_s < EARLY * ndimage.median_filter(intervals_s, 8, origin=3)
    labels = np.select([_likeness(strip, marks) < UNLIKE, early], ["V", "S"], "N")
    steps_s = np.diff(intervals_s, prepend=intervals_s[0])
    rmssd_s = np.sqrt(_running_mean(steps_s**2, UNEVEN_INTERVALS))
    conditions = {
        AlarmKind.VT: _running_mean(intervals_s < VT_INTERVAL_S, VT_INTERVALS) > 0.99,
        AlarmKind.IRREGULAR: rmssd_s > UNEVEN * _running_mean(intervals_s, UNEVEN_INTERVALS),
    }
    alarms = [
        Episode(AlarmKind.ASYSTOLE, int(marks[beat - 1] + ASYSTOLE_S * rate), int(marks[beat]))
        for beat in np.flatnonzero(intervals_s > ASYSTOLE_S)
    ]
    for kind, holds in conditions.items():
        edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
        spans = np.append(marks, len(strip.samples))[edges].reshape(-1, 2).tolist()
        alarms += [Episode(kind, *span) for span in spans]
    return Findings(marks, labels, 60 / _running_mean(intervals_s, 12), alarms)


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    sums = np.convolve(values, np.ones(count))[: len(values)]
    return sums / np.arange(1, len(values) + 1).clip(max=count)


def _likeness(strip: Labelled, marks: np.ndarray) -> np.ndarray:
    band = signal.butter(2, (1, 35), "band", fs=strip.sample_rate, output="sos")
    filtered = signal.sosfiltfilt(band, np.nan_to_num(strip.samples))
    reach = round(0.1 * strip.sample_rate)
    shapes = np.take(filtered, marks[:, None] + np.arange(-reach, reach), mode="clip")
    shapes -= shapes.mean(axis=1, keepdims=True)
    template = np.median(shapes, axis=0)
    return shapes @ template / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(template))

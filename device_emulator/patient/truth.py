"""Where each P, QRS and T truly begins, peaks and ends, in all leads together.

A wave is measured alone, on the length of the heart's vector, so one that lies hidden under
another still has its boundaries. Flutter and fibrillation waves and pacing spikes have none.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from device_emulator.waves import Cycle, Wave, family, times_over, vector_size

WaveKind = Literal["P", "QRS", "T"]

EDGE_MV = 0.03  # a wave begins and ends where it passes this,
EDGE_SHARE = 0.1  # or this share of its height, if that is less
ABRUPT_S = 0.005  # a wave that is that large so soon after its start begins at its start


class TrueWave(NamedTuple):
    kind: WaveKind
    onset_s: float
    peak_s: float
    end_s: float


def true_waves(cycle: Cycle) -> list[TrueWave]:
    """Those of a cycle, in its own time and in order of onset."""
    beats = defaultdict(list)
    for wave in cycle.outline or cycle.waves:
        if _kind(wave):
            beats[wave.beat_s].append(_at_zero(wave))
    found = [
        TrueWave(kind, *(beat_s + time_s for time_s in times_s))
        for beat_s, waves in beats.items()
        for kind, *times_s in _measure_beat(tuple(waves))
    ]
    return sorted(found, key=lambda wave: wave.onset_s)


def _kind(wave: Wave) -> WaveKind | None:
    if wave.is_qrs:
        return "QRS"
    if wave.is_atrial:
        return "P"
    return "T" if family(wave.name) == "T" else None


def _at_zero(wave: Wave) -> Wave:
    """With its beat at time 0, and rounded, so that the same wave compares equal every time."""
    start_s, stop_s, delay_s = (
        round(time_s - wave.beat_s, 7) for time_s in (wave.start_s, wave.stop_s, wave.delay_s)
    )
    return Wave(wave.name, start_s, stop_s, wave.shape, delay_s, wave.direction)


@lru_cache(maxsize=16)
def _measure_beat(waves: tuple[Wave, ...]) -> list[TrueWave]:
    """Where the tail of a P or T runs under the beat's own QRS, it is cut there."""
    p_wave, qrs, t_wave = (_measure(kind, waves) for kind in ("P", "QRS", "T"))
    if qrs:
        qrs = qrs._replace(peak_s=0.0)  # the true beat
        if p_wave and p_wave.peak_s < qrs.onset_s:
            p_wave = p_wave._replace(end_s=min(p_wave.end_s, qrs.onset_s))
        if t_wave and t_wave.peak_s > qrs.end_s:
            t_wave = t_wave._replace(onset_s=max(t_wave.onset_s, qrs.end_s))
    return [wave for wave in (p_wave, qrs, t_wave) if wave]


def _measure(kind: WaveKind, beat: tuple[Wave, ...]) -> TrueWave | None:
    if not (waves := [wave for wave in beat if _kind(wave) == kind]):
        return None
    time_s = times_over(waves)
    size_mv = vector_size(waves, time_s)
    seen_s = time_s[size_mv > min(EDGE_MV, EDGE_SHARE * size_mv.max())]
    if not len(seen_s):
        return None
    start_s, stop_s = min(wave.start_s for wave in waves), max(wave.stop_s for wave in waves)
    return TrueWave(
        kind,
        start_s if seen_s[0] - start_s < ABRUPT_S else float(seen_s[0]),
        float(time_s[np.argmax(size_mv)]),
        stop_s if stop_s - seen_s[-1] < ABRUPT_S else float(seen_s[-1]),
    )

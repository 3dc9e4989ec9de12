"""The alarms that corrections leave standing. Corrections raise none.

An alarm is withdrawn if it was raised in an excluded span, or if the detected beats showed its
cause and the corrected ones do not. VF and an irregular rhythm can only be excluded.
"""

import numpy as np

from monitor.analysis.beat_log import Beats
from monitor.analysis.events import AlarmKind, Pattern
from monitor.analysis.spans import Spans
from monitor.analysis.summary import Episode, PatternEpisode, Summary
from monitor.offline.corrections.edits import Corrections

ALARM_LAG_S = 10.0  # an alarm begins and ends up to this long after its cause
MIN_SILENCE_S = {AlarmKind.PAUSE: 2.0, AlarmKind.ASYSTOLE: 4.0}
MAX_DROPPED_S = 3.0  # from where a beat was due to when it is named as dropped
MIN_VT_LABELS = "VVV"


def remaining_alarms(
    summary: Summary, detected: Beats, corrected: Beats, excluded: Spans
) -> tuple[list[Episode], int]:
    """Those of `summary` that stand, and the number that do not."""
    lag = round(ALARM_LAG_S * summary.info.sample_rate)
    moved = np.setxor1d(detected.indexes, corrected.indexes, assume_unique=True)
    changed = np.union1d(moved, corrected.indexes[corrected.corrected])
    remaining = []
    for alarm in summary.alarms:
        end = summary.length if alarm.stop is None else alarm.stop
        first, last = np.searchsorted(changed, (alarm.start - lag, end))
        if first < last:
            around = alarm.kind, alarm.start - lag, end
            if _shows(detected, summary, *around) and not _shows(corrected, summary, *around):
                continue
        if outside := _outside(alarm, end, excluded, lag):
            remaining.append(outside)
    remaining.sort(key=lambda alarm: alarm.start)
    return remaining, len(summary.alarms) - len(remaining)


def remaining_patterns(summary: Summary, corrections: Corrections) -> list[PatternEpisode]:
    """A beat was not dropped if the user has put one there."""
    reach = round(MAX_DROPPED_S * summary.info.sample_rate)
    filled = corrections.excluded | ((index, index + reach) for index in corrections.placed)
    void = filled.holds([each.start for each in summary.patterns]).tolist()
    return [
        each
        for each, is_void in zip(summary.patterns, void, strict=True)
        if not (is_void and each.pattern is Pattern.DROPPED_BEAT)
    ]


def _outside(alarm: Episode, end: int, excluded: Spans, lag: int) -> Episode | None:
    for start, stop in excluded:
        if start <= alarm.start < stop:
            if end <= stop + lag:
                return None
            alarm = alarm._replace(start=stop)
        elif alarm.start < start < end <= stop:
            return alarm._replace(stop=start)
    return alarm


def _shows(beats: Beats, summary: Summary, kind: AlarmKind, start: int, stop: int) -> bool:
    """Whether the beats of samples start..stop hold the least that this alarm needs."""
    first, last = np.searchsorted(beats.indexes, (start, stop + 1))
    match kind:
        case AlarmKind.PAUSE | AlarmKind.ASYSTOLE:
            times = [max(start, 0), *beats.indexes[first:last], stop]
            return bool(np.diff(times).max() >= MIN_SILENCE_S[kind] * summary.info.sample_rate)
        case AlarmKind.VT:
            return MIN_VT_LABELS in "".join(beats.labels[first:last])
        case AlarmKind.RATE_HIGH:
            return bool((beats.bpm[first:last] > summary.settings.rate_high_bpm).any())
        case AlarmKind.RATE_LOW:
            return bool((beats.bpm[first:last] < summary.settings.rate_low_bpm).any())
    return True

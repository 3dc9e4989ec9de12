"""Everything that the analysis said of one signal, summed up for people and for scripts."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from monitor.analysis.beat_log import BeatLog, Beats
from monitor.analysis.events import (
    AlarmChanged,
    AlarmKind,
    AnalysisEvent,
    BeatFound,
    BeatLabelled,
    BeatMeasured,
    Vitals,
)
from monitor.analysis.rhythm.hrv import Hrv, heart_rate_variability
from monitor.analysis.rhythm.rate import typical_bpm
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.waves.intervals import MARKS, Intervals, typical_intervals
from monitor.core.recording import Recording
from monitor.core.samples import Block, Gap, SignalInfo
from monitor.core.text import clock

MOST_WARNINGS = 100  # a link that fails all day must not fill the memory
# Noise alone now and then makes a few peaks that pass for beats. An ECG makes more than these.
FEWEST_REAL_BEATS, LEAST_REAL_SHARE = 100, 0.3
BRIEF_S = 15.0  # too short to tell a noisy ECG from noise, if any of its beats looks real
FEWEST_RATED_BEATS, RATED_BEATS_PER_S = 8, 0.1  # a rate seen at fewer than both is chance
NOTABLE_SHARE = 0.2  # of the time: a rate withheld for longer, or hum, earns a warning
SETTLING_S = 4.0  # every signal begins without a rate


class Episode(NamedTuple):
    """An alarm, from the sample at which it was raised to that at which it ended, if it has."""

    kind: AlarmKind
    start: int
    stop: int | None


class Summary:
    """Give it the chunks and the events of one signal. It can be read at any time."""

    def __init__(self, info: SignalInfo) -> None:
        self.info = info
        self.length = 0
        self.lost_samples = 0
        self.leads_off_samples = 0
        self.alarms: list[Episode] = []
        self._log = BeatLog()
        self._open_alarms: dict[AlarmKind, int] = {}
        self._warnings: list[str] = []
        self._vitals: Vitals | None = None
        self._samples_by_reason: Counter[str] = Counter()
        self._samples_by_mains: Counter[int | None] = Counter()
        self._tallied = 0

    def add(self, events: Iterable[AnalysisEvent]) -> None:
        for event in events:
            match event:
                case BeatFound():
                    self._log.add(event)
                case BeatLabelled():
                    self._log.label(event)
                case BeatMeasured():
                    self._log.measure(event)
                case Vitals():
                    self._tally(event.index)
                    self._vitals = event
                case AlarmChanged(index, kind, active=True):
                    self._open_alarms[kind] = len(self.alarms)
                    self.alarms.append(Episode(kind, index, None))
                case AlarmChanged(index, kind):
                    row = self._open_alarms.pop(kind)
                    self.alarms[row] = self.alarms[row]._replace(stop=index)

    def count(self, block: Block) -> None:
        self.length += len(block)
        chunk = block.lead(0)
        if chunk.gaps.any():
            self.lost_samples += int(np.count_nonzero(chunk.gaps == Gap.LOST))
            self.leads_off_samples += int(np.count_nonzero(chunk.gaps == Gap.LEADS_OFF))

    def warn(self, text: str) -> None:
        if text not in self._warnings and len(self._warnings) < MOST_WARNINGS:
            self._warnings.append(text)

    def refine(self, info: SignalInfo) -> None:
        self.info = info

    def beats(self, start: float = 0, stop: float = math.inf) -> Beats:
        """A copy of the beats with start <= index < stop."""
        return self._log.between(start, stop)

    def hrv(self, start: float = 0, stop: float = math.inf) -> Hrv:
        beats = self.beats(start, stop)
        joined = ~np.isnan(beats.intervals + beats.bpm)
        normal = (beats.labels == "N") & ~beats.doubtful
        return heart_rate_variability(beats.indexes / self.info.sample_rate, normal, joined)

    def warnings(self) -> list[str]:
        """Those given to `warn`, and then what the analysis has to say of the signal."""
        return self._warnings + self._signal_warnings(self._heart_rate(self._listed_beats()))

    def as_json(self, beats: bool = True, waves: bool = False) -> dict[str, Any]:
        """The object that `analyze --json` prints. `waves` adds each beat's wave boundaries."""
        listed = self._listed_beats()
        hrv, intervals = asdict(self.hrv()), asdict(self._intervals(listed))
        del hrv["pairs_ms"]
        return {
            "source": self.info.name,
            "sample_rate": self.info.sample_rate,
            "duration_s": self._seconds(self.length),
            "heart_rate_bpm": self._heart_rate(listed),
            **({"beats": self._beats_as_json(listed, waves)} if beats else {}),
            "beat_count": len(listed),
            "alarms": [
                {"kind": kind.value, "start_s": self._seconds(start), "end_s": self._seconds(stop)}
                for kind, start, stop in self.alarms
            ],
            "lost_samples": self.lost_samples,
            "mains_hz": self._mains_hz(),
            "hrv": _rounded(hrv),
            "intervals": _rounded(intervals),
            "warnings": self.warnings(),
        }

    def lines(self) -> list[str]:
        """The findings for people, without the source's name or the warnings."""
        beats, rate = self._listed_beats(), self.info.sample_rate
        labels = Counter(beats.labels.tolist())
        hrv = self.hrv()
        signal = [f"{clock(self.length / rate)} at {rate:.5g} Hz"]
        signal += ["uncalibrated"] * (self.info.main_lead.unit != "mV")
        signal += [f"{self.lost_samples} samples lost"] * bool(self.lost_samples)
        if self.leads_off_samples:
            signal.append(f"leads off for {self.leads_off_samples / rate:.1f} s")
        return [
            f"Signal: {', '.join(signal)}",
            f"Heart rate: {self._rate_text(beats)}",
            f"Beats: {len(beats)} ({labels['N']} normal, {labels['V']} ventricular, "
            f"{labels['S']} other premature)",
            f"Intervals: {_joined(self._intervals(beats).rows())}",
            f"HRV: {_joined(hrv.rows())}" + (f" ({hrv.note})" if hrv.note else ""),
            f"Alarms: {self._alarms_text()}",
        ]

    def _tally(self, index: int) -> None:
        """Credit the time up to `index` to what the display has been showing."""
        if self._vitals and index > self._tallied:
            self._samples_by_reason[self._vitals.reason] += index - self._tallied
            self._samples_by_mains[self._vitals.mains_hz] += index - self._tallied
            self._tallied = index

    def _listed_beats(self) -> Beats:
        """Every beat, or none where the signal holds no ECG and they are peaks of noise."""
        beats = self.beats()
        real = np.count_nonzero(~beats.doubtful)
        brief = self.length < BRIEF_S * self.info.sample_rate
        enough = (brief and real) or real >= min(FEWEST_REAL_BEATS, LEAST_REAL_SHARE * len(beats))
        return beats if enough or self._heart_rate(beats) else self.beats(0, 0)

    def _heart_rate(self, beats: Beats) -> float | None:
        rated = np.count_nonzero(~np.isnan(beats.bpm))
        if rated < min(FEWEST_RATED_BEATS, RATED_BEATS_PER_S * self.length / self.info.sample_rate):
            return None
        bpm = typical_bpm(beats.intervals / self.info.sample_rate, beats.bpm)
        return bpm and round(bpm, 1)

    def _intervals(self, beats: Beats) -> Intervals:
        kept = (beats.labels == "N") & ~beats.doubtful & ~np.isnan(beats.bpm)
        rate = self.info.sample_rate
        return typical_intervals(
            beats.marks[kept] / rate, beats.intervals[kept] / rate, beats.st_mv[kept]
        )

    def _mains_hz(self) -> int | None:
        self._tally(self.length)
        for hz, samples in self._samples_by_mains.most_common():
            if hz and samples > NOTABLE_SHARE * self.length:
                return hz
        return None

    def _signal_warnings(self, bpm: float | None) -> list[str]:
        self._tally(self.length)
        withheld = Counter({why: count for why, count in self._samples_by_reason.items() if why})
        reason = max(withheld, key=withheld.__getitem__, default="the signal is too short")
        warnings = []
        if bpm is None:
            warnings.append(f"no heart rate: {reason}")
        elif withheld.total() > NOTABLE_SHARE * self.length + SETTLING_S * self.info.sample_rate:
            share = withheld.total() / self.length
            warnings.append(f"the heart rate was withheld {share:.0%} of the time: {reason}")
        if hz := self._mains_hz():
            warnings.append(f"the signal carries {hz} Hz mains hum")
        return warnings

    def _beats_as_json(self, beats: Beats, waves: bool) -> list[dict[str, Any]]:
        columns = {"time_s": beats.indexes, "decided_s": beats.decided_indexes}
        if waves:
            marks = beats.indexes + beats.marks.T
            columns |= {f"{name}_s": column for name, column in zip(MARKS, marks, strict=True)}
        rows: list[dict[str, Any]] = [{} for _ in range(len(beats))]
        for name, column in columns.items():
            for row, index in zip(rows, column.tolist(), strict=True):
                row[name] = self._seconds(index)
        for row, label in zip(rows, beats.labels.tolist(), strict=True):
            row["label"] = label or None
        return rows

    def _rate_text(self, beats: Beats) -> str:
        if (bpm := self._heart_rate(beats)) is None:
            return "--"
        return (
            f"{bpm:.0f} bpm (shown from {np.nanmin(beats.bpm):.0f} to {np.nanmax(beats.bpm):.0f})"
        )

    def _alarms_text(self) -> str:
        texts = []
        for kind, count in Counter(alarm.kind for alarm in self.alarms).items():
            start = next(alarm.start for alarm in self.alarms if alarm.kind is kind)
            times = f" {count} times, first" if count > 1 else ""
            texts.append(f"{kind.words}{times} at {clock(start / self.info.sample_rate)}")
        return "; ".join(texts) or "none"

    def _seconds(self, index: float | None) -> float | None:
        if index is None or math.isnan(index):
            return None
        return round(index / self.info.sample_rate, 4)


def analyze_recording(
    recording: Recording,
    settings: AnalysisSettings,
    progress: Callable[[float], None] | None = None,
) -> Summary:
    """Analyse a whole recording. `progress` is told the share done, and may raise to stop it."""
    from monitor.analysis.pipeline import Pipeline

    pipeline, summary = Pipeline(recording.info, settings), Summary(recording.info)
    for text in recording.warnings:
        summary.warn(text)
    for block in recording.blocks():
        summary.count(block)
        summary.add(pipeline.process(block))
        if progress:
            progress(summary.length / recording.length)
    summary.add(pipeline.flush())
    return summary


def _rounded(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: round(v, 3) if isinstance(v, float) else v for key, v in fields.items()}


def _joined(rows: list[tuple[str, str]]) -> str:
    return ", ".join(f"{name} {text}" for name, text in rows)

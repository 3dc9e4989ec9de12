"""A stretch of signal with what is known of its beats."""

from dataclasses import dataclass, replace

import numpy as np

Random = np.random.Generator

ANY = "NVSx"
UNKNOWN = -1


@dataclass(frozen=True)
class Strip:
    record: str
    signals: np.ndarray
    """Samples by leads, with no gaps."""
    sample_rate: float
    beats: np.ndarray
    """Their samples. A mark anywhere else is noise."""
    classes: np.ndarray
    """For each beat, the letters of what it may be: N, V, S, or x for noise."""
    fibrillating: np.ndarray
    """For each beat, 1 in atrial fibrillation, 0 outside it, or `UNKNOWN`."""

    @classmethod
    def of(cls, record, signals, sample_rate, beats, classes, fibrillating) -> "Strip":
        """One value of `classes` or `fibrillating` stands for every beat."""
        signals = signals.reshape(len(signals), -1)
        return cls(
            record,
            np.nan_to_num(signals - np.median(np.nan_to_num(signals[::16]), axis=0)),
            sample_rate,
            np.asarray(beats, np.int64),
            np.broadcast_to(classes, len(beats)).astype("U4"),
            np.broadcast_to(fibrillating, len(beats)).astype(np.int8),
        )

    def cut(self, start: float, stop: float) -> "Strip":
        start, stop = max(int(start), 0), int(stop)
        kept = (self.beats >= start) & (self.beats < stop)
        return replace(
            self,
            signals=self.signals[start:stop],
            beats=self.beats[kept] - start,
            classes=self.classes[kept],
            fibrillating=self.fibrillating[kept],
        )

    def with_leads(self, *leads: int) -> "Strip":
        return replace(self, signals=self.signals[:, list(leads)])

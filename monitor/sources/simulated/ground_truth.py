"""The emulated heart's rhythms and wave boundaries, as WFDB annotations."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from pathlib import Path

from device_emulator.patient.heart import PlayedCycle
from device_emulator.patient.truth import TrueWave, true_waves
from monitor.core.samples import Annotation
from monitor.formats.atomic import atomic, not_replaceable
from monitor.formats.wfdb.annotations import END, encode

WAVE_SUFFIX = ".wave"
BY_INDEX = attrgetter("index")
RHYTHM_BEFORE_CYCLE_S = 0.1  # so that a rhythm's mark comes before its first beat's
PEAK_SYMBOLS = {"P": "p", "T": "t"}


class GroundTruth:
    """Give `add` every cycle of a run of `length` samples, from its start."""

    def __init__(self, sample_rate: float, length: int, *, with_waves: bool) -> None:
        self.rhythms: list[Annotation] = []
        """A `+` where each rhythm starts. It lasts until the next."""
        self._rate = sample_rate
        self._length = length
        self._with_waves = with_waves
        self._marks: list[Annotation] = []

    def add(self, played: PlayedCycle) -> None:
        note = f"({played.rhythm_code}"
        index = self._index(played.time_s - RHYTHM_BEFORE_CYCLE_S) if self.rhythms else 0
        if index < self._length and not (self.rhythms and self.rhythms[-1].note == note):
            self.rhythms.append(Annotation(index, "+", note))
        if self._with_waves:
            for wave in true_waves(played.cycle):
                self._marks += self._wave_marks(wave, played)

    def take_waves(self, stop: int) -> list[Annotation]:
        """The marks before this sample that have not been taken, in time order."""
        self._marks.sort(key=BY_INDEX)
        count = bisect_left(self._marks, stop, key=BY_INDEX)
        taken, self._marks = self._marks[:count], self._marks[count:]
        return taken

    def _wave_marks(self, wave: TrueWave, played: PlayedCycle) -> list[Annotation]:
        """`(`, the peak and `)`, or nothing for a wave that is not whole in the recording."""
        onset, peak, end = (self._index(played.time_s + time_s) for time_s in wave[1:])
        if onset < 0 or end >= self._length:
            return []
        if wave.kind == "QRS":
            if not played.beats:
                return []
            beat = min(played.beats, key=lambda beat: abs(beat.index - peak))
            middle = Annotation(beat.index, beat.symbol)
        else:
            middle = Annotation(peak, PEAK_SYMBOLS[wave.kind])
        # Waves can overlap, so each bracket says whose it is.
        return [Annotation(onset, "(", wave.kind), middle, Annotation(end, ")", wave.kind)]

    def _index(self, time_s: float) -> int:
        return round(time_s * self._rate)


@contextmanager
def wave_file(
    output: Path, *, has_waves: bool
) -> Iterator[Callable[[list[Annotation]], None] | None]:
    """Yield what appends marks to the wave file of a WFDB record, or None where there is none.

    The file takes its name only if the block ends well. One from an earlier run never stays.
    """
    if output.suffix.lower() != ".hea":
        yield None
        return
    path = output.with_suffix(WAVE_SUFFIX)
    if path.exists() and not output.exists():
        raise not_replaceable(path)
    if not has_waves:
        yield None
        path.unlink(missing_ok=True)
        return
    with atomic(path) as draft, draft.open("wb") as file:
        last_index = 0

        def append(marks: list[Annotation]) -> None:
            nonlocal last_index
            file.write(encode(marks, last_index))
            last_index = marks[-1].index if marks else last_index

        yield append
        file.write(END)

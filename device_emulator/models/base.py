"""What every heart model is: a table of parameters, and the waves of one beat."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.patient.rhythm.pulse import Pulse
from device_emulator.waves import Cycle, Wave, add_up, centred_on_r, vector_size
from firmware_sim.errors import InputError

Table = Mapping[str, Mapping[str, float]]
"""Parameters by row and column. `sim:MODEL,ROW.COLUMN=VALUE` sets one."""

MAX_BEAT_S = 20.0  # from the first wave's start to the last one's tail
MAX_WAVE_MV = 1000.0
MAX_PARAMETER = 1e6


class Model(ABC):
    """A subclass gives `title`, `PRESETS` and `waves`, and can then play every rhythm."""

    title: ClassVar[str]
    PRESETS: ClassVar[Mapping[str, Table]]
    """The first is the default."""
    POSITIVE: ClassVar[tuple[str, ...]] = ()
    """The columns whose values must be above zero."""
    HAS_VECTOR: ClassVar[bool] = False
    """Whether its waves have directions of their own, so that it can give more than one lead."""

    def __init__(self, table: Table, bpm: float | None = None) -> None:
        """`bpm` is the rate of the recording that the table was fitted to, if it was."""
        self.table = table
        self.fitted_bpm = bpm
        for row, columns in table.items():
            for column, value in columns.items():
                if column in self.POSITIVE and value <= 0:
                    raise InputError(f"{row}.{column} cannot be {value:g}; give a number above 0")

    @abstractmethod
    def waves(self, rr_s: float) -> list[Wave]:
        """One beat, as it looks at this interval. Its time may start anywhere."""

    def own_bpm(self, rhythm: str) -> float:
        """The rate unless one is given."""
        return RHYTHMS[rhythm].own_bpm or self.fitted_bpm or self.published_bpm

    def playable(self) -> Mapping[str, tuple[float, float] | None]:
        """The rhythms that it can play, each with its range of rates if it has a rate."""
        return {name: rhythm.rates_bpm for name, rhythm in RHYTHMS.items()}

    @property
    def published_bpm(self) -> float:
        """The rate at which its source shows it."""
        return 72.0

    def check(self, rhythm: str, bpm: float) -> None:
        """Raise InputError unless the model can play this. It is quick."""
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                waves = self.beat(60 / bpm)
                is_sound = all(map(_is_bounded, waves))
        except ArithmeticError:
            is_sound = False
        if not is_sound:
            raise InputError(
                f"these parameters give no beat: it needs a QRS, and waves under "
                f"{MAX_WAVE_MV:g} mV that end within {MAX_BEAT_S:g} s; "
                "stay nearer to the values that `ecg-monitor model NAME --parameters` lists"
            )

    def beat(self, rr_s: float) -> list[Wave]:
        """`waves`, moved so that the QRS's largest deflection is at time 0."""
        waves = self.waves(rr_s)
        spans_s = (abs(wave.start_s) + abs(wave.stop_s) for wave in waves)
        if not (any(wave.is_qrs for wave in waves) and all(s < MAX_BEAT_S for s in spans_s)):
            raise ArithmeticError("the beat has no QRS, or no end")
        return centred_on_r(waves, vector_size if self.HAS_VECTOR else add_up)

    def play(self, rhythm: str, pulse: Pulse) -> Iterator[Cycle]:
        """The endless stream of this rhythm's cycles."""
        return RHYTHMS[rhythm].play(pulse)


def _is_bounded(wave: Wave) -> bool:
    values_mv = add_up([wave], np.linspace(wave.start_s, wave.stop_s, 51))
    return wave.start_s <= wave.stop_s and bool(np.abs(values_mv).max() < MAX_WAVE_MV)

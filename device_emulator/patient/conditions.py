"""The textbook heart's normal beat, and each condition as an edit of it.

A wave is a Gaussian in time, times a vector. The values are for 60 bpm. They were chosen by eye to
meet the usual criteria (Surawicz et al. 2009; Thygesen et al. 2018), not fitted to patients.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from device_emulator.waves import family


class VectorWave(NamedTuple):
    """A row of the textbook model's table. Its time counts from the R peak."""

    centre_ms: float
    width_ms: float
    """The standard deviation."""
    x_mv: float
    y_mv: float
    z_mv: float


NORMAL_BEAT = {
    "P": VectorWave(-170, 18, 0.06, 0.07, -0.04),
    "P2": VectorWave(-140, 18, 0.1, 0.06, 0.05),
    "Q": VectorWave(-26, 7, -0.12, -0.03, -0.22),
    "R": VectorWave(0, 11, 1.2, 0.64, 0.15),
    "S": VectorWave(21, 9, -0.27, -0.1, 0.77),
    "T": VectorWave(215, 55, 0.13, 0.07, -0.09),
    "T2": VectorWave(262, 32, 0.25, 0.12, -0.12),
}


@dataclass(frozen=True)
class Condition:
    """A conducted beat's shape, what a teacher calls it, and a line on how to know it."""

    title: str
    look_for: str
    edits: Mapping[str, VectorWave | None] = field(default_factory=dict)
    """Waves that replace or join those of the normal beat. None takes one away."""
    symbol: str = "N"
    """The WFDB symbol of a beat that is conducted so."""

    @property
    def only_moves_p(self) -> bool:
        return {family(name) for name in self.edits} == {"P"}

    @property
    def waves(self) -> dict[str, VectorWave]:
        """In time order."""
        edited = {name: wave for name, wave in {**NORMAL_BEAT, **self.edits}.items() if wave}
        return dict(sorted(edited.items(), key=lambda item: item[1].centre_ms))


def _moved(by_ms: float, *names: str) -> dict[str, VectorWave]:
    waves = {name: NORMAL_BEAT[name] for name in names}
    return {name: wave._replace(centre_ms=wave.centre_ms + by_ms) for name, wave in waves.items()}


def _injury(x_mv: float, y_mv: float, z_mv: float) -> dict[str, VectorWave]:
    """Three waves that add up to a plateau near this vector, from the J point into the T."""
    times_ms = {"ST": (55, 25), "ST2": (125, 40), "ST3": (210, 40)}
    return {
        name: VectorWave(*times, 0.8 * x_mv, 0.8 * y_mv, 0.8 * z_mv)
        for name, times in times_ms.items()
    }


CONDITIONS = {
    "normal": Condition("Normal beat", "PR 120-200 ms, QRS under 110 ms, and a flat ST segment."),
    "lbbb": Condition(
        "Left bundle branch block",
        "A wide QRS: notched with no q in I, aVL, V5 and V6, deep in V1. The T opposes it.",
        {
            "Q": VectorWave(-45, 7, 0.1, 0.05, -0.25),
            "R": VectorWave(-10, 17, 0.85, 0.38, 1.2),
            "R2": VectorWave(35, 18, 1.0, 0.38, 1.0),
            "S": None,
            "T": VectorWave(190, 70, -0.11, -0.04, -0.18),
            "T2": VectorWave(290, 42, -0.24, -0.1, -0.38),
            **_moved(-15, "P", "P2"),
        },
        symbol="L",
    ),
    "rbbb": Condition(
        "Right bundle branch block",
        "A wide QRS, with rSR' in V1 and a broad S in I and V6.",
        {
            "S": VectorWave(22, 9, -0.1, 0, 0.25),
            "R2": VectorWave(60, 16, -0.45, -0.18, -0.6),
            "T": VectorWave(235, 55, 0.12, 0.08, 0.02),
            "T2": VectorWave(280, 32, 0.22, 0.14, 0.06),
        },
        symbol="R",
    ),
    "wpw": Condition(
        "Wolff-Parkinson-White",
        "A delta wave slurs the start of a wide QRS, and cuts any PR to under 120 ms.",
        {
            "P": VectorWave(-142, 16, 0.06, 0.07, -0.04),
            "P2": VectorWave(-117, 16, 0.1, 0.06, 0.05),
            "Q": VectorWave(-34, 19, 0.34, 0.21, -0.25),
            "R": VectorWave(0, 12, 1.25, 0.7, 0.15),
            "S": VectorWave(31, 13, -0.27, -0.1, 0.77),
            "T": VectorWave(150, 55, -0.07, -0.04, 0.05),
            "T2": VectorWave(265, 36, 0.16, 0.12, -0.04),
        },
    ),
    "block1": Condition(
        "First-degree block",
        "A PR over 200 ms.",
        _moved(-120, "P", "P2"),
    ),
    "long_qt": Condition(
        "Long QT",
        "A QTc over 500 ms: the T ends past half-way to the next R.",
        _moved(160, "T", "T2"),
    ),
    "hyperkalaemia": Condition(
        "Hyperkalaemia, mild",
        "Tall, narrow, pointed T waves, best seen in V2 to V4.",
        {"T": None, "T2": VectorWave(230, 25, 0.55, 0.4, -0.5)},
    ),
    "stemi_anterior": Condition(
        "Anterior STEMI", "ST is raised in V1 to V4.", _injury(0.06, -0.1, -0.32)
    ),
    "stemi_inferior": Condition(
        "Inferior STEMI",
        "ST is raised in II, III and aVF, and lowered in aVL.",
        _injury(-0.05, 0.25, 0.08),
    ),
    "stemi_lateral": Condition(
        "Lateral STEMI",
        "ST is raised in I, aVL, V5 and V6, and lowered in III.",
        _injury(0.22, -0.1, 0.08),
    ),
    "stemi_posterior": Condition(
        "Posterior STEMI",
        "ST is lowered in V1 to V3: a rise on the back, seen from the front.",
        _injury(0, 0.03, 0.18),
    ),
}

"""What the body and the room add to an ECG.

Each kind is a function of time and the seed alone, so it cannot depend on chunking. It arises at
the electrodes, so it obeys Einthoven's law as the heart's signal does.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from device_emulator.mains import MAINS_HZ
from device_emulator.patient.leads import ELECTRODES, wiring
from device_emulator.settings import Settings
from device_emulator.waves import Floats

FADE_S = 0.25  # a new level is reached gradually, so that the trace has no step
WANDER = ((0.25, 0.5), (0.11, 0.3), (0.047, 0.2))  # Hz and share: breathing, and slower drift
MUSCLE_KNOTS_HZ = 230.0  # puts most of the power between 30 and 120 Hz
MOTION_EVERY_S = 8.0
MOTION_BURST_S = 2.5
LEADS_OFF_EVERY_S = 20.0
LEADS_OFF_FROM_S = 5.0
SEEDS_PER_SOURCE = 1 << 40  # more than all the values of `seed` can use


def _random(knots: NDArray[np.int64], seed: int) -> Floats:
    """A number from -1 to 1 for each knot: the SplitMix64 hash of its index."""
    bits = (knots.astype(np.uint64) + np.uint64(seed * 0xD1342543DE82EF95 % 2**64)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits.view(np.int64) / 2.0**63)


def _random_curve(position: Floats, seed: int) -> Floats:
    """A smooth curve from -1 to 1 that takes a new random value at each whole position."""
    knots = position.astype(np.int64)
    before, after = _random(knots, seed), _random(knots + 1, seed)
    part = position - knots
    return before + (after - before) * part * part * (3 - 2 * part)


def wander(time_s: Floats, seed: int) -> Floats:
    phases = math.pi * _random(np.arange(len(WANDER)), seed)
    total = np.zeros(len(time_s))
    for (hertz, share), phase in zip(WANDER, phases, strict=True):
        total += share * np.sin(math.tau * hertz * time_s + phase)
    return total


def mains(time_s: Floats, _seed: int, *, hertz: float) -> Floats:
    # The phase keeps hum visible where the sample rate is twice its frequency.
    return np.sin(math.tau * hertz * time_s + 1.0)


def muscle(time_s: Floats, seed: int) -> Floats:
    """Broadband noise of RMS 1, whose strength comes and goes a little."""
    position = time_s * MUSCLE_KNOTS_HZ
    fast = _random_curve(position + 1, seed) - _random_curve(position, seed)
    return 1.53 * fast * (1 + 0.5 * _random_curve(1.5 * time_s, seed + 1))


def motion(time_s: Floats, seed: int) -> Floats:
    """A burst of lurches at a random moment in every few seconds."""
    slot, within_s = np.divmod(time_s, MOTION_EVERY_S)
    start_s = (MOTION_EVERY_S - MOTION_BURST_S) * np.abs(_random(slot.astype(np.int64), seed))
    progress = ((within_s - start_s) / MOTION_BURST_S).clip(0, 1)
    lurches = _random_curve(5 * time_s, seed + 1) + 0.4 * _random_curve(17 * time_s, seed + 2)
    return np.asarray(4 * progress * (1 - progress) * lurches)


def _is_off(time_s: Floats, share: float) -> NDArray[np.bool_]:
    """A lead is off for this share of every `LEADS_OFF_EVERY_S`."""
    return (time_s - LEADS_OFF_FROM_S) % LEADS_OFF_EVERY_S <= share * LEADS_OFF_EVERY_S


_KINDS: tuple[Callable[[Floats, int], Floats], ...] = (
    wander,
    muscle,
    motion,
    *(partial(mains, hertz=hertz) for hertz in MAINS_HZ),
)


def _levels_mv(settings: Settings) -> list[float]:
    hums = (settings.mains if hertz == settings.mains_hz else 0.0 for hertz in MAINS_HZ)
    return [settings.wander, settings.muscle, settings.motion, *hums]


def _mixing(settings: Settings, leads: Sequence[str], is_ecg: Sequence[bool]) -> Floats:
    """How much of each independent source of noise is in each lead, as (sources, leads)."""
    if settings.recording:  # nothing is known of its electrodes
        return np.diag(np.array(is_ecg, dtype=np.float64))
    names = list(ELECTRODES)
    at_electrodes = np.zeros((len(names), len(names)))
    if settings.electrode != "all":
        at_electrodes[0, names.index(settings.electrode)] = 1.0
    else:
        # Each electrode is as noisy as the next, and a limb lead has the level that was set. The
        # first two sources are the difference and the sum of RA and LL, so lead II needs only one.
        right_arm, left_leg = names.index("ra"), names.index("ll")
        at_electrodes[:2, [right_arm, left_leg]] = [[-0.5, 0.5], [0.5, 0.5]]
        others = [column for column in range(len(names)) if column not in (right_arm, left_leg)]
        at_electrodes[range(2, len(names)), others] = math.sqrt(0.5)
    return at_electrodes @ wiring(leads).T


class Noise:
    """The sum of every kind at its level, and the times at which an electrode is off."""

    def __init__(self, settings: Settings, leads: Sequence[str], is_ecg: Sequence[bool]) -> None:
        self._seed = settings.seed
        self._mixing_for = partial(_mixing, leads=leads, is_ecg=is_ecg)
        self._fade_s = (-FADE_S, 0.0)
        self._fades_mv = [(level, level) for level in _levels_mv(settings)]
        self._old_mixing = self._mixing = self._mixing_for(settings)
        self._off_share = settings.leads_off

    def change(self, settings: Settings, now_s: float) -> None:
        self._fades_mv = [
            (float(np.interp(now_s, self._fade_s, fade_mv)), level)
            for fade_mv, level in zip(self._fades_mv, _levels_mv(settings), strict=True)
        ]
        left = np.interp(now_s, self._fade_s, (1.0, 0.0))
        self._old_mixing = self._mixing + left * (self._old_mixing - self._mixing)
        self._mixing = self._mixing_for(settings)
        self._fade_s = (now_s, now_s + FADE_S)
        self._off_share = settings.leads_off

    def leads_off(self, time_s: Floats) -> NDArray[np.bool_]:
        """As (samples, leads). A loose electrode takes with it every lead that uses it."""
        if not self._off_share:
            return np.zeros((len(time_s), self._mixing.shape[1]), dtype=np.bool_)
        return np.asarray(_is_off(time_s, self._off_share)[:, None] & self._mixing.any(axis=0))

    def add_to(self, signal_mv: Floats, time_s: Floats) -> None:
        """The signal is (samples, leads)."""
        is_fading = time_s[0] < self._fade_s[1]
        for number, (kind, fade_mv) in enumerate(zip(_KINDS, self._fades_mv, strict=True)):
            if fade_mv[1] or (fade_mv[0] and is_fading):
                seed = 32 * self._seed + 4 * number  # each kind may use a few seeds of its own
                level_mv = np.interp(time_s, self._fade_s, fade_mv)
                for source, shares in self._shares(time_s, is_fading):
                    noise_mv = level_mv * kind(time_s, seed + source * SEEDS_PER_SOURCE)
                    signal_mv += noise_mv[:, None] * shares

    def _shares(self, time_s: Floats, is_fading: bool) -> Iterator[tuple[int, Floats]]:
        """Each source that reaches a lead, and its share in each."""
        for source, (old, new) in enumerate(zip(self._old_mixing, self._mixing, strict=True)):
            if is_fading and (old != new).any():
                left = np.interp(time_s, self._fade_s, (1.0, 0.0))
                yield source, new + left[:, None] * (old - new)
            elif new.any():
                yield source, new

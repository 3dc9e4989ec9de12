"""Clean signals with their beats: recorded, put together from single waves, and emulated.

Each is at `RATE`, with a QRS that swings by about 1.
"""

from dataclasses import replace

import numpy as np

from benchmarks.reference.beats import Case, Part, record, resting_leads
from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.settings import parse_settings
from firmware_sim.errors import InputError
from training.detector.chance import Chance
from training.detector.waves import (
    RATE,
    Form,
    Wave,
    bench_form,
    drawn_form,
    pacing_spike,
    real_form,
)

# Rhythms of the emulator, each with its slowest and fastest rate. `vf` has no right answer.
EMULATED = {
    "sinus": (20, 300),
    "af": (40, 200),
    "pvc": (30, 160),
    "bigeminy": (30, 160),
    "pac": (30, 160),
    "pause": (30, 150),
    "block": (30, 200),
    "wenckebach": (30, 140),
    "block3": (20, 65),
    "paced": (30, 200),
    "vt": (100, 300),
    "asystole": (60, 61),
    "square": (20, 200),
}


class Hearts:
    def __init__(self, part: Part, chance: Chance) -> None:
        self._chance = chance
        self._holter, self._wearable = (
            [
                [_at_rate(record(folder, name, lead)) for lead in (0, 1)]
                for name in part.names(folder)
            ]
            for folder in ("mitdb", "af")
        )
        self._resting = [resting_leads(name) for name in part.names("ludb")]
        forms = (real_form(int(name), chance) for name in part.names("ludb") * 40)
        self._forms = [form for form in forms if form]

    def any(self, length: int) -> Case:
        shares = {
            self._from_holter: 44,
            self._from_wearable: 4,
            self._from_resting: 20,
            self._assembled: 26,
            self._bench: 2,
            self._emulated: 2,
            self._none: 4,
        }
        return self._chance.by_share(shares)(length)

    def exact(self, length: int) -> Case:
        """One that has no noise of its own, and whose labels cannot be wrong."""
        shares = {self._assembled: 3, self._bench: 4, self._emulated: 2, self._none: 2.5}
        return self._chance.by_share(shares)(length)

    def _from_holter(self, length: int) -> Case:
        return self._excerpt(self._chance.one_of(self._holter), length)

    def _from_wearable(self, length: int) -> Case:
        return self._excerpt(self._chance.one_of(self._wearable), length)

    def _excerpt(self, leads: list[Case], length: int) -> Case:
        start = int(self._chance.integers(max(len(leads[0].samples) - length, 1)))
        return self._between([lead.cut(start, start + length) for lead in leads])

    def _from_resting(self, length: int) -> Case:
        """The labelled beats of a ten-second record, as a loop."""
        leads = self._chance.one_of(self._resting)
        case = self._between([self._chance.one_of(leads), self._chance.one_of(leads)])
        first, last = case.beats[[0, -1]] - round(0.1 * RATE)
        loop = case.samples[first:last] - np.linspace(*case.samples[[first, last]], last - first)
        turns = length // len(loop) + 2
        beats = (case.beats[:-1] - first + len(loop) * np.arange(turns)[:, None]).ravel()
        start = int(self._chance.integers(len(loop)))
        return Case("", np.tile(loop, turns), RATE, beats).cut(start, start + length)

    def _between(self, leads: list[Case]) -> Case:
        """Either lead, or one at another angle, which shows the same beats in new shapes."""
        chance = self._chance
        angle = chance.one_of([0, 0, np.pi / 2, chance.normal(0, 0.7), chance.uniform(0, np.pi)])
        samples = np.cos(angle) * leads[0].samples + np.sin(angle) * leads[1].samples
        return _unit_size(replace(leads[0], samples=samples - samples.mean()))

    def _form(self, wide: bool) -> Form:
        chance = self._chance
        if wide:
            return drawn_form(chance, chance.scale(0.12, 0.27))
        if chance.happens(0.3):
            return drawn_form(chance, chance.uniform(0.045, 0.12))
        return chance.one_of(self._forms)

    def _assembled(self, length: int) -> Case:
        """Any beats in any rhythm, with tall P and T waves, flutter, block and arrest."""
        chance, end_s = self._chance, length / RATE
        rr_s = 60 / (chance.scale(20, 310) if chance.happens(0.4) else chance.scale(45, 150))
        wide = chance.happens(0.15)
        usual, *ectopic = map(self._form, (wide, chance.happens(0.7), chance.happens(0.7)))
        atria = chance.by_share({"conducted": 6, "fibrillating": 2, "flutter": 1, "blocked": 1})
        unevenness = 0.25 if atria == "fibrillating" else chance.scale(0.003, 0.1)
        times_s, kinds = _rhythm(chance, rr_s, unevenness, end_s)
        squeeze = min(max(rr_s / 0.8, 0.25) ** 0.5, 1.15)
        p_wave = usual.p.times(chance.scale(0.7, 2.2), squeeze**0.5)
        if np.ptp(p_wave.samples) > 0.6:
            p_wave = p_wave.times(0.6 / np.ptp(p_wave.samples))
        samples = _atrial_activity(chance, atria, p_wave, times_s[kinds == 0], length)
        kept = _conducted(chance, times_s, end_s)
        times_s, kinds = times_s[kept], kinds[kept]
        for lead_s in (chance.uniform(0.17, 0.3), chance.uniform(0.04, 0.1)):
            if chance.happens(0.5 if wide and rr_s > 0.5 else 0.03):
                spike = pacing_spike(chance, lead_s)
                for time_s in times_s[kinds == 0]:
                    spike.add_to(samples, time_s, chance.uniform(0.5, 1))
        breathing = 1 + chance.scale(0.02, 0.35) * np.sin(chance.uniform(1, 2.5) * times_s)
        for kind, form in enumerate((usual, *ectopic)):
            size = chance.scale(0.35, 3) if kind else 1.0
            tall = chance.uniform(0.5, 1.8) / np.ptp(form.t.samples) if chance.happens(0.15) else 1
            qrs = form.qrs.times(size, min(chance.scale(0.8, 1.2), 1.4 * squeeze))
            t_wave = form.t.times(size * min(tall, 8), squeeze * chance.scale(0.85, 1.25))
            for time_s, gain in zip(times_s[kinds == kind], breathing[kinds == kind], strict=True):
                qrs.add_to(samples, time_s, gain)
                t_wave.add_to(samples, time_s)
        return _labelled(samples, times_s)

    def _bench(self, length: int) -> Case:
        chance, form = self._chance, bench_form(self._chance)
        fastest = 140 if form.t.samples.max() > 0.5 else 320
        times_s = np.arange(-chance.random(), length / RATE, 60 / chance.scale(18, fastest))
        if chance.happens(0.2):
            times_s = times_s[: chance.integers(len(times_s)) + 1]
            after_s = np.arange(times_s[-1], length / RATE, 60 / chance.scale(30, fastest))
            times_s = np.r_[times_s, after_s[1:]]
        samples = np.zeros(length)
        p_wave = drawn_form(chance, 0.1).p.times(chance.scale(1, 2))
        kept, shown = _conducted(chance, times_s, length / RATE), chance.random()
        for time_s in times_s[(shown < 0.2) | ((shown < 0.7) & ~kept)]:
            p_wave.add_to(samples, time_s, min(1, 0.35 / np.ptp(p_wave.samples)))
        times_s = times_s[kept]
        for time_s in times_s:
            form.qrs.add_to(samples, time_s)
            form.t.add_to(samples, time_s)
        return _labelled(samples, times_s)

    def _emulated(self, length: int) -> Case:
        chance = self._chance
        rhythm = chance.one_of(["sinus", "vt", *EMULATED])
        text = (
            f"{chance.one_of(list(MODELS))},rhythm={rhythm},bpm={chance.uniform(*EMULATED[rhythm])},"
            f"seed={chance.integers(10**6)},bits={chance.one_of([10, 16])},"
            f"amplifier={chance.one_of(['ideal', 'ideal', 'ad8232'])}"
        )
        try:
            device = Device(parse_settings(text))
        except InputError:  # the model cannot play it
            return self._emulated(length)
        start = int(chance.integers(RATE)) * chance.happens(0.7)
        capture = device.read(start + length)
        beats = np.array([beat.index for beat in capture.beats], np.int64)
        case = Case("", device.to_mv(capture.counts), RATE, beats)
        return _unit_size(case.cut(start, start + length))

    def _none(self, length: int) -> Case:
        return _labelled(np.zeros(length), np.zeros(0))


def _rhythm(
    chance: Chance, rr_s: float, unevenness: float, end_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """The beats' times, and their kinds: 0 for the usual form, 1 or 2 for an ectopic one."""
    early_share = chance.one_of([0, 0, 0.1, 0.3, 1]) * (rr_s > 0.35)
    run_share = chance.one_of([0, 0, 0.3, 0.85])
    coupling_s = max(min(rr_s, 1) * chance.uniform(0.4, 0.8), 0.25)
    change_s = chance.uniform(0, end_s) if chance.happens(0.15) else np.inf
    forms = chance.one_of([(0,), (1,), (1,), (1, 2), (0, 1, 2)])
    beats, was_early = [(-rr_s * chance.random() - 0.3, 0)], False
    while (time_s := beats[-1][0]) < end_s + 0.3:
        if time_s > change_s:
            rr_s, change_s = min(max(rr_s * chance.scale(0.4, 2.5), 0.27), 3), np.inf
        early = chance.happens(run_share if was_early else early_share)
        interval_s = max(rr_s * np.exp(chance.normal(0, unevenness)), min(rr_s, 0.26))
        if early:
            interval_s = coupling_s * chance.uniform(0.95, 1.1)
        elif was_early:
            interval_s += max(rr_s - coupling_s, 0) * chance.one_of([1, 1, 0.3, 0])
        beats.append((time_s + interval_s, chance.one_of(forms) if early else 0))
        was_early = early
    return np.array([time_s for time_s, _ in beats]), np.array([kind for _, kind in beats])


def _conducted(chance: Chance, times_s: np.ndarray, end_s: float) -> np.ndarray:
    """Which beats reach the ventricles: some hearts drop single ones, and some stop."""
    kept = chance.random(len(times_s)) > (0.2 if chance.happens(0.08) else 0)
    if chance.happens(0.3):
        stop_s = chance.uniform(3, max(0.6 * end_s, 3))
        kept &= (times_s < stop_s) | (times_s > stop_s + chance.scale(2.5, 100))
    return kept


def _atrial_activity(
    chance: Chance, atria: str, p_wave: Wave, times_s: np.ndarray, length: int
) -> np.ndarray:
    samples = np.zeros(length)
    if atria in ("conducted", "blocked"):
        if atria == "blocked":
            times_s = np.arange(chance.random(), length / RATE + 1, 60 / chance.uniform(45, 130))
        for time_s in times_s:
            p_wave.add_to(samples, time_s)
        return samples
    flutter = atria == "flutter"
    hz = chance.uniform(3.5, 5.5) if flutter else chance.uniform(5, 9)
    wobble = np.repeat(chance.normal(1, 0.01 if flutter else 0.2, length // 100 + 1), 100)[:length]
    phase = 2 * np.pi * np.cumsum(hz * wobble) / RATE
    waves = np.sin(phase) + chance.uniform(0.1, 0.45) * np.sin(2 * phase + chance.uniform(0, 6))
    return chance.scale(0.02, 0.22 if flutter else 0.1) * waves


def _labelled(samples: np.ndarray, times_s: np.ndarray) -> Case:
    beats = np.round(times_s * RATE).astype(np.int64)
    return Case("", samples, RATE, beats).cut(0, len(samples))


def _unit_size(case: Case) -> Case:
    return replace(case, samples=case.samples / (case.qrs_size or 1)) if len(case.beats) else case


def _at_rate(case: Case) -> Case:
    case = case.resampled(RATE)
    return replace(case, samples=case.samples.astype(np.float32))

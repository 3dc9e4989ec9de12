"""Rhythms: when the heart beats, whatever the shape of its beats.

A rhythm is an endless generator of cycles. Any cycle may be its last, since a change of setting
starts a new generator. So an early beat shares a cycle with the beat before it and its own pause.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from device_emulator.patient.rhythm import atrial, slow, ventricular
from device_emulator.patient.rhythm.pulse import NORMAL, Pulse, sinus
from device_emulator.patient.shapes import square_pulse
from device_emulator.waves import Cycle

RATES_BPM = (20.0, 300.0)


def _bench(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, pulse.bench.waves(), NORMAL))


def _square(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, [square_pulse(pulse.rr_s / 2)]))


@dataclass(frozen=True)
class Rhythm:
    """How a rhythm plays, what a teacher calls it, and a line on how to know it."""

    title: str
    look_for: str
    code: str
    """What WFDB's annotations call it."""
    play: Callable[[Pulse], Iterator[Cycle]]
    rates_bpm: tuple[float, float] | None = RATES_BPM
    """None where there is no rate to set."""
    own_bpm: float | None = None
    """Its rate unless one is given. None leaves that to the model."""
    conducts: bool = True
    """Whether any of its beats is the model's own, and so shows a condition."""
    has_pr: bool = True
    """Whether those beats follow a P that the AV node conducted."""


RHYTHMS = {
    "sinus": Rhythm(
        "Sinus rhythm", "A P before every QRS, at a rate that sways with breathing.", "N", sinus
    ),
    "pac": Rhythm(
        "Premature atrial beats",
        "An early, narrow beat with an inverted P, and a short pause.",
        "N",
        atrial.pac,
        (20, 160),
    ),
    "af": Rhythm(
        "Atrial fibrillation",
        "Irregularly irregular, with a fine ripple in place of P waves.",
        "AFIB",
        atrial.fibrillation,
        (20, 200),
        has_pr=False,
    ),
    "flutter": Rhythm(
        "Atrial flutter, 2:1",
        "Regular at about 150, on a sawtooth that points down in II, III and aVF.",
        "AFL",
        partial(atrial.flutter, ratios=(2,)),
        (125, 175),
        own_bpm=150,
        has_pr=False,
    ),
    "flutter3": Rhythm(
        "Atrial flutter, 3:1",
        "Three teeth of the sawtooth to each QRS.",
        "AFL",
        partial(atrial.flutter, ratios=(3,)),
        (84, 116),
        own_bpm=100,
        has_pr=False,
    ),
    "flutter4": Rhythm(
        "Atrial flutter, 4:1",
        "Four teeth of the sawtooth to each QRS.",
        "AFL",
        partial(atrial.flutter, ratios=(4,)),
        (63, 87),
        own_bpm=75,
        has_pr=False,
    ),
    "flutter_varying": Rhythm(
        "Atrial flutter, varying",
        "A steady sawtooth, with two, three or four teeth to each QRS.",
        "AFL",
        partial(atrial.flutter, ratios=(2, 3, 4)),
        (84, 116),
        own_bpm=100,
        has_pr=False,
    ),
    "svt": Rhythm(
        "Supraventricular tachycardia",
        "Fast, regular and narrow. The P hides in the end of the QRS.",
        "SVTA",
        atrial.svt,
        (150, 250),
        own_bpm=180,
        has_pr=False,
    ),
    "junctional": Rhythm(
        "Junctional rhythm",
        "Slow, regular and narrow, with an inverted P just before the QRS.",
        "NOD",
        atrial.junctional,
        (30, 130),
        own_bpm=50,
        has_pr=False,
    ),
    "pvc": Rhythm(
        "Premature ventricular beats",
        "An early, wide beat with no P, and a full pause after it.",
        "N",
        ventricular.pvc,
        (20, 160),
    ),
    "multifocal": Rhythm(
        "Multifocal PVCs",
        "Early, wide beats of two shapes.",
        "N",
        ventricular.multifocal,
        (20, 160),
    ),
    "couplets": Rhythm(
        "Ventricular couplets",
        "Two early, wide beats in a row.",
        "N",
        ventricular.couplets,
        (20, 160),
    ),
    "bigeminy": Rhythm(
        "Ventricular bigeminy",
        "Every second beat is early and wide.",
        "B",
        ventricular.bigeminy,
        (20, 160),
    ),
    "trigeminy": Rhythm(
        "Ventricular trigeminy",
        "Every third beat is early and wide.",
        "T",
        ventricular.trigeminy,
        (20, 160),
    ),
    "idioventricular": Rhythm(
        "Idioventricular rhythm",
        "Slow, regular and wide, with no P.",
        "IVR",
        ventricular.idioventricular,
        (20, 120),
        own_bpm=35,
        conducts=False,
    ),
    "vt": Rhythm(
        "Ventricular tachycardia",
        "Fast, regular and wide, every beat alike.",
        "VT",
        ventricular.tachycardia,
        own_bpm=180,
        conducts=False,
    ),
    "torsades": Rhythm(
        "Torsades de pointes",
        "Bursts that twist about the baseline, after a pause and a long QT.",
        "VT",
        ventricular.torsades,
        (150, 250),
        own_bpm=220,
    ),
    "vf": Rhythm(
        "Ventricular fibrillation",
        "Large, disordered swings with no QRS.",
        "VF",
        ventricular.fibrillation,
        None,
        conducts=False,
    ),
    "vf_fine": Rhythm(
        "Fine ventricular fibrillation",
        "The same disorder, so small that it can pass for asystole.",
        "VF",
        ventricular.fine_fibrillation,
        None,
        conducts=False,
    ),
    "pause": Rhythm("Sinus pauses", "Over 3 s with no P and no QRS.", "N", slow.pause, (30, 300)),
    "wenckebach": Rhythm(
        "Mobitz I (Wenckebach)",
        "The PR grows from beat to beat, until a P has no QRS.",
        "BII",
        slow.wenckebach,
        (20, 140),
    ),
    "block": Rhythm(
        "Mobitz II",
        "The PR is fixed, and every fourth P has no QRS.",
        "BII",
        slow.mobitz_block,
        (20, 200),
    ),
    "block3": Rhythm(
        "Complete heart block",
        "P waves march through a slow escape rhythm, unrelated to it.",
        "B3",
        slow.complete_block,
        (20, 65),
        own_bpm=36,
        conducts=False,
    ),
    "standstill": Rhythm(
        "Ventricular standstill",
        "P waves alone, with no QRS.",
        "ASYS",
        slow.ventricular_standstill,
        (20, 200),
        conducts=False,
    ),
    "asystole": Rhythm(
        "Asystole",
        "No P and no QRS, on a line that is not quite straight.",
        "ASYS",
        slow.asystole,
        None,
        conducts=False,
    ),
    "paced_atrial": Rhythm(
        "Atrial pacing",
        "A spike before each P, and then the usual QRS.",
        "N",
        slow.paced_atrial,
        (30, 130),
        own_bpm=70,
    ),
    "paced": Rhythm(
        "Ventricular pacing",
        "A spike before each wide QRS.",
        "P",
        slow.paced,
        (20, 200),
        own_bpm=70,
        conducts=False,
    ),
    "paced_dual": Rhythm(
        "Dual-chamber pacing",
        "One spike before the P, and another before the wide QRS.",
        "P",
        slow.paced_dual,
        (30, 130),
        own_bpm=70,
        conducts=False,
    ),
    "noncapture": Rhythm(
        "Pacing, failure to capture",
        "Some spikes have no QRS after them.",
        "P",
        slow.paced_without_capture,
        (40, 130),
        own_bpm=70,
        conducts=False,
    ),
    "bench": Rhythm(
        "Test: triangular QRS",
        "The waveform of monitor bench tests, after AAMI EC13.",
        "TEST",
        _bench,
        own_bpm=80,
        conducts=False,
    ),
    "square": Rhythm(
        "Test: 1 mV square wave",
        "A filter rounds its corners and makes its top sag.",
        "TEST",
        _square,
        own_bpm=60,
        conducts=False,
    ),
}

"""The scenarios that a patient can play, and how far one has come, in words."""

import math
from collections.abc import Sequence
from functools import lru_cache

from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.patient.scenario import SHIPPED_TITLES, Step, load_scenario
from device_emulator.settings import Settings
from monitor.core.errors import InputError


@lru_cache
def shipped() -> dict[str, tuple[Step, ...]]:
    return {name: load_scenario(name) for name in SHIPPED_TITLES}


@lru_cache
def playable(model: str, recording: str | None) -> dict[str, str]:
    """The titles, by name, of the shipped scenarios that this heart can play."""
    titles = {}
    for name, steps in shipped().items():
        try:
            Settings(model=model, recording=recording).check_steps(steps)
        except InputError:
            continue
        titles[name] = SHIPPED_TITLES[name]
    return titles


def progress(steps: Sequence[Step], time_s: float) -> str:
    """What comes next, and when."""
    done = sum(step.at_s <= time_s for step in steps)
    if done == len(steps):
        return "The last step holds."
    wait_s = math.ceil(steps[done].at_s - time_s)
    return f"Step {done + 1} of {len(steps)} in {wait_s} s: {_words(steps[done])}"


def _words(step: Step) -> str:
    parts = []
    for key, value in step.changes.items():
        if key == "rhythm":
            parts.append(RHYTHMS[value].title)
        elif key == "condition":
            parts.append(CONDITIONS[value].title)
        elif key == "leads_off":
            parts.append("leads off" if value else "leads on")
        elif key == "bpm":
            parts.append(f"{value:g} bpm")
        else:
            parts.append(f"no {key}" if value == 0 else f"{key} {value}")
    return ", ".join(parts)

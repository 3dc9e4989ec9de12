"""Scenario files: TOML that scripts changes of setting over time.

[[step]]
at_s = 20
rhythm = "vt"       # any keys of `sim:` that can change while it runs
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from device_emulator.toml_file import is_number, read_toml
from firmware_sim.errors import InputError

SHIPPED = Path(__file__).with_name("scenarios")
SHIPPED_TITLES = {
    "arrest": "Cardiac arrest",
    "artefacts": "A bad recording",
    "heart_block": "Heart block",
}
MAX_STEPS = 1000
MAX_STEP_S = 30 * 24 * 3600


class Step(NamedTuple):
    """These keys of `sim:` take these values, so long after the scenario begins."""

    at_s: float
    changes: Mapping[str, Any]


def load_scenario(name: str) -> tuple[Step, ...]:
    """Read a shipped scenario or a file, or raise InputError. `Settings` checks the changes."""
    try:
        content = read_toml(SHIPPED / f"{name}.toml" if name in SHIPPED_TITLES else Path(name))
    except InputError as error:
        shipped = ", ".join(SHIPPED_TITLES)
        raise InputError(f"{error}, or name a built-in scenario: {shipped}") from None
    tables = content.get("step")
    if content.keys() != {"step"} or not isinstance(tables, list) or not tables:
        raise InputError(f"{name} must hold [[step]] tables and nothing else, each with an at_s")
    if len(tables) > MAX_STEPS:
        raise InputError(f"{name} has {len(tables)} steps; the limit is {MAX_STEPS}")
    steps: list[Step] = []
    for number, table in enumerate(tables, 1):
        earliest_s = steps[-1].at_s if steps else 0
        if not (isinstance(table, dict) and is_number(table.get("at_s"), earliest_s, MAX_STEP_S)):
            raise InputError(
                f"{name}: step {number} needs an at_s from {earliest_s:g} to {MAX_STEP_S} "
                "seconds; put the steps in time order"
            )
        steps.append(Step(table.pop("at_s"), _flattened(table)))
    return tuple(steps)


def _flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `T.height_mv = 1` as a table T; give it back its dotted name."""
    flat = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat.update({f"{key}.{column}": each for column, each in value.items()})
        else:
            flat[key] = value
    return flat

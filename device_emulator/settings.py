"""Everything that can be set on the emulated device, and how `sim:` strings spell it."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from device_emulator.mains import MAINS_HZ
from device_emulator.models import MODELS
from device_emulator.models.base import MAX_PARAMETER, Model, Table
from device_emulator.models.gaussian import as_table
from device_emulator.models.textbook import condition_table
from device_emulator.parameter_file import FittedBeat, load_parameters
from device_emulator.patient.amplifier import AMPLIFIERS, Circuit
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import LEAD_COUNTS, LEADS, SWAPS, UNNAMED_LEAD, electrodes_of
from device_emulator.patient.rhythm import RATES_BPM, RHYTHMS
from device_emulator.patient.scenario import Step, load_scenario
from device_emulator.toml_file import is_number
from firmware_sim.adc import REFERENCE_V, Adc
from firmware_sim.errors import InputError

MAX_STRING_LENGTH = 10_000
RANGES: dict[str, tuple[float, float, str]] = {
    "bpm": (*RATES_BPM, "beats a minute"),
    "variability": (0, 5, "times the usual"),
    "axis": (-180, 180, "degrees"),
    "qrs_mv": (-10, 10, "mV"),
    "qrs_ms": (10, 200, "ms"),
    "t_mv": (-10, 10, "mV"),
    "wander": (0, 10, "mV"),
    "mains": (0, 10, "mV"),
    "muscle": (0, 10, "mV"),
    "motion": (0, 10, "mV"),
    "leads_off": (0, 1, "as a share of the time"),
    "gain": (1, 10_000, "volts per volt"),
    "offset": (-1000, 1000, "mV"),
    "rail_low": (0, REFERENCE_V, "V"),
    "rail_high": (0, REFERENCE_V, "V"),
    "bits": (4, 24, "as a whole number"),
    "sample_rate": (50, 100_000, "Hz"),
    "clock_ppm": (-100_000, 100_000, "parts in a million"),
    "seed": (0, 2**32 - 1, "as a whole number"),
}
WHOLE_NUMBERS = ("bits", "seed")
HEART_KEYS = (
    *("model", "preset", "params", "parameters", "rhythm", "bpm", "variability"),
    *("condition", "axis", "swap", "qrs_mv", "qrs_ms", "t_mv"),
)
NOISE_KEYS = ("wander", "mains", "mains_hz", "muscle", "motion", "leads_off", "electrode")
LIVE_KEYS = (*HEART_KEYS, *NOISE_KEYS, "scenario")
"""What can change while the device runs. The rest is its hardware."""

_VECTOR_KEYS = ("leads", "condition", "axis", "swap")  # these need the textbook model
_MODEL_KEYS = ("preset", "params", "condition", "axis", "swap")
_PATH_KEYS = ("params", "scenario", "recording")
# A comma starts a new item only before `key=`, so that a path may hold commas.
_NEXT_ITEM = re.compile(r",(?=[\w. -]+=)")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A field for each key of `sim:`, as `ecg-monitor model --keys` lists them.

    It is always playable: making one that is not raises InputError. Levels are in mV.
    """

    model: str = "gaussian"
    preset: str | None = None
    params: FittedBeat | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Changes to the model's table, by `ROW.COLUMN`."""
    rhythm: str = "sinus"
    bpm: float | None = None
    """None is the rhythm's or the model's own rate: see `rate_bpm`."""
    variability: float = 1.0
    condition: str = "normal"
    axis: float | None = None
    """None is the condition's own."""
    swap: str = "none"
    qrs_mv: float = 1.0
    qrs_ms: float = 100.0
    t_mv: float = 0.0

    wander: float = 0.0
    mains: float = 0.0
    mains_hz: float = 50
    muscle: float = 0.0
    motion: float = 0.0
    leads_off: float = 0.0
    electrode: str = "all"
    """The one that is noisy or comes off."""

    leads: int = 1
    amplifier: str = "ideal"
    gain: float | None = None
    offset: float = 0.0
    rail_low: float | None = None
    rail_high: float | None = None
    bits: int = 10
    sample_rate: float = 500.0
    clock_ppm: float = 0.0

    seed: int = 0
    scenario: tuple[Step, ...] = ()
    recording: str | None = None
    """The file that stands in for the heart. Whoever makes the `Device` reads it."""

    def __post_init__(self) -> None:
        _check_choice("model", self.model, MODELS)
        _check_choice("rhythm", self.rhythm, RHYTHMS)
        _check_choice("amplifier", self.amplifier, AMPLIFIERS)
        _check_choice("mains_hz", self.mains_hz, MAINS_HZ)
        _check_choice("condition", self.condition, CONDITIONS)
        _check_choice("swap", self.swap, SWAPS)
        for key in RANGES:
            self._check_range(key)
        self._check_leads()
        if self.circuit.rails_v[0] >= self.circuit.rails_v[1]:
            raise InputError("rail_low must be below rail_high; both are in volts")
        if self.recording and self.differences(_DEFAULTS, HEART_KEYS):
            raise InputError(
                "a recording plays as it is: it takes no model, rhythm or rate. Use sim for those"
            )
        low, high = RHYTHMS[self.rhythm].rates_bpm or RATES_BPM
        # A model that cannot play the rhythm at all says so itself.
        if self.rhythm in self.heart_model.playable() and not low <= self.rate_bpm <= high:
            remedy = "that is the model's own rate, so give a bpm"
            if self.bpm:
                remedy = f"sinus and vt play at {RATES_BPM[0]:g} to {RATES_BPM[1]:g}"
            raise InputError(
                f"{self.rhythm} plays at {low:g} to {high:g} bpm, not {self.rate_bpm:g}; {remedy}"
            )
        self.heart_model.check(self.rhythm, self.rate_bpm)

    @cached_property
    def heart_model(self) -> Model:
        """The model, with its preset, condition or fitted beat and any changed parameters."""
        table = {row: dict(columns) for row, columns in self._starting_table().items()}
        names = [f"{row}.{column}" for row in table for column in table[row]]
        for name, value in self.parameters.items():
            _check_choice(f"parameter of {self.model}", name, names)
            if not is_number(value, -MAX_PARAMETER, MAX_PARAMETER):
                raise InputError(f"{name} cannot be {value!r}; give a number within a million of 0")
            row, _, column = name.partition(".")
            table[row][column] = value
        return MODELS[self.model](table, self.params.bpm if self.params else None)

    def _starting_table(self) -> Table:
        presets = MODELS[self.model].PRESETS
        if self.preset is not None:
            _check_choice(f"preset of {self.model}", self.preset, presets)
        if self.params:
            if self.model != "gaussian":
                raise InputError(f"params is a fit of the gaussian model, not of {self.model}")
            return as_table(self.params.waves)
        if self.model == "textbook":
            return condition_table(self.condition, self.axis)
        return presets[self.preset or next(iter(presets))]

    @property
    def lead_names(self) -> tuple[str, ...]:
        """Those of a simulated heart, main lead first."""
        return LEADS[: self.leads] if MODELS[self.model].HAS_VECTOR else (UNNAMED_LEAD,)

    @property
    def rate_bpm(self) -> float:
        """The rate that is played."""
        return self.bpm or self.heart_model.own_bpm(self.rhythm)

    @property
    def circuit(self) -> Circuit:
        """The amplifier, with any gain and rails that were given."""
        preset = AMPLIFIERS[self.amplifier]
        low_v = preset.rails_v[0] if self.rail_low is None else self.rail_low
        high_v = preset.rails_v[1] if self.rail_high is None else self.rail_high
        return replace(preset, gain=self.gain or preset.gain, rails_v=(low_v, high_v))

    @property
    def adc(self) -> Adc:
        """The converter, with its clock's error."""
        return Adc(self.bits, self.sample_rate, self.clock_ppm)

    def differences(self, other: "Settings", keys: Iterable[str]) -> list[str]:
        """Those of `keys` on which the two differ."""
        return [key for key in keys if getattr(self, key) != getattr(other, key)]

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """With these `sim:` keys changed. What the change makes meaningless is dropped.

        A new model or condition loses the old one's parameters. The rate is forgotten on going to
        or from a rhythm with a rate of its own, so that VT is not played at the sinus rate.
        """
        values = {key: value for key, value in changes.items() if "." not in key}
        for key in values:
            _check_choice("setting", key, KEYS)
        kept = self.parameters
        if values.get("model", self.model) != self.model:
            values, kept = {key: getattr(Settings, key) for key in _MODEL_KEYS} | values, {}
        if values.get("condition", self.condition) != self.condition:
            kept = {}
        rhythm = values.get("rhythm", self.rhythm)
        _check_choice("rhythm", rhythm, RHYTHMS)
        if rhythm != self.rhythm and (RHYTHMS[rhythm].own_bpm or RHYTHMS[self.rhythm].own_bpm):
            values.setdefault("bpm", None)
        dotted = {key: value for key, value in changes.items() if "." in key}
        return replace(self, **values, parameters={**kept, **dotted})

    def check_steps(self, steps: Iterable[Step]) -> None:
        """Raise InputError unless every step can be played, starting from these settings."""
        settings = self
        for step in steps:
            try:
                for key in step.changes:
                    if "." not in key:
                        _check_choice("setting that a step can change", key, _STEP_KEYS)
                settings = settings.updated(step.changes)
            except InputError as error:
                raise InputError(f"the scenario's step at {step.at_s:g} s: {error}") from None

    def _check_leads(self) -> None:
        if type(self.leads) is not int or self.leads not in LEAD_COUNTS:
            raise InputError(f"leads cannot be {self.leads!r}; give 1, 3, 6 or 12")
        given = [key for key in _VECTOR_KEYS if getattr(self, key) != getattr(Settings, key)]
        if self.recording and (given or self.electrode != "all"):
            raise InputError(
                f"a recording plays with its own leads, and takes no {(*given, 'electrode')[0]}; "
                "choose among them with --channel"
            )
        if given and self.model != "textbook":
            raise InputError(
                f"{self.model} is one lead of one heart, and takes no {given[0]}; textbook does"
            )
        _check_choice(
            f"electrode of leads={self.leads}",
            self.electrode,
            ("all", *electrodes_of(self.lead_names)),
        )

    def _check_range(self, key: str) -> None:
        value, (low, high, unit) = getattr(self, key), RANGES[key]
        if value is None and getattr(Settings, key) is None:
            return
        if not is_number(value, low, high) or (key in WHOLE_NUMBERS and not isinstance(value, int)):
            raise InputError(f"{key} cannot be {value!r}; give {low:.10g} to {high:.10g} {unit}")


def _check_choice(what: str, value: object, choices: Collection[object]) -> None:
    if value not in tuple(choices):
        raise InputError(f"{value!r} is no {what}; choose from {', '.join(map(str, choices))}")


KEYS = tuple(each.name for each in fields(Settings) if each.name != "parameters")
FIXED_KEYS = tuple(key for key in KEYS if key not in LIVE_KEYS)
_STEP_KEYS = tuple(key for key in LIVE_KEYS if key in KEYS and key not in _PATH_KEYS)
_DEFAULTS = Settings()


def parse_settings(text: str, **defaults: Any) -> Settings:
    """Read what follows `sim:`, such as `transfer,bpm=90`, and any files that it names.

    `defaults` are used for keys that the text does not give. A key that only the textbook heart
    takes, such as `leads`, picks that model. Raises InputError, with the choices or the range.
    """
    if len(text) > MAX_STRING_LENGTH:
        raise InputError(
            f"the source is {len(text)} characters long; the limit is {MAX_STRING_LENGTH}"
        )
    items = _NEXT_ITEM.split(text.strip().strip(","))
    for key, names in (("rhythm", RHYTHMS), ("condition", CONDITIONS)):
        if items[0] in names:
            raise InputError(f"{items[0]} is a {key}, not a model; write {key}={items[0]}")
    if "=" not in items[0]:
        items[0] = items[0] and f"model={items[0]}"
    given: dict[str, Any] = {}
    for item in filter(None, items):
        key, _, value = map(str.strip, item.partition("="))
        if key in given:
            raise InputError(f"{key} is given twice; give it once")
        if not value:
            raise InputError(f"{key!r} has no value; write KEY=VALUE, as in sim:transfer,bpm=90")
        if "," in value and key not in _PATH_KEYS:
            raise InputError(
                f"{key} cannot be {value!r}; give the model first, then KEY=VALUE items with "
                "a point for decimals, as in sim:transfer,rhythm=af,muscle=0.1"
            )
        given[key] = _read_value(key, value)
    if given.keys() & set(_VECTOR_KEYS) and "recording" not in given:
        given.setdefault("model", "textbook")
    settings = _DEFAULTS.updated(defaults | given)
    settings.check_steps(settings.scenario)
    return settings


def spell_settings(settings: Settings) -> str:
    """What `parse_settings` reads back as these, but for their files and scenario."""
    keys = [key for key in KEYS if key != "model" and key not in _PATH_KEYS]
    items = {key: getattr(settings, key) for key in settings.differences(_DEFAULTS, keys)}
    items.update(settings.parameters)
    return ",".join([settings.model, *(f"{key}={value}" for key, value in items.items())])


def _read_value(key: str, text: str) -> object:
    """A value of the wrong kind is passed on as text, for `Settings` to refuse."""
    if key == "params":
        return load_parameters(Path(text))
    if key == "scenario":
        return load_scenario(text)
    if key in ("electrode", "swap"):
        return text.lower()
    if key != "recording":
        for number in (int, float):
            with suppress(ValueError):
                return number(text)
    return text

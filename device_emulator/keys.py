"""The keys of a `sim:` string and their values, in words."""

from collections.abc import Iterator, Mapping

from device_emulator.mains import MAINS_HZ
from device_emulator.models import MODELS
from device_emulator.patient.amplifier import AMPLIFIERS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import ELECTRODES, LEAD_COUNTS, SWAPS
from device_emulator.patient.rhythm import RHYTHMS, Rhythm
from device_emulator.patient.scenario import SHIPPED_TITLES
from device_emulator.settings import KEYS, RANGES, Settings

MEANINGS = {
    "model": "The heart. It may come first, without model=",
    "preset": "Another table of parameters",
    "params": "A TOML file that `ecg-monitor fit` wrote",
    "rhythm": "What the heart plays",
    "bpm": "The rate, within the rhythm's range",
    "variability": "How much the rate sways",
    "condition": "The shape of a conducted beat (textbook)",
    "axis": "The QRS axis (textbook)",
    "swap": "Limb electrodes in each other's place (textbook)",
    "qrs_mv": "The QRS of rhythm=bench, peak to peak",
    "qrs_ms": "The width of that QRS",
    "t_mv": "The T of rhythm=bench",
    "wander": "Baseline wander, peak",
    "mains": "Hum, peak",
    "mains_hz": "The hum's frequency",
    "muscle": "Muscle noise, RMS",
    "motion": "Bursts of electrode motion, peak",
    "leads_off": "An electrode comes off every 20 s",
    "electrode": "The one that is noisy or comes off",
    "leads": "II, then the other limb leads, then V1 to V6 (textbook)",
    "amplifier": "The filters, and the default gain and rails",
    "gain": "The amplifier's gain",
    "offset": "Added at the amplifier's input",
    "rail_low": "The amplifier's lowest output",
    "rail_high": "The amplifier's highest output",
    "bits": "The ADC's resolution",
    "sample_rate": "The ADC's rate",
    "clock_ppm": "How fast the ADC's clock runs",
    "seed": "Picks another run of the same settings",
    "scenario": "Changes over time: a TOML file, or one of these",
    "recording": "A file to play in place of the heart",
}


def describe_keys() -> Iterator[str]:
    """Lines of text: each key, what it means, its values and its default."""
    titled: Mapping[str, Mapping[str, str]] = {
        "model": {name: model.title for name, model in MODELS.items()},
        "rhythm": {name: _with_rates(rhythm) for name, rhythm in RHYTHMS.items()},
        "condition": {name: condition.title for name, condition in CONDITIONS.items()},
        "swap": SWAPS,
        "scenario": SHIPPED_TITLES,
    }
    yield "sim:MODEL,KEY=VALUE,...  as in  sim:textbook,leads=12,condition=lbbb,rhythm=af"
    yield ""
    for key in KEYS:
        default = getattr(Settings, key)
        usual = "" if default in (None, ()) else f"; default {str(default).removesuffix('.0')}"
        yield f"{key:<13}{MEANINGS[key]}{_values(key)}{usual}"
        for name, title in titled.get(key, {}).items():
            yield f"    {name:<17}{title}"
    yield f"{'ROW.COLUMN':<13}One of the model's own: `ecg-monitor model NAME --parameters`"


def _values(key: str) -> str:
    if key in RANGES:
        return ": {:.10g} to {:.10g} {}".format(*RANGES[key])
    presets = [
        f"{' or '.join(model.PRESETS)} for {name}"
        for name, model in MODELS.items()
        if len(model.PRESETS) > 1
    ]
    choices = {
        "preset": presets,
        "mains_hz": list(map(str, MAINS_HZ)),
        "electrode": ["all", *ELECTRODES],
        "leads": list(map(str, LEAD_COUNTS)),
        "amplifier": list(AMPLIFIERS),
    }
    return f": {', '.join(choices[key])}" if key in choices else ""


def _with_rates(rhythm: Rhythm) -> str:
    rates = "; {:g} to {:g} bpm".format(*rhythm.rates_bpm) if rhythm.rates_bpm else ""
    return rhythm.title + rates

"""What the monitor makes of each rhythm and condition of the textbook heart, beside the truth.

python -m benchmarks.textbook [KEY=VALUE,...]
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from device_emulator.device import Device
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from monitor.analysis.events import AlarmChanged, BeatLabelled, PatternChanged, Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.sources.simulated.emulated import as_block, signal_info

SINUS_FIRST_S = 15.0
DURATION_S = 45.0
SETTLING_S = 10.0  # the rate and labels are judged from this long after the rhythm begins
TOLERANCE_S = 0.15
CLASSES = {**dict.fromkeys("NLRj/", "N"), **dict.fromkeys("AS", "S"), **dict.fromkeys("VE", "V")}
"""AAMI's, but that the monitor has no class for paced beats."""


@dataclass(frozen=True)
class Comparison:
    true_bpm: float | None
    shown_bpm: float | None
    """The mean of what was shown, or None if that was mostly nothing."""
    labels: Counter[str]
    """Each true class with the label that it got, as in `VN`. A `-` is no beat."""
    alarms: set[str]
    patterns: set[str]


def compare(text: str, *, after_sinus: bool) -> Comparison:
    """Play what follows `sim:textbook,`, from the start or after some sinus rhythm."""
    settings = parse_settings(f"textbook,{text}")
    device = Device(settings.updated({"rhythm": "sinus"}) if after_sinus else settings)
    rate = settings.sample_rate
    start = round(SINUS_FIRST_S * rate) if after_sinus else 0
    captures = [device.read_leads(start)] if start else []
    device.change(settings)
    captures.append(device.read_leads(round(DURATION_S * rate)))
    pipeline = Pipeline(signal_info(device, text), AnalysisSettings(waves=False))
    events = [event for each in captures for event in pipeline.process(as_block(device, each))]
    events += pipeline.flush()

    first, last = start + SETTLING_S * rate, start + (DURATION_S - 1) * rate
    found = {each.index: each.label for each in events if isinstance(each, BeatLabelled)}
    labels: Counter[str] = Counter()
    true = []
    for beat in captures[-1].beats:
        near = [index for index in found if abs(index - beat.index) <= TOLERANCE_S * rate]
        label = found.pop(min(near, key=lambda at: abs(at - beat.index))) if near else "-"
        if first <= beat.index < last:
            labels[CLASSES[beat.symbol] + label] += 1
            true.append(beat.time_s)
    labels.update(f"-{label}" for index, label in found.items() if first <= index < last)

    vitals = [each for each in events if isinstance(each, Vitals)]
    latest = np.searchsorted([each.index for each in vitals], np.arange(first, last, rate / 4))
    shown = [bpm for at in latest if at and (bpm := vitals[at - 1].bpm)]
    return Comparison(
        true_bpm=60 / float(np.diff(true).mean()) if len(true) > 1 else None,
        shown_bpm=float(np.mean(shown)) if len(shown) > len(latest) / 2 else None,
        labels=labels,
        alarms={each.kind.value for each in events if isinstance(each, AlarmChanged)},
        patterns={each.pattern.value for each in events if isinstance(each, PatternChanged)},
    )


def main(extra: str) -> None:
    print("|Patient|Begins|True bpm|Shown|True class and label|Alarms|Patterns|\n" + "|-" * 7 + "|")
    cases = [(f"rhythm={name}", after) for name in RHYTHMS for after in (True, False)]
    cases += [(f"condition={name}", False) for name in CONDITIONS]
    for text, after_sinus in cases:
        seen = compare(f"{text},{extra}", after_sinus=after_sinus)
        cells = [
            text.partition("=")[2],
            "after sinus" if after_sinus else "at once",
            *(f"{bpm:.0f}" if bpm else "--" for bpm in (seen.true_bpm, seen.shown_bpm)),
            " ".join(f"{pair} {count}" for pair, count in sorted(seen.labels.items())),
            *(" ".join(sorted(names)) for names in (seen.alarms, seen.patterns)),
        ]
        print(f"|{'|'.join(cells)}|")


if __name__ == "__main__":
    main(",".join(sys.argv[1:]))

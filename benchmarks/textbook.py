"""Where the monitor's rate, labels and alarms disagree with the textbook heart's truth.

python -m benchmarks.textbook            # the list, as docs/emulator.md has it
python -m benchmarks.textbook --write    # put it there
python -m benchmarks.textbook leads=12   # with any other keys of sim:

Each rhythm and condition is played twice: from the first sample, and after sinus rhythm.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.reference.rhythms import BEAT_CLASSES
from device_emulator.device import Device
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.heart import TrueBeat
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import Settings, parse_settings
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary
from monitor.offline.scoring import TOLERANCE_S, match_beats
from monitor.sources.simulated.emulated import as_block, signal_info

MANUAL = Path(__file__).parents[1] / "docs" / "emulator.md"
HEADING = "|Patient|The monitor|\n|-|-|\n"
TABLE = re.compile(re.escape(HEADING) + r"(?:\|.*\n)*")

SINUS_FIRST_S = 15.0
DURATION_S = 45.0
SETTLING_S = 10.0  # the rate and labels are judged from this long after the rhythm begins
MAX_RATE_ERROR = 0.1
MAX_WRONG_SHARE = 0.1  # of the beats of one class
MAX_FALSE_BEATS = 1
ANALYSIS = AnalysisSettings(waves=False)

# Beside those that the true rate calls for: the alarms that must come, and those that may.
DUE_ALARMS = {
    **dict.fromkeys(("af", "flutter_varying"), "irregular"),
    **dict.fromkeys(("vt", "torsades"), "vt"),
    **dict.fromkeys(("vf", "vf_fine"), "vf"),
    **dict.fromkeys(("standstill", "asystole"), "asystole"),
    "pause": "pause",
}
FAIR_ALARMS = {
    "torsades": {"vf"},
    "square": {"noisy"},
    # The rate is at the limit, or crosses it for a few beats.
    **{name: {"rate_low"} for name in ("junctional", "pause", "noncapture")},
}


def table(keys: str = "") -> str:
    """A row of Markdown for each kind of disagreement, with the patients that show it."""
    texts = [f"rhythm={name}" for name in RHYTHMS]
    texts += [f"condition={name}" for name in CONDITIONS if name != "normal"]
    patients = defaultdict(list)
    for text in texts:
        settings = parse_settings(f"textbook,{text},{keys}")
        at_once, later = (set(disagreements(settings, start_s)) for start_s in (0, SINUS_FIRST_S))
        for fault in sorted(at_once | later):
            when = "" if fault in at_once & later else " at once" if fault in at_once else " later"
            patients[fault].append(f"`{text.partition('=')[2]}`{when}")
    return HEADING + "".join(f"|{', '.join(names)}|{fault}|\n" for fault, names in patients.items())


def disagreements(settings: Settings, start_s: float) -> Iterator[str]:
    """In words, where this patient begins after `start_s` of the normal one."""
    rate = settings.sample_rate
    normal = settings.updated({"rhythm": "sinus", "condition": "normal"})
    device = Device(normal if start_s else settings)
    info = signal_info(device, "textbook")
    pipeline, summary = Pipeline(info, ANALYSIS), Summary(info, ANALYSIS)
    for duration_s in filter(None, (start_s, DURATION_S)):
        capture = device.read_leads(round(duration_s * rate))
        block = as_block(device, capture)
        summary.count(block)
        summary.add(pipeline.process(block))
        device.change(settings)
    summary.add(pipeline.flush())

    judged = range(round((start_s + SETTLING_S) * rate), summary.length - round(rate))
    times_s = [beat.time_s for beat in capture.beats if beat.index in judged]
    true_bpm = 60 / float(np.diff(times_s).mean()) if times_s else None
    yield from _wrong_rate(summary, judged, true_bpm)
    yield from _wrong_labels(summary, judged, capture.beats)
    yield from _wrong_alarms(summary, settings.rhythm, true_bpm)


def _wrong_rate(summary: Summary, judged: range, true_bpm: float | None) -> Iterator[str]:
    states = [summary.vitals_at(index) for index in judged[:: len(judged) // 100]]
    shown = [state.bpm for state in states if state and state.bpm]
    if true_bpm is None:
        if shown:
            yield "Shows a rate"
    elif len(shown) < len(states) / 2:
        yield "Withholds the rate"
    elif abs(error := np.mean(shown) / true_bpm - 1) > MAX_RATE_ERROR:
        yield f"Shows a rate {'above' if error > 0 else 'below'} the mean"


def _wrong_labels(summary: Summary, judged: range, true: list[TrueBeat]) -> Iterator[str]:
    found, tolerance = summary.beats(), TOLERANCE_S * summary.info.sample_rate
    match = match_beats([beat.index for beat in true], found.indexes, tolerance)
    labels = dict(zip(match.reference.tolist(), found.labels[match.detected], strict=True))
    outcomes: dict[str, Counter[str | None]] = defaultdict(Counter)
    for number, beat in enumerate(true):
        if beat.index in judged:
            outcomes[BEAT_CLASSES[beat.symbol]][labels.get(number)] += 1
    for kind, counts in outcomes.items():
        for label, count in counts.items():
            if label != kind and count > MAX_WRONG_SHARE * counts.total():
                yield f"Labels `{kind}` beats `{label}`" if label else "Misses beats"
    if sum(index in judged for index in found.indexes[match.false].tolist()) > MAX_FALSE_BEATS:
        yield "Finds false beats"


def _wrong_alarms(summary: Summary, rhythm: str, true_bpm: float | None) -> Iterator[str]:
    due = {DUE_ALARMS[rhythm]} if rhythm in DUE_ALARMS else set()
    if true_bpm and not ANALYSIS.rate_low_bpm <= true_bpm <= ANALYSIS.rate_high_bpm:
        due.add("rate_low" if true_bpm < ANALYSIS.rate_low_bpm else "rate_high")
    # A lethal alarm may stand in for the one on the rate.
    fair = FAIR_ALARMS.get(rhythm, set()) | ({"rate_high"} if "vt" in due else set())
    raised = {alarm.kind.value for alarm in summary.alarms}
    yield from (f"Raises no `{kind}`" for kind in due - raised - fair)
    yield from (f"Raises `{kind}`" for kind in raised - due - fair)


def main(arguments: list[str]) -> None:
    if arguments == ["--write"]:
        manual = TABLE.sub(table(), MANUAL.read_text(encoding="utf-8"))
        MANUAL.write_text(manual, encoding="utf-8", newline="\n")
    else:
        print(table(",".join(arguments)), end="")


if __name__ == "__main__":
    main(sys.argv[1:])

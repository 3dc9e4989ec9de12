"""Beat labels, alarms and the displayed rate, each beside a baseline.

python -m benchmarks.rhythm
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from benchmarks.reference import beats as detector_data
from benchmarks.reference.rhythms import PACED, Labelled, analyze, labelled, names, rendered
from benchmarks.rhythm_baseline import plain_rules
from benchmarks.rhythm_folds import left_out
from benchmarks.rhythm_scores import (
    VENTRICULAR,
    Agreement,
    Findings,
    active,
    first_delay_s,
    label_score,
    unsupported,
    wrong_rates,
)
from monitor.analysis.events import AlarmKind
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.offline.scoring import Score

Analyser = Callable[[Labelled], Findings]
Results = list[tuple[Labelled, Findings]]
Figures = dict[str, float]


def ours(strip: Labelled) -> Findings:
    summary = analyze(strip.samples, strip.sample_rate)
    beats = summary.beats()
    return Findings(beats.indexes, beats.labels, beats.bpm, summary.alarms)


def held_out(strip: Labelled) -> Findings:
    with left_out(strip.name):
        return ours(strip)


def run(analyser: Analyser, strips: Iterable[Labelled]) -> Results:
    return [(strip, analyser(strip)) for strip in strips]


def label_figures(results: Results) -> Figures:
    unpaced = [(strip, found) for strip, found in results if strip.name not in PACED]
    ventricular, premature = (
        sum((label_score(strip, found, label) for strip, found in unpaced), Score())
        for label in "VS"
    )
    return {
        "V F1, %": ventricular.f1_percent,
        "V sensitivity, %": ventricular.sensitivity_percent,
        "V precision, %": ventricular.precision_percent,
        "S F1, %": premature.f1_percent,
    }


def false_alarm_figures(results: Results) -> Figures:
    false = sum(len(unsupported(strip, found.alarms)) for strip, found in results)
    return {"false asystole, VF or VT alarms": false}


def fibrillation_figures(results: Results) -> Figures:
    delays_s = {strip.name: first_delay_s(strip, found.alarms) for strip, found in results}
    raised_s = [delay_s for delay_s in delays_s.values() if delay_s is not None]
    parts = []
    for strip, found in results:
        known = ~strip.during("?")
        said = active(found.alarms, len(strip.samples), *VENTRICULAR)
        parts.append(Agreement.of(strip.during("VFL")[known], said[known]))
    return {
        "records with VF or VT raised": len(raised_s),
        "delay in cu01, s": np.inf if delays_s["cu01"] is None else delays_s["cu01"],
        "median delay, s": float(np.median(raised_s)),
        "VF and VT time under alarm, %": Agreement.total(parts).sensitivity_percent,
    }


def irregular_figures(results: Results, *, by_beat: bool = True) -> Figures:
    """Atrial flutter may be regular or not, and is left out."""
    parts = []
    for strip, found in results:
        places = strip.beats if by_beat else np.arange(len(strip.samples))
        places = places[~strip.during("AFL")[places]]
        said = active(found.alarms, len(strip.samples), AlarmKind.IRREGULAR)
        parts.append(Agreement.of(strip.during("AFIB")[places], said[places]))
    total = Agreement.total(parts)
    if not by_beat:
        return {"irregular right, % of time": total.right_percent}
    return {
        "irregular sensitivity, %": total.sensitivity_percent,
        "irregular specificity, %": total.specificity_percent,
    }


def rate_figures(results: Results) -> Figures:
    withheld = np.concatenate([np.isnan(found.bpm) for _, found in results])
    wrong = np.concatenate([wrong_rates(strip, found) for strip, found in results])
    return {"rate withheld, % of beats": 100 * withheld.mean(), "rate wrong, %": 100 * wrong.mean()}


def noise_stress(kind: str, snr_db: float) -> list[Labelled]:
    """The detector's noise sets, with the labels of the clean records."""
    return [
        replace(labelled("mitdb", case.name).first(len(case.samples)), samples=case.samples)
        for case in detector_data.noise_stress(detector_data.WHOLE, kind, snr_db)
    ]


def records(folder: str, lead: int = 0) -> list[Labelled]:
    return [labelled(folder, name, lead) for name in names(folder)]


def _wearable_figures(results: Results) -> Figures:
    return irregular_figures(results, by_beat=False)


_NOISY = (rate_figures, false_alarm_figures)
_EVERY = (label_figures, irregular_figures, *_NOISY)
SETS = {
    "mitdb, lead 0": (lambda: records("mitdb"), _EVERY),
    "mitdb, lead 1": (lambda: records("mitdb", 1), _EVERY),
    "vf": (lambda: records("vf"), (fibrillation_figures, false_alarm_figures)),
    "afdb, drawn from its beat times": (
        lambda: [rendered(name) for name in names("af", ".csv")],
        (irregular_figures,),
    ),
    "wearable": (lambda: records("af"), (_wearable_figures, *_NOISY)),
    "em6": (lambda: noise_stress("em", 6), (label_figures, *_NOISY)),
    "em0": (lambda: noise_stress("em", 0), (label_figures, *_NOISY)),
    "ma6": (lambda: noise_stress("ma", 6), (label_figures, *_NOISY)),
}
ANALYSERS = {"ours": ours, "held out": held_out, "plain rules": plain_rules}


def _print_speed() -> None:
    strip = labelled("mitdb", "100")
    chunk = Block.of(strip.samples[: 300 * 360])
    info = SignalInfo(name="", sample_rate=strip.sample_rate, leads=(Lead(unit="mV"),))
    for size in (10, 50, len(chunk)):
        pipeline, start_s = Pipeline(info, AnalysisSettings(waves=False)), time.process_time()
        for start in range(0, len(chunk), size):
            pipeline.process(chunk[start : start + size])
        share = (time.process_time() - start_s) / 300
        print(f"Chunks of {size} samples, detection included: {share:.2%} of a core in real time")


def main() -> None:
    print("Held out: by networks that never saw the patient. Plain rules: rhythm_baseline.py")
    for title, (strips, measures) in SETS.items():
        print(f"\n{title:36}" + "".join(f"{name:>13}" for name in ANALYSERS))
        columns = [run(analyser, strips()) for analyser in ANALYSERS.values()]
        for measure in measures:
            figures = [measure(results) for results in columns]
            for name in figures[0]:
                cells = "".join(f"{round(each[name], 1):13g}" for each in figures)
                print(f"  {name:34}{cells}", flush=True)
    print()
    _print_speed()


if __name__ == "__main__":
    main()

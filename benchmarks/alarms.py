"""What the monitor says of patients that its networks never saw: python -m benchmarks.alarms

Every record is analysed with default options, and with weights that were trained without its
patient. `--shipped` uses the product's own weights, which have seen most of these records.
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import signal

from benchmarks import quality_folds, rhythm_folds
from benchmarks.reference import beats as detector_data
from benchmarks.reference import names
from benchmarks.reference.rhythms import (
    Labelled,
    all_leads,
    diagnoses,
    expert_rhythms,
    is_true_alarm,
    labelled,
    unacceptable_names,
)
from benchmarks.rhythm_scores import (
    VENTRICULAR,
    Findings,
    active,
    label_score,
    unsupported,
    wrong_rates,
)
from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.analysis.events import AlarmKind
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary
from monitor.analysis.whole import analyze_recording
from monitor.core.recording import Recording
from monitor.core.samples import Block
from monitor.offline.scoring import Score, compare, labelled_beats
from monitor.sources.simulated.emulated import as_block, signal_info

Figures = dict[str, float]

LETHAL = (AlarmKind.ASYSTOLE, *VENTRICULAR)
BEDSIDE_KINDS = {
    "a": (AlarmKind.ASYSTOLE,),
    "b": (AlarmKind.RATE_LOW,),
    "t": (AlarmKind.RATE_HIGH,),
    "v": VENTRICULAR,
    "f": VENTRICULAR,
}
BEDSIDE_S = (284, 300)
BEDSIDE_SETTINGS = AnalysisSettings(rate_low_bpm=40, rate_high_bpm=140, waves=False)
EPISODE_KINDS = {
    **dict.fromkeys(("VT", "VF", "VFL", "VFIB"), VENTRICULAR),
    "ASYS": (AlarmKind.ASYSTOLE,),
}
MIN_EPISODE_S, EPISODE_GRACE_S = 10.0, 2.0
TURN_S = 20.0
PLAIN = AnalysisSettings(waves=False)


@dataclass(frozen=True)
class Trial:
    """Which weights are used, and on how much of the data."""

    held_out: bool = True
    every: int = 1
    """Only each so-manyth record is taken."""
    seconds: float = 1e9
    """Of each long record: its first, or those before its bedside alarm."""

    def names(self, folder: str) -> list[str]:
        return names(folder)[:: self.every]

    def analyze(
        self, folder: str, recording: Recording, settings: AnalysisSettings = PLAIN
    ) -> Summary:
        with ExitStack() as weights:
            if self.held_out:
                weights.enter_context(quality_folds.left_out(folder, recording.info.name))
                weights.enter_context(rhythm_folds.left_out(recording.info.name))
            return analyze_recording(recording, settings)

    def opening(self, folder: str, name: str) -> Recording:
        whole = all_leads(folder, name)
        return replace(whole, length=min(whole.length, round(self.seconds * whole.sample_rate)))


def one_lead(recording: Recording, lead: int) -> Recording:
    info = replace(recording.info, leads=(recording.info.leads[lead],))
    block = Block.stack([recording.read(0, recording.length, lead)])
    return replace(recording, info=info, load=Recording.holding(info, block).load)


def has_alarm(summary: Summary, kinds: Iterable[AlarmKind]) -> bool:
    return any(alarm.kind in kinds for alarm in summary.alarms)


def has_rate(summary: Summary) -> bool:
    return summary.statistics().heart_rate_bpm is not None


def percent(flags: Iterable[bool]) -> float:
    return 100 * float(np.mean(list(flags)))


def bedside_alarm_is_raised(trial: Trial, name: str) -> bool:
    whole = all_leads("cinc2015", name)
    start, stop = (round(time_s * whole.sample_rate) for time_s in BEDSIDE_S)
    block = whole.block(stop - round(trial.seconds * whole.sample_rate), stop)
    summary = trial.analyze("cinc2015", Recording.holding(whole.info, block), BEDSIDE_SETTINGS)
    return bool(active(summary.alarms, len(block), *BEDSIDE_KINDS[name[0]])[start - stop :].any())


def bedside_alarms(trial: Trial) -> Figures:
    records = trial.names("cinc2015")
    raised = np.array([bedside_alarm_is_raised(trial, name) for name in records])
    true = np.array([is_true_alarm(name) for name in records])
    true_vt = true & np.char.startswith(records, "v")
    right, missed = np.sum(raised == true), np.sum(true & ~raised)
    return {
        "score": 100 * right / (len(records) + 4 * missed),
        "true VT alarms raised": np.sum(raised[true_vt]),
        "true VT alarms": np.sum(true_vt),
        "false alarms raised, %": percent(raised[~true]),
    }


def handheld_strips(trial: Trial) -> Figures:
    rows = []
    for name in trial.names("cinc2017"):
        summary = trial.analyze("cinc2017", all_leads("cinc2017", name))
        alarms = has_alarm(summary, LETHAL), has_alarm(summary, [AlarmKind.IRREGULAR])
        rows.append((*alarms, has_rate(summary), *(diagnoses()[name] == kind for kind in "A~")))
    lethal, irregular, rated, fibrillating, noisy = np.array(rows).T
    return {
        "irregular sensitivity, %": percent(irregular[fibrillating]),
        "irregular specificity, %": percent(~irregular[~fibrillating & ~noisy]),
        "strips with a lethal alarm, %": percent(lethal),
        "readable strips with no rate, %": percent(~rated[~noisy]),
    }


def arrests(trial: Trial) -> Figures:
    caught: dict[str, list[bool]] = {"VF and VT": [], "asystole": []}
    under_alarm = []
    for folder in ("vfdb", "cudb-labelled", "vf"):
        for name in trial.names(folder):
            recording = all_leads(folder, name)
            alarms, rate = trial.analyze(folder, recording).alarms, recording.sample_rate
            for rhythm, start, stop in expert_rhythms(recording):
                if rhythm in EPISODE_KINDS:
                    said = active(alarms, recording.length, *EPISODE_KINDS[rhythm])
                    if stop - start >= MIN_EPISODE_S * rate:
                        in_time = said[start : stop + round(EPISODE_GRACE_S * rate)].any()
                        caught["asystole" if rhythm == "ASYS" else "VF and VT"].append(in_time)
                    if rhythm.startswith("VF"):
                        under_alarm.append(said[start:stop])
    return {
        **{f"{kind} episodes caught": sum(flags) for kind, flags in caught.items()},
        **{f"{kind} episodes": len(flags) for kind, flags in caught.items()},
        "VF time under alarm, %": 100 * np.concatenate(under_alarm).mean(),
    }


def other_signals(trial: Trial) -> Figures:
    by_kind: dict[str, list[Summary]] = {"PLETH": [], "ABP": [], "RESP": [], "not-ecg": []}
    for folder, records in (("cinc2015-other", trial.names), ("not-ecg", names)):
        for recording in (all_leads(folder, name) for name in records(folder)):
            for lead, name in enumerate(recording.leads):
                summary = trial.analyze(folder, one_lead(recording, lead))
                by_kind[name if name in by_kind else folder].append(summary)
    figures, by_kind["all"] = {}, [summary for kind in by_kind.values() for summary in kind]
    for kind, summaries in by_kind.items():
        figures[f"{kind}: a lethal alarm, %"] = percent(has_alarm(s, LETHAL) for s in summaries)
        figures[f"{kind}: a rate, %"] = percent(map(has_rate, summaries))
    return figures


def bad_leads(trial: Trial) -> Figures:
    records = [all_leads("cinc2011", name) for name in unacceptable_names()[:: trial.every]]
    leads = [one_lead(each, lead) for each in records for lead in range(len(each.leads))]
    return {
        f"asystole, {title}, %": percent(
            has_alarm(trial.analyze("cinc2011", each), [AlarmKind.ASYSTOLE]) for each in recordings
        )
        for title, recordings in (("four leads", records), ("each lead alone", leads))
    }


def beat_score(summary: Summary, recording: Recording) -> Score:
    beats = labelled_beats(recording.annotations)
    marks, rate = summary.beats().indexes, recording.sample_rate
    return compare(beats[beats < recording.length], marks, rate, recording.unscored).score


def against_labels(results: Iterable[tuple[Recording, Labelled, Summary]]) -> Figures:
    scores, false, withheld, wrong = dict.fromkeys(("beat", "V", "S"), Score()), 0, [], []
    for recording, truth, summary in results:
        beats = summary.beats()
        found = Findings(beats.indexes, beats.labels, beats.bpm, summary.alarms)
        scores["beat"] += beat_score(summary, recording)
        for label in "VS":
            scores[label] += label_score(truth.first(recording.length), found, label)
        false += len(unsupported(truth, summary.alarms))
        withheld += np.isnan(beats.bpm).tolist()
        wrong += wrong_rates(truth, found).tolist()
    return {
        **{f"{kind} F1, %": score.f1_percent for kind, score in scores.items()},
        "false lethal alarms": false,
        "rate withheld, % of beats": percent(withheld),
        "rate wrong, % of beats": percent(wrong),
    }


def holters(folder: str, trial: Trial, *, first_lead: bool = False) -> Figures:
    recordings = (trial.opening(folder, name) for name in trial.names(folder))
    return against_labels(
        (each, labelled(folder, each.info.name), trial.analyze(folder, each))
        for each in (one_lead(whole, 0) if first_lead else whole for whole in recordings)
    )


def one_noisy_lead(trial: Trial) -> Figures:
    results = []
    for case in detector_data.noise_stress(detector_data.WHOLE, "em", 0):
        clean = one_lead(replace(all_leads("mitdb", case.name), length=len(case.samples)), 0)
        noisy = replace(clean, load=Recording.holding(clean.info, Block.of(case.samples)).load)
        results.append((noisy, labelled("mitdb", case.name), trial.analyze("mitdb", noisy)))
    return against_labels(results)


def with_motion_in_turns(recording: Recording, place: int, share: float) -> Recording:
    """Each lead in turn has electrode motion whose RMS is this share of the swing of its QRS."""
    rate, signals = round(recording.sample_rate), recording.signals.copy()
    recorded = detector_data.record("noise", "em")
    motion = signal.resample_poly(recorded.samples, rate, round(recorded.sample_rate))
    motion /= motion.std()
    motion = np.resize(np.roll(motion - motion.mean(), -60 * rate * place), len(signals))
    turns = np.arange(len(signals)) // (TURN_S * rate) % 2
    beats = labelled_beats(recording.annotations)
    for lead, samples in enumerate(signals.T):
        size = detector_data.Case("", samples, rate, beats[beats < len(samples)]).qrs_size
        samples += share * size * motion * (turns == lead)
    return replace(recording, load=Recording.holding(recording.info, Block.of(signals)).load)


def turns_under_motion(trial: Trial, share: float = 3.0) -> Figures:
    both, first = Score(), Score()
    for place, name in enumerate(trial.names("svdb")):
        noisy = with_motion_in_turns(
            replace(trial, seconds=min(trial.seconds, 600)).opening("svdb", name), place, share
        )
        both += beat_score(trial.analyze("svdb", noisy), noisy)
        first += beat_score(trial.analyze("svdb", one_lead(noisy, 0)), noisy)
    return {"beat F1, both leads, %": both.f1_percent, "beat F1, first lead, %": first.f1_percent}


def cost_of_twelve_leads(_: Trial) -> Figures:
    device = Device(parse_settings("textbook,leads=12,rhythm=pvc,muscle=0.02"))
    twelve = Recording.holding(
        signal_info(device, ""), as_block(device, device.read_leads(300_000))
    )

    def times_s(recording: Recording) -> Iterator[float]:
        for _ in range(3):
            start_s = time.process_time()
            analyze_recording(recording, AnalysisSettings())
            yield time.process_time() - start_s

    return {"CPU time, times one lead's": min(times_s(twelve)) / min(times_s(one_lead(twelve, 0)))}


ROWS: dict[str, Callable[[Trial], Figures]] = {
    "cinc2015": bedside_alarms,
    "cinc2017": handheld_strips,
    "vfdb, cudb-labelled, vf": arrests,
    "cinc2015-other, not-ecg": other_signals,
    "cinc2011, unacceptable": bad_leads,
    "mitdb, both leads": partial(holters, "mitdb"),
    "mitdb, first lead": partial(holters, "mitdb", first_lead=True),
    "svdb, both leads": partial(holters, "svdb"),
    "svdb, first lead": partial(holters, "svdb", first_lead=True),
    "svdb, motion of 1.5 QRS in turns": partial(turns_under_motion, share=1.5),
    "svdb, motion of 3 QRS in turns": turns_under_motion,
    "mitdb, motion at 0 dB": one_noisy_lead,
    "twelve leads": cost_of_twelve_leads,
}


def main(arguments: list[str]) -> None:
    """Any argument but `--shipped` picks the rows whose titles begin with it."""
    trial = Trial(held_out="--shipped" not in arguments)
    wanted = tuple(each for each in arguments if each != "--shipped") or ("",)
    print("| Data | Figure | Result |\n|---|---|---|")
    for title, measure in ROWS.items():
        if title.startswith(wanted):
            for name, value in measure(trial).items():
                print(f"| {title} | {name} | {round(float(value), 2):g} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

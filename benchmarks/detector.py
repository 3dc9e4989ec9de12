"""The detector beside four offline ones: F1, delay, scatter and speed.

python -m benchmarks.detector          with every peer
python -m benchmarks.detector --quick  with sleepecg alone
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from benchmarks.reference.beats import SETS, WHOLE, Case
from monitor import BeatDetector, detect_beats
from monitor.offline.scoring import Comparison, Score

OURS, YARDSTICK = "ecg-monitor", "sleepecg"
TIMED_SET = "mitdb, lead 0"
SETTLED_S = 3.0  # beats before this are reported together

Finder = Callable[[np.ndarray, float], np.ndarray]


def _sleepecg(samples: np.ndarray, sample_rate: float) -> np.ndarray:
    import sleepecg

    return sleepecg.detect_heartbeats(samples, sample_rate)


def _neurokit(method: str, samples: np.ndarray, sample_rate: float) -> np.ndarray:
    import neurokit2

    options = {"sampling_rate": round(sample_rate), "method": method}
    # khamis2016 does its own filtering.
    cleaned = samples if method == "khamis2016" else neurokit2.ecg_clean(samples, **options)
    return neurokit2.ecg_findpeaks(cleaned, **options)["ECG_R_Peaks"]


FINDERS: dict[str, Finder] = {
    OURS: detect_beats,
    YARDSTICK: _sleepecg,
    "NeuroKit2": partial(_neurokit, "neurokit"),
    "Emrich 2023": partial(_neurokit, "emrich2023"),
    "UNSW": partial(_neurokit, "khamis2016"),
}


def total(comparisons: Iterable[Comparison]) -> Score:
    return sum((comparison.score for comparison in comparisons), Score())


def scatter_ms(comparisons: Iterable[Comparison], sample_rate: float) -> float:
    """The mean over records of how far the marks lie, on average, from their usual offset."""
    offsets = [each.marks - each.labels for each in comparisons if len(each.marks)]
    return 1000 / sample_rate * np.mean([np.abs(each - np.median(each)).mean() for each in offsets])


def delays_ms(cases: Iterable[Case]) -> np.ndarray:
    """From each R peak to its report."""
    return np.array(
        [
            1000 * (beat.decided_index - beat.index) / case.sample_rate
            for case in cases
            for beat in BeatDetector(case.sample_rate).process(case.samples)
            if beat.index > SETTLED_S * case.sample_rate
        ]
    )


def _run(name: str, case: Case) -> tuple[Comparison, float]:
    """The result and its CPU time. A peer that gives up on a signal has found nothing in it."""
    start = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            marks = FINDERS[name](case.samples, case.sample_rate)
    except (ValueError, IndexError) as error:
        if name == OURS:
            raise
        warnings.warn(f"{name} gave up on a signal: {error}", stacklevel=1)
        marks = []
    seconds = time.process_time() - start
    return case.compared_with(np.sort(np.asarray(marks, np.int64))), seconds


def _row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def report(names: Sequence[str]) -> None:
    _row("F1, %", *names, "Our delay, ms: median, 99%")
    _row(*["---"] * (len(names) + 2))
    for title, make in SETS.items():
        cases = list(make(WHOLE))
        delay_ms = np.percentile(delays_ms(cases), (50, 99))
        for name in names:  # neither importing nor compiling is timed
            _run(name, cases[0].cut(0, 5000))
        runs = [[_run(name, case) for name in names] for case in cases]
        columns = [list(zip(*column, strict=True)) for column in zip(*runs, strict=True)]
        scores = (f"{total(comparisons).f1_percent:.2f}" for comparisons, _ in columns)
        _row(title, *scores, "{:.0f}, {:.0f}".format(*delay_ms))
        if title == TIMED_SET:
            scatters = [scatter_ms(each, cases[0].sample_rate) for each, _ in columns]
            seconds = [sum(each) for _, each in columns]
    print()
    _row(TIMED_SET, *names)
    _row(*["---"] * (len(names) + 1))
    _row("Scatter, ms", *(f"{each:.1f}" for each in scatters))
    _row("CPU s for 24 hours", *(f"{each:.2f}" for each in seconds))
    yardstick_s = seconds[names.index(YARDSTICK)]
    _row(f"Speed, times {YARDSTICK}", *(f"{yardstick_s / each:.3g}" for each in seconds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true")
    report([OURS, YARDSTICK] if parser.parse_args().quick else list(FINDERS))

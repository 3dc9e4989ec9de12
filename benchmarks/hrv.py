"""Our HRV over NeuroKit2's, on the same intervals. Run it with `python -m benchmarks.hrv`."""

import warnings

import numpy as np

from benchmarks.reference import DATA
from monitor.analysis.rhythm.hrv import heart_rate_variability
from monitor.formats import read_recording

RECORDS = (103, 112, 115, 117, 121, 122, 123, 212)  # of MIT-BIH, with hardly an ectopic beat
FIELDS = {
    "SDNN": "sdnn_ms",
    "RMSSD": "rmssd_ms",
    "pNN50": "pnn50_percent",
    "SD1": "sd1_ms",
    "SD2": "sd2_ms",
    "LF": "lf_ms2",
    "HF": "hf_ms2",
}
BEATS = 400  # about five minutes


def labelled_times_s(record: int) -> np.ndarray:
    recording = read_recording(DATA / "mitdb" / str(record))
    beats = [label.index for label in recording.annotations if label.is_beat]
    return np.array(beats[:BEATS]) / recording.sample_rate


def value_pairs(times_s: np.ndarray) -> dict[str, tuple[float, float]]:
    """Ours and NeuroKit2's.

    Times are whole milliseconds: otherwise rounding decides if it counts a step of just 50 ms.
    """
    import neurokit2

    times_ms = np.round(times_s * 1000)
    every = np.ones(len(times_ms), dtype=bool)
    hrv = heart_rate_variability(times_ms / 1000, every, every)
    intervals = {"RRI": np.diff(times_ms), "RRI_Time": times_ms[1:] / 1000}
    with warnings.catch_warnings(action="ignore"):
        peer = {
            **neurokit2.hrv_time(intervals).iloc[0],
            **neurokit2.hrv_nonlinear(intervals).iloc[0],
            **neurokit2.hrv_frequency(intervals, normalize=False).iloc[0],
        }
    return {name: (getattr(hrv, field), peer[f"HRV_{name}"]) for name, field in FIELDS.items()}


def main() -> None:
    print("record   bpm" + "".join(f"{name:>7}" for name in FIELDS))
    for record in RECORDS:
        times_s = labelled_times_s(record)
        ratios = (
            1.0 if ours == theirs else ours / theirs
            for ours, theirs in value_pairs(times_s).values()
        )
        print(
            f"{record:6}{60 / np.diff(times_s).mean():6.0f}" + "".join(f"{r:7.3f}" for r in ratios)
        )


if __name__ == "__main__":
    main()

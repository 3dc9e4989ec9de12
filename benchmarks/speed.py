"""All of `analyze` on one lead, beside `neurokit2.ecg_process`: python -m benchmarks.speed"""

import statistics
import time
import warnings

import neurokit2

import monitor
from benchmarks.reference import DATA

RECORDS = (100, 208)
OWN_RUNS = 9  # the peer's one run lasts longer than all of these


def cost(job, *arguments):
    """The seconds that it takes, and how many cores it keeps busy."""
    began_s, began_cpu_s = time.perf_counter(), time.process_time()
    job(*arguments)
    took_s = time.perf_counter() - began_s
    return took_s, (time.process_time() - began_cpu_s) / took_s


def ours(samples, sample_rate):
    monitor.analyze(samples, sample_rate, gain=1, waves=True).to_dict()


def main():
    for record in RECORDS:
        recording = monitor.read_recording(DATA / "mitdb" / f"{record}.hea", channel=0)
        samples, rate = recording.samples, round(recording.sample_rate)
        with warnings.catch_warnings(action="ignore"):
            for job in (ours, neurokit2.ecg_process):  # neither importing nor compiling is timed
                job(samples[: 30 * rate], rate)
            own_s, cores = statistics.median_low(cost(ours, samples, rate) for _ in range(OWN_RUNS))
            peer_s, _ = cost(neurokit2.ecg_process, samples, rate)
        print(
            f"{record}: {own_s:.2f} s on {cores:.1f} cores against {peer_s:.1f} s, "
            f"{peer_s / own_s:.0f} times as fast"
        )


if __name__ == "__main__":
    main()

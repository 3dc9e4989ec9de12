"""All of `analyze` on one lead, beside `neurokit2.ecg_process`: python -m benchmarks.speed"""

import time
import warnings

import neurokit2

import monitor
from benchmarks.reference import DATA

RECORDS = (100, 208)
LENGTH_S = 600


def cpu_s(job, *arguments, **keywords):
    began_s = time.process_time()
    job(*arguments, **keywords)
    return time.process_time() - began_s


def ours(samples, sample_rate):
    monitor.analyze(samples, sample_rate, gain=1, waves=True).to_dict()


def main():
    for record in RECORDS:
        recording = monitor.read_recording(DATA / "mitdb" / f"{record}.hea", channel=0)
        rate = round(recording.sample_rate)
        samples = recording.samples[: LENGTH_S * rate]
        with warnings.catch_warnings(action="ignore"):
            for job in (ours, neurokit2.ecg_process):  # neither importing nor compiling is timed
                job(samples[: 30 * rate], rate)
            own_s, peer_s = (cpu_s(job, samples, rate) for job in (ours, neurokit2.ecg_process))
        print(f"{record}: {own_s:.2f} s against {peer_s:.2f} s, {peer_s / own_s:.0f} times as fast")


if __name__ == "__main__":
    main()

"""How fast the emulator makes a signal, against NeuroKit2's ECGSYN in the same run.

python -m benchmarks.generation
"""

import itertools
import time
from collections.abc import Callable

import neurokit2

from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.settings import parse_settings
from monitor.sources.base import SourceOptions
from monitor.sources.simulated.emulated import EmulatedSource

SAMPLE_RATE = 500
HOUR_S = 3600
# ECGSYN makes a power of two of beats and drops the rest. This length wastes the fewest.
PEER_S = 120
PEER_BPM = 64
NOISY = "wander=0.3,mains=0.1,muscle=0.1,motion=1"
ROUNDS = 3
LIVE_READS = 5000
LIVE_PERIOD_S = 0.04


def least_cpu_s(job: Callable[[], object]) -> float:
    """The best of a few rounds, so that compiling and importing are left out."""
    spent_s = []
    for _ in range(ROUNDS):
        start_s = time.process_time()
        job()
        spent_s.append(time.process_time() - start_s)
    return min(spent_s)


def hour_cpu_s(source: str) -> float:
    """The whole path: heart, noise, amplifier, ADC and true beats."""
    return least_cpu_s(lambda: Device(parse_settings(source)).read_leads(HOUR_S * SAMPLE_RATE))


def peer_hour_cpu_s() -> float:
    def simulate() -> None:
        neurokit2.ecg_simulate(
            duration=PEER_S,
            sampling_rate=SAMPLE_RATE,
            heart_rate=PEER_BPM,
            method="ecgsyn",
            noise=0,
        )

    return least_cpu_s(simulate) * HOUR_S / PEER_S


def live_read_cpu_s() -> float:
    clock = itertools.count(step=LIVE_PERIOD_S)
    source = EmulatedSource("sim", SourceOptions(), lambda: next(clock))
    return least_cpu_s(lambda: [source.read() for _ in range(LIVE_READS)]) / LIVE_READS


def main() -> None:
    peer_s = peer_hour_cpu_s()
    print("| Source | CPU s for an hour | Times real time | Times ECGSYN |\n|---|---|---|---|")
    print(
        f"| NeuroKit2 {neurokit2.__version__} ECGSYN | {peer_s:.1f} | {HOUR_S / peer_s:,.0f} | 1 |"
    )
    for source in (*MODELS, "leads=12", "rhythm=af", NOISY, f"leads=12,{NOISY}"):
        ours_s = hour_cpu_s(source)
        print(f"| `sim:{source}` | {ours_s:.3f} | {HOUR_S / ours_s:,.0f} | {peer_s / ours_s:.0f} |")
    samples = round(LIVE_PERIOD_S * SAMPLE_RATE)
    print(f"\nA live read of {samples} samples: {live_read_cpu_s() * 1e6:.0f} us")


if __name__ == "__main__":
    main()

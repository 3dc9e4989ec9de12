"""Opening a day-long file and reading it through, beside the libraries that load it whole.

Each job runs in a process of its own. Times are CPU seconds after the imports, the least of
REPEATS, and memory is the growth of the peak resident size (Linux and macOS).
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Lead, SignalInfo
from monitor.formats import read_recording, write_recording

RATE = 500
DAY = 86_400 * RATE
BEAT = 400  # samples
TEXT_RATE = 250
TEXT_FILES = ("counts_2.5.csv", "counts_25.csv", "decimals_2.5.csv", "decimals_25.csv")
REPEATS = 3


def write(path: Path) -> None:
    info = SignalInfo(name="day", sample_rate=RATE, leads=(Lead(unit="mV", counts_per_unit=200.0),))
    day = Recording(info=info, length=DAY, load=lambda a, b: Block.of(np.arange(a, b) % BEAT / 200))
    write_recording(day, path, [Annotation(index, "N") for index in range(0, DAY, BEAT)])


def write_text(path: Path) -> None:
    """Times and values, in the numbers and for the hours that the file's name says."""
    kind, hours = path.stem.split("_")
    rows = range(round(float(hours) * 3600 * TEXT_RATE))
    with path.open("w") as file:
        if kind == "counts":
            beat = [f",{512 + abs(at - 100)}\n" for at in range(200)]
            file.write("millis,ecg\n")
            file.writelines(f"{row * 1000 // TEXT_RATE}{beat[row % 200]}" for row in rows)
        else:
            beat = [f",{abs(at - 100) / 80 - 0.4:.3f}\n" for at in range(200)]
            file.write("time_s,ecg_mV\n")
            file.writelines(f"{row / TEXT_RATE:.3f}{beat[row % 200]}" for row in rows)


def first_screen(path: Path) -> None:
    read_recording(path).read(0, 10 * RATE)


def read_through(path: Path) -> None:
    recording = read_recording(path)
    assert sum(map(len, recording.chunks())) == recording.length


def library_loads_whole(path: Path) -> None:
    if path.suffix == ".csv":
        pd.read_csv(path)
    elif path.suffix == ".edf":
        edf = edfio.read_edf(path)
        assert len(edf.signals[0].data) == DAY
        assert edf.annotations
    else:
        wfdb.rdrecord(str(path.with_suffix("")))
        wfdb.rdann(str(path.with_suffix("")), "atr")


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(job, path: Path) -> tuple[float, float]:
    memory, start = peak_megabytes(), time.process_time()
    job(path)
    return time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):

        def best(job, path: Path) -> tuple[float, float]:
            return min(pool.submit(measure, job, path).result() for _ in range(REPEATS))

        for name in sys.argv[1:] or ("day.hea", "day.edf", *TEXT_FILES):
            path, is_text = Path(folder, name), name.endswith(".csv")
            pool.submit(write_text if is_text else write, path).result()
            ours_s, ours_mb = best(read_through, path)
            theirs_s, theirs_mb = best(library_loads_whole, path)
            first = "" if is_text else f", first screen {best(first_screen, path)[0]:.2f} s"
            print(
                f"{name:17} {ours_s:5.2f} s {ours_mb:4.0f} MB; its library {theirs_s:5.2f} s "
                f"{theirs_mb:5.0f} MB; ratio {ours_s / theirs_s:.2f}{first}",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""Opening a day-long file and reading it through, beside the libraries that load it whole.

Each job runs in a process of its own. Times are CPU seconds after the imports, and memory is
the growth of the peak resident size (Linux and macOS).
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
TEXT_HOURS = (2.5, 25)


def write(path: Path) -> None:
    info = SignalInfo(name="day", sample_rate=RATE, leads=(Lead(unit="mV", counts_per_unit=200.0),))
    day = Recording(info=info, length=DAY, load=lambda a, b: Block.of(np.arange(a, b) % BEAT / 200))
    write_recording(day, path, [Annotation(index, "N") for index in range(0, DAY, BEAT)])


def write_text(path: Path) -> None:
    """`millis,ecg`, for as many hours as the file's name says."""
    beat = [f",{512 + abs(at - 100)}\n" for at in range(200)]
    with path.open("w") as file:
        file.write("millis,ecg\n")
        rows = range(round(float(path.stem) * 3600 * TEXT_RATE))
        file.writelines(f"{row * 1000 // TEXT_RATE}{beat[row % len(beat)]}" for row in rows)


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
        binary = write, first_screen, read_through, library_loads_whole
        text = write_text, read_through, library_loads_whole
        files = {"day.hea": binary, "day.edf": binary} | {f"{h}.csv": text for h in TEXT_HOURS}
        for name, jobs in files.items():
            for job in jobs:
                seconds, megabytes = pool.submit(measure, job, Path(folder, name)).result()
                print(
                    f"{name:8} {job.__name__:20} {seconds:6.2f} s {megabytes:6.0f} MB", flush=True
                )


if __name__ == "__main__":
    main()

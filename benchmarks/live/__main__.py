"""Print the figures of the running product: python -m benchmarks.live [ROW...]"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

from monitor.ui.tabs import NAMES

COMMAND = [sys.executable, "-m", "monitor"]
START_RUNS = 5
AS_A_USER = {"ECG_MONITOR_COMPILE_FIRST": ""}


def probe(module, *arguments):
    command = [sys.executable, "-m", f"benchmarks.live.{module}", *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def cost(*command, **environment):
    """The seconds and the peak megabytes that a command takes."""
    began_s = time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.monotonic() - began_s, usage.ru_maxrss / 1024


def generated(folder, name, hours):
    path = folder / name
    if not path.exists():
        source = "sim:rhythm=pvc,muscle=0.02"
        cost(*COMMAND, "generate", source, "-o", path, "--duration", str(hours * 3600))
    return path


def cpu(_folder):
    peer = probe("scroller", "cpu")
    yield f"scroller: {peer['cpu']:.1%} of a core at {peer['fps']:.0f} fps"

    def line(name, source, tab):
        ours = probe("probes", "cpu", source, tab)
        ratio = ours["cpu"] / peer["cpu"]
        return f"{name}: {ours['cpu']:.1%} at {ours['fps']:.0f} fps, {ratio:.2f} of the scroller"

    for tab, name in enumerate(NAMES):
        yield line(f"{name} tab", "sim", tab)
    yield line("twelve leads", "sim:textbook,leads=12", 0)
    with started("emulate", "--pty") as board:
        yield line("from a port", board.stdout.readline().strip(), 0)


def latency(_folder):
    for aged, when in enumerate(("at first", "after an hour")):
        ours = probe("probes", "latency", aged)
        yield f"{when}: median {ours['median_ms']:.0f} ms, 99% within {ours['p99_ms']:.0f} ms"


def stalls(folder):
    files = [generated(folder, f"2.5h.{kind}", 2.5) for kind in ("edf", "csv")]
    for action, ms in probe("probes", "stalls", generated(folder, "day.hea", 25), *files).items():
        yield f"{action}: {ms:.0f} ms"


def start(folder):
    ours = [sys.executable, "-m", "benchmarks.live.first_trace", "view"]
    runs = [
        (
            cost(sys.executable, "-m", "benchmarks.live.scroller", "start")[0],
            cost(*ours)[0],
            cost(*ours, NUMBA_CACHE_DIR=str(folder / f"nothing-compiled-{run}"), **AS_A_USER)[0],
        )
        for run in range(START_RUNS)
    ]
    peer_s, warm_s, cold_s = map(statistics.median, zip(*runs, strict=True))
    yield f"scroller: {peer_s:.2f} s"
    yield f"window: {warm_s:.2f} s, {warm_s / peer_s:.2f} of the scroller"
    yield f"with nothing compiled: {cold_s:.2f} s, {cold_s / peer_s:.2f} of the scroller"


def first(folder):
    """uv, unlike pip, leaves Python's own bytecode to the first run too."""
    for name, empty in (
        ("all compiled", ()),
        ("no machine code", ("NUMBA_CACHE_DIR",)),
        ("nor bytecode", ("NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX")),
    ):
        caches = folder / name
        environment = os.environ | AS_A_USER | dict.fromkeys(empty, str(caches))
        began_s = time.monotonic()
        with started("watch", "sim:textbook", "--json", env=environment) as process:
            next(line for line in process.stdout if json.loads(line).get("bpm"))
            yield f"{name}: {time.monotonic() - began_s:.1f} s to the first heart rate"
        while any(caches.rglob("*.claim")):  # the compiler would slow the next row
            time.sleep(1)


def watch(_folder):
    with started("emulate", "--pty") as board:
        for name, source in (("sim", "sim"), ("a port", board.stdout.readline().strip())):
            with started("watch", source) as process:
                time.sleep(12)
                yield f"{name}: {psutil.Process(process.pid).cpu_percent(20):.1f}% of a core"


def week(_folder):
    ours = probe("probes", "week")
    yield "{lost} samples lost; {daily_mb:.1f} MB more a day, from {megabytes}".format(**ours)


def analyze(folder):
    for kind, short, long in (("WFDB", "short.hea", "day.hea"), ("text", "2.5h.csv", "25h.csv")):
        (short_s, short_mb), (long_s, long_mb) = (
            cost(*COMMAND, "analyze", generated(folder, name, hours), "--json")
            for name, hours in ((short, 2.5), (long, 25))
        )
        yield (
            f"{kind}: {long_s:.1f} s against {short_s:.1f} s, {long_s / short_s:.1f} times; "
            f"{long_mb - short_mb:.0f} MB more"
        )


def blocked(_folder):
    with started("emulate", "sim:sample_rate=10000", "--pty", "--protocol", "native") as board:
        ours = probe("probes", "blocked", board.stdout.readline().strip())
    yield "{lost} of {samples} samples and {missed} of {beats} beats lost".format(**ours)


ROWS = {
    row.__name__: row for row in (cpu, latency, stalls, start, first, watch, week, analyze, blocked)
}


@contextmanager
def started(*arguments, command=COMMAND, env=None):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, *arguments], text=True, env=env, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def main():
    server = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
    with tempfile.TemporaryDirectory() as folder, started("-noreset", command=server) as display:
        os.environ["DISPLAY"] = f":{display.stdout.readline().strip()}"
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["QT_QPA_PLATFORM"] = "xcb"
        os.environ["ECG_MONITOR_SETTINGS"] = f"{folder}/settings.json"
        cost(*COMMAND, "watch", "sim", "--duration", "3", "--speed", "20")  # compiles
        for name in sys.argv[1:] or ROWS:
            for line in ROWS[name](Path(folder)):
                print(f"{name:8} {line}", flush=True)


if __name__ == "__main__":
    main()

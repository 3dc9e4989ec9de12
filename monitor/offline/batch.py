"""Analysing many files, on every core."""

import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary, analyze_recording
from monitor.core.errors import InputError, explain, import_failure
from monitor.core.recording import ReadOptions
from monitor.core.text import printable
from monitor.formats import open_recording

MAX_WORKERS = 61  # Windows cannot wait on more processes
RECORDING_SUFFIXES = (".hea", ".dat", ".edf", ".bdf", ".wav", ".csv", ".tsv", ".txt", ".log")


@dataclass(frozen=True)
class Outcome:
    """What to tell the user about one file. `report` is None if it could not be analysed."""

    path: str
    report: str | None
    messages: tuple[str, ...]


@dataclass(frozen=True)
class Batch:
    options: ReadOptions
    settings: AnalysisSettings
    as_json: bool
    list_waves: bool

    def run(self, paths: Sequence[str], progress: Callable[[float], None]) -> Iterator[Outcome]:
        """Each file's outcome, in order. A bad file does not stop the rest."""

        def advance(done: int, part_of_next: float = 0.0) -> None:
            progress((done + part_of_next) / len(paths))

        workers = min(len(paths), _cores(), MAX_WORKERS)
        if workers == 1:
            for done, path in enumerate(paths):
                yield self.analyse(path, partial(advance, done))
            return
        # Forking is unsafe once threads run, and Windows cannot do it.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _die_quietly)
        try:
            futures = [pool.submit(self.analyse, path) for path in paths]
            for done, path in enumerate(paths, 1):
                try:
                    yield futures.pop(0).result()
                except BrokenExecutor:
                    yield self.analyse(path)
                advance(done)
        except BaseException:
            for child in multiprocessing.active_children():
                child.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def analyse(self, path: str, progress: Callable[[float], None] | None = None) -> Outcome:
        options, advance = self.options, progress or (lambda _fraction: None)
        read = 0.0  # reading text takes about half of the time, and any other file none

        def reading(fraction: float) -> None:
            nonlocal read
            advance(read := fraction / 2)

        try:
            recording = open_recording(path, replace(options, progress=reading))
            summary = analyze_recording(
                recording, self.settings, lambda part: advance(read + (1 - read) * part)
            )
        except Exception as error:
            if import_failure(error):
                raise
            cause = explain(error)
            named = cause if Path(path).stem in cause else f"{path}: {cause}"
            return Outcome(path, None, (f"error: {named}",))
        fields = summary.as_json(beats=self.as_json, waves=self.list_waves) | {"source": path}
        messages = [f"warning: {path}: {warning}" for warning in fields["warnings"]]
        if recording.choices:
            messages.insert(0, f"{path}: {recording.choices}")
        if self.as_json:
            return Outcome(path, json.dumps(fields, allow_nan=False), tuple(messages))
        return Outcome(path, report(path, summary), tuple(messages))


def report(name: str, summary: Summary) -> str:
    """A summary for people."""
    return "\n  ".join(map(printable, [name, *summary.lines()]))


def recordings_in(paths: Sequence[str]) -> list[str]:
    """The paths, with each folder replaced by the recordings in it."""
    found = []
    for path in paths:
        if not os.path.isdir(path) or os.path.exists(f"{path}.hea"):  # noqa: PTH112
            found.append(path)
            continue
        inside = [str(file) for file in sorted(Path(path).glob("*")) if _is_recording(file)]
        if not inside:
            raise InputError(f"the folder {path} holds no {', '.join(RECORDING_SUFFIXES)} file")
        found += inside
    return found


def _is_recording(file: Path) -> bool:
    """A WFDB record counts once, by its header."""
    suffix = file.suffix.lower()
    if suffix not in RECORDING_SUFFIXES or file.name.startswith(".") or not file.is_file():
        return False
    return suffix != ".dat" or not file.with_suffix(".hea").exists()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_quietly() -> None:
    """Ctrl-C reaches the workers too, and only the command itself should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

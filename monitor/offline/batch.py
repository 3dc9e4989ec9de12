"""Working through many files, on every core."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from monitor.core.errors import InputError
from monitor.formats.suffixes import SUFFIXES, recordings_among

MAX_WORKERS = 61  # Windows cannot wait on more processes


Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]


def run_on_each(
    job: Callable[[str, Progress | None], Outcome], paths: Sequence[str], progress: Progress
) -> Iterator[Outcome]:
    """What `job` returns for each path, in order. It is pickled for the other processes."""

    def advance(done: int, part_of_next: float = 0.0) -> None:
        progress((done + part_of_next) / len(paths))

    workers = min(len(paths), _cores(), MAX_WORKERS)
    if workers == 1:
        for done, path in enumerate(paths):
            yield job(path, partial(advance, done))
        return
    # Forking is unsafe once threads run, and Windows cannot do it.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _die_quietly)
    try:
        futures = [pool.submit(job, path, None) for path in paths]
        for done, path in enumerate(paths, 1):
            future = futures.pop(0)
            # A failure is repeated here, where its traceback shows what went wrong.
            yield job(path, None) if future.exception() else future.result()
            advance(done)
    except BaseException:
        for child in multiprocessing.active_children():
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def recordings_in(paths: Sequence[str]) -> list[str]:
    """The paths, with each folder replaced by the recordings in it."""
    found = []
    for path in paths:
        if not os.path.isdir(path) or os.path.exists(f"{path}.hea"):  # noqa: PTH112
            found.append(path)
            continue
        files = sorted(file for file in Path(path).glob("[!.]*") if file.is_file())
        inside = recordings_among(map(str, files))
        if not inside:
            raise InputError(f"the folder {path} holds no {', '.join(SUFFIXES)} file")
        found += inside
    return found


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_quietly() -> None:
    """Ctrl-C reaches the workers too, and only the command itself should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

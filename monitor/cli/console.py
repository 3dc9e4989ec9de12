"""Warnings and progress on standard error, and Ctrl-C. Outside text is shown as text."""

import errno
import io
import logging
import math
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from monitor.core.addresses import public_name
from monitor.core.errors import explain, import_failure
from monitor.core.signals import ending_signals
from monitor.core.text import printable

LONG_JOB_S = 0.3


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def file_error(path: str, error: Exception) -> str:
    """Why one file of many failed. A broken library would fail them all, and is raised again."""
    if import_failure(error):
        raise error
    cause, name = explain(error), public_name(path)
    is_named = name in cause or re.search(rf"(?<!\w){re.escape(Path(name).stem)}\.[a-zA-Z]", cause)
    return f"error: {cause}" if is_named else f"error: {name}: {cause}"


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, with no file's name."""
    if not isinstance(error, OSError):
        return False
    invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and invalid)


def prepare_output() -> None:
    """Spell out what the output's encoding lacks. On a terminal, say why a first run is slow."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.stderr.isatty():
        logger = logging.getLogger("device_emulator.compiled")
        logger.setLevel(logging.INFO)
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("\r%(message)s"))  # over any live line
        logger.addHandler(handler)


@contextmanager
def collected_interrupts() -> Iterator[list[int]]:
    """Collect Ctrl-C and its kin instead of being cut short by them, so as to end in good order."""
    seen: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, _frame: seen.append(caught))
        for number in ending_signals()
    }
    try:
        yield seen
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A long job gets a bar, on a terminal only."""
    due_s = time.monotonic() + LONG_JOB_S if sys.stderr.isatty() else math.inf
    show: Callable[[float], None] | None = None

    def advance(fraction: float) -> None:
        nonlocal show
        if time.monotonic() >= due_s:
            show = show or shown.enter_context(_bar(title))
            show(fraction)

    with ExitStack() as shown:
        yield advance


@contextmanager
def _bar(title: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(printable(title), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)

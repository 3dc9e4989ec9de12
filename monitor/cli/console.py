"""Warnings and progress, on standard error. Outside text is shown as text."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.text import printable


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def announce_compiling() -> None:
    """On a terminal, say why the first run is slow."""
    if sys.stderr.isatty():
        logger = logging.getLogger("device_emulator.compiled")
        logger.setLevel(logging.INFO)
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("\r%(message)s"))  # over any live line
        logger.addHandler(handler)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A bar shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(printable(title), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)

"""Helpers that tests of every package share."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from benchmarks.reference import DATA

__all__ = ["COMMAND", "DATA", "EXAMPLE", "ROOT", "missing", "run_cli", "running", "wait_until"]

COMMAND = [sys.executable, "-m", "monitor"]
ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "sinus.dat"
PATIENCE_S = 120  # a cold compile on a busy machine


def missing(what):
    """Skip a test for want of something, except in CI, where that is a failure."""
    if os.environ.get("CI"):
        pytest.fail(what)
    pytest.skip(what)


def run_cli(*args, **kwargs):
    """Run `ecg-monitor ARGS` to its end, as a user would."""
    return subprocess.run(
        [*COMMAND, *map(str, args)],
        capture_output=True,
        encoding="utf-8",
        timeout=PATIENCE_S,
        **kwargs,
    )


@contextmanager
def running(*args, **kwargs):
    """Start `ecg-monitor ARGS`, yield the process, and end it afterwards."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*COMMAND, *map(str, args)], **pipes, **kwargs) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, timeout_s=PATIENCE_S):
    """Return the condition's first true value, or fail at the deadline."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result

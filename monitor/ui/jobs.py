"""Slow work off the window's thread, with its result handed back on that thread."""

import threading
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from monitor.core.errors import explain

Result = TypeVar("Result")


class Superseded(Exception):
    """A job raises this to give up quietly, once its result is no longer wanted."""


class Jobs:
    """The window calls `deliver` on each frame. An error goes to `on_error`, in words."""

    def __init__(self, on_error: Callable[[str], None]) -> None:
        self._on_error = on_error
        self._finished: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._threads: list[threading.Thread] = []

    def start(
        self,
        work: Callable[[], Result],
        done: Callable[[Result], object] = lambda _result: None,
        failed: Callable[[str], None] | None = None,
    ) -> None:
        def run() -> None:
            try:
                self.post(partial(done, work()))
            except Superseded:
                return
            except Exception as error:
                self.post(partial(failed or self._on_error, explain(error)))

        thread = threading.Thread(target=run, name="Job", daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()

    def post(self, call: Callable[[], object]) -> None:
        """Have the window's thread make a call."""
        self._finished.put(call)

    def deliver(self) -> None:
        while not self._finished.empty():
            self._finished.get()()

    def finish(self) -> None:
        """Wait for every job, and for those that their results start."""
        while self._threads:
            self._threads.pop().join()
            self.deliver()


class LatestJob:
    """Runs one job at a time. A newer one replaces those before it, whose results are dropped."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._one_at_a_time = threading.Lock()
        self._latest = self._running = 0

    def start(self, work: Callable[[], Result], done: Callable[[Result], object]) -> None:
        self._latest = number = self._latest + 1

        def run() -> Result:
            with self._one_at_a_time:
                self._running = number
                self.check()
                return work()

        self._jobs.start(run, lambda result: number == self._latest and done(result))

    def cancel(self) -> None:
        self._latest += 1

    def check(self) -> None:
        """For a long job to call now and then. Raises Superseded once it is no longer wanted."""
        if self._running != self._latest:
            raise Superseded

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

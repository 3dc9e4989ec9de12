"""A background loop whose errors reach the user."""

import threading
from collections.abc import Callable
from typing import Protocol


class Task(Protocol):
    def step(self) -> bool:
        """Do what is due. True means that more is waiting already."""

    def finish(self) -> None:
        """Complete the work and let go of everything. Called once, even after an error."""


class Worker:
    """Steps a task every `period_s` on a thread of its own, until stopped or failed."""

    def __init__(self, task: Task, period_s: float, on_error: Callable[[Exception], None]) -> None:
        self._task = task
        self._period_s = period_s
        self._on_error = on_error
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(task).__name__, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def stop(self, wait: bool = True) -> None:
        self._stopping.set()
        while wait and self.running:
            self._thread.join(0.1)  # on Windows, Ctrl-C cannot interrupt an endless wait

    def _run(self) -> None:
        try:
            try:
                while not self._stopping.is_set():
                    if not self._task.step():
                        self._stopping.wait(self._period_s)
            finally:
                self._task.finish()
        except Exception as error:
            self._on_error(error)

"""A second process that compiles kernels into the disk cache, at low priority.

A thread would hold the interpreter's lock against the window. The process outlives a short
command, so that the next one finds the work done. A claim file for each kernel keeps the processes
of several commands from doing the same work.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

MAX_COMPILE_S = 120.0  # an older claim is that of a process which was killed
MAX_IDLE_S = 5.0
NICENESS = 5


class Order(NamedTuple):
    module: str
    name: str
    signature: tuple[Any, ...]
    claim: Path


_lock = threading.Lock()
_processes: list[subprocess.Popen[bytes]] = []


def is_claimed(claim: Path) -> bool:
    """Whether some process is at work on the order that has this claim."""
    try:
        return abs(time.time() - claim.stat().st_mtime) < MAX_COMPILE_S
    except OSError:
        return False


def send(order: Order) -> None:
    """Have a kernel compiled. Raises OSError if no process can be started."""
    with _lock:
        if not _processes or _processes[-1].poll() is not None:
            _processes.append(_start())
        orders = _processes[-1].stdin
        assert orders is not None
        order.claim.touch()
        orders.write(pickle.dumps(order))
        orders.flush()


def _start() -> subprocess.Popen[bytes]:
    """It is kept from the terminal, whose Ctrl-C is meant for the command."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=Path(sys.executable).parent,  # Windows cannot delete a folder that a process is in
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        creationflags=flags,
        process_group=None if sys.platform == "win32" else 0,
    )


def serve() -> None:
    """Carry out the orders on standard input, until they stop coming."""
    if sys.platform != "win32":
        os.nice(NICENESS)
    orders: SimpleQueue[Order | None] = SimpleQueue()

    def receive() -> None:
        with suppress(EOFError):
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        orders.put(None)

    threading.Thread(target=receive, daemon=True).start()
    with suppress(Empty):
        while order := orders.get(timeout=MAX_IDLE_S):
            with suppress(Exception):  # the sender meets the same fault, and reports it
                getattr(import_module(order.module), order.name).compile(order.signature)
            order.claim.unlink(missing_ok=True)
    os._exit(0)  # a normal exit would wait for the lock on standard input

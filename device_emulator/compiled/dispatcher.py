"""What happens when a kernel is called before it has been compiled.

Compiling everything takes about half a minute, and Python keeps up with a live signal. So:

    in the disk cache           load it
    a short input               run it as Python, and have another process compile it
    a long input                compile it now, which is sooner done
    no cache, or Python raised  compile it now

Once loaded, numba calls the machine code directly and none of this runs.
"""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numba.core.registry import CPUDispatcher

from device_emulator.compiled import background
from device_emulator.compiled.cache import KernelCache
from device_emulator.compiled.interpreting import interpret

MAX_INTERPRETED_LENGTH = 50_000  # samples; as Python they take about a quarter of the compiling
MAX_ORDERS = 2
COMPILE_FIRST = "ECG_MONITOR_COMPILE_FIRST"
"""Set in the environment, it makes every call wait for machine code, as tests and timings must."""


class _Thread(threading.local):
    interpreting = False


_thread = _Thread()


class Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object], **options: object) -> None:
        super().__init__(function, locals={}, targetoptions={"nopython": True, **options})
        self._orders: dict[tuple[Any, ...], int] = {}
        with suppress(RuntimeError, OSError):  # no folder can be written
            self._cache = KernelCache(function)

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba calls this for types that it has no machine code for, and then what it returns."""
        if _thread.interpreting:
            return self.py_func
        if self._is_worth_interpreting(arguments) and self._is_being_compiled(arguments):
            return self._interpret
        return super()._compile_for_args(*arguments)

    def _is_worth_interpreting(self, arguments: tuple[Any, ...]) -> bool:
        if os.environ.get(COMPILE_FIRST) or hasattr(sys, "frozen"):
            return False
        lengths = (len(each) for each in arguments if isinstance(each, np.ndarray) and each.ndim)
        short = max(lengths, default=0) <= MAX_INTERPRETED_LENGTH
        return short and isinstance(self._cache, KernelCache)

    def _is_being_compiled(self, arguments: tuple[Any, ...]) -> bool:
        """Order the machine code if need be. False once it is there, or the orders have failed."""
        signature = tuple(map(self.typeof_pyval, arguments))
        claim = self._cache.claim(signature)
        claimed = background.is_claimed(claim)
        if claimed and signature in self._orders:  # this spares reading the cache's index
            return True
        sent = self._orders.setdefault(signature, 0)
        if sent == MAX_ORDERS or self._cache.holds(signature, self.targetctx):
            return False
        if claimed:
            return True
        self._orders[signature] += 1
        try:
            background.send(background.Order(self.__module__, self.__name__, signature, claim))
        except OSError:
            return False
        return True

    def _interpret(self, *arguments: Any) -> object:
        _thread.interpreting = True
        try:
            return interpret(self.py_func, arguments)
        except Exception:
            return super()._compile_for_args(*arguments)(*arguments)
        finally:
            _thread.interpreting = False

"""How loops are compiled. Importing this costs about half a second: keep it off start-up paths."""

import logging
from collections.abc import Callable
from typing import TypeVar, cast

from numba.core import event
from numba.extending import register_jitable

from device_emulator.compiled.dispatcher import Kernel

Function = TypeVar("Function", bound=Callable[..., object])
FIRST_RUN = "Compiling for this computer. That happens once, and takes about half a minute."


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs the first compilation, so that a command can say what the user is waiting for."""

    said = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.said and compilation.data["dispatcher"].stats.cache_path:
            self.said = True
            logging.getLogger(__name__).info(FIRST_RUN)

    def on_end(self, compilation: event.Event) -> None:
        """Only the start is news."""


event.register("numba:compile", _CompileNotice())


def kernel(function: Function) -> Function:
    """Compile a per-sample loop, cache it on disk, and run it without the GIL.

    Until it is compiled it runs as Python, so it must mean the same there.
    """
    return cast(Function, Kernel(function, nogil=True, error_model="numpy"))


def subkernel(function: Function) -> Function:
    """A part of a kernel. Only kernels may call it, and it can make no arrays.

    In return it is quicker to compile, and counts no references to the arrays that it is given.
    """
    return _part(function, fastmath=False)


def loose_subkernel(function: Function) -> Function:
    """A subkernel whose sums may be fused and reordered, so that they use vector instructions.

    Its last bits may differ between processors. It must never meet a NaN.
    """
    return _part(function, fastmath={"contract", "reassoc", "nsz", "nnan"})


def inlined(function: Function) -> Function:
    """A subkernel that is pasted into its one caller.

    Every level of calls compiles all that lies below it again, and this spares a level.
    """
    return cast(Function, Kernel(function, inline="always"))


def _part(function: Function, **options: object) -> Function:
    register = register_jitable(no_cfunc_wrapper=True, _nrt=False, error_model="numpy", **options)
    return cast(Function, register(function))

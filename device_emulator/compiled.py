"""The one door to numba. Importing this costs about half a second: keep it off start-up paths."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile a per-sample loop on first use, cache it on disk, and run it without the GIL.

    The cache notices changes to the kernel's own file only. After editing a kernel or constant
    that a kernel in another file uses, delete that package's `__pycache__`.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))

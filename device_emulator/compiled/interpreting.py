"""Running a kernel's own source as plain Python, with the meaning that numba gives it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


class _Fields:
    """A structured array, or one element of it, whose fields are attributes.

    NumPy's record arrays will not do: a field named `shape` or `size` is hidden by their own.
    """

    __slots__ = ("_stored",)
    _stored: Any

    def __init__(self, stored: Any) -> None:
        object.__setattr__(self, "_stored", stored)

    def __getitem__(self, key: Any) -> Any:
        return _wrapped(self._stored[key])

    def __setitem__(self, key: Any, value: Any) -> None:
        self._stored[key] = value._stored if type(value) is _Fields else value

    __getattr__, __setattr__ = __getitem__, __setitem__

    def __len__(self) -> int:
        return len(self._stored)

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self._stored)


def interpret(function: Callable[..., object], arguments: tuple[Any, ...]) -> object:
    """Call a kernel's function. If it raises, its arrays are put back as they were.

    Python raises in places where compiled code gives NaN or infinity, such as `math.sqrt(-1)`.
    """
    saved = [(array, array.copy()) for array in _writable_arrays(arguments)]
    try:
        with np.errstate(all="ignore"):
            return _each(_plain, function(*_each(_wrapped, arguments)))
    except Exception:
        for array, copy in saved:
            array[...] = copy
        raise


def _wrapped(value: Any) -> Any:
    kind = type(value)
    return _Fields(value) if kind in (np.void, np.ndarray) and value.dtype.names else value


def _plain(value: Any) -> Any:
    if isinstance(value, _Fields):
        return value._stored
    return value.item() if isinstance(value, np.generic) else value


def _each(change: Callable[[Any], Any], value: Any) -> Any:
    """`change` applied to a value, or to all that a tuple or named tuple holds."""
    if not isinstance(value, tuple):
        return change(value)
    return getattr(value, "_make", tuple)(_each(change, item) for item in value)


def _writable_arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for item in value:
            yield from _writable_arrays(item)
    elif isinstance(value, np.ndarray | np.void) and value.flags.writeable:
        yield np.asarray(value)

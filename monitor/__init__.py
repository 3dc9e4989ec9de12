"""A real-time ECG monitor. The names in `__all__` are its public Python interface."""

from functools import wraps
from importlib import import_module
from inspect import isfunction
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable

    from monitor.analysis.denoising.denoiser import denoise
    from monitor.api.analysis import analyze
    from monitor.api.events import Alarm, Heartbeat, Samples, Status
    from monitor.api.live import stream
    from monitor.core.errors import InputError
    from monitor.core.recording import Recording
    from monitor.detection.adaptive import BeatDetector, detect_beats
    from monitor.detection.beat import Beat
    from monitor.formats import read_recording

__all__ = [
    "Alarm",
    "Beat",
    "BeatDetector",
    "Heartbeat",
    "InputError",
    "Recording",
    "Samples",
    "Status",
    "analyze",
    "denoise",
    "detect_beats",
    "read_recording",
    "stream",
]

# Loaded on first use: the window must not wait for numba to import.
_HOMES = {
    "Alarm": "monitor.api.events",
    "Beat": "monitor.detection.beat",
    "BeatDetector": "monitor.detection.adaptive",
    "Heartbeat": "monitor.api.events",
    "InputError": "monitor.core.errors",
    "Recording": "monitor.core.recording",
    "Samples": "monitor.api.events",
    "Status": "monitor.api.events",
    "analyze": "monitor.api.analysis",
    "denoise": "monitor.analysis.denoising.denoiser",
    "detect_beats": "monitor.detection.adaptive",
    "read_recording": "monitor.formats",
    "stream": "monitor.api.live",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    found = getattr(import_module(_HOMES[name]), name)
    return globals().setdefault(name, _naming_keywords(found) if isfunction(found) else found)


def __dir__() -> list[str]:
    return __all__


def _naming_keywords(function: "Callable[..., object]") -> "Callable[..., object]":
    """Errors are written for the command line. Here they name keywords in place of its options."""
    from monitor.core.errors import InputError, with_keywords

    @wraps(function)
    def public(*arguments: Any, **keywords: Any) -> object:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            with_keywords(error)
            raise

    public.__module__ = __name__  # so that pickle, and with it multiprocessing, finds it
    return public

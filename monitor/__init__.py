"""A real-time ECG monitor. The names in `__all__` are its public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.analysis.denoising.denoiser import denoise
    from monitor.core.errors import InputError
    from monitor.core.recording import Recording
    from monitor.detection.adaptive import BeatDetector, detect_beats
    from monitor.detection.beat import Beat
    from monitor.formats import read_recording

__all__ = [
    "Beat",
    "BeatDetector",
    "InputError",
    "Recording",
    "denoise",
    "detect_beats",
    "read_recording",
]

# Loaded on first use: the window must not wait for numba to import.
_HOMES = {
    "Beat": "monitor.detection.beat",
    "BeatDetector": "monitor.detection.adaptive",
    "InputError": "monitor.core.errors",
    "Recording": "monitor.core.recording",
    "denoise": "monitor.analysis.denoising.denoiser",
    "detect_beats": "monitor.detection.adaptive",
    "read_recording": "monitor.formats",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

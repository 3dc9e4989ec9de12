"""Alarm and beat tones. Where they cannot be played, `Speaker.mute` says so."""

import ctypes
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from functools import cache

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.events import Priority

RATE = 22_050
LOUDNESS = 6_000  # of 32,767
BUFFER_MS = 40
BACKENDS = ("WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO", "ALSA")
"""Not miniaudio's null device, which would play to nobody, nor JACK, which starts a server."""
CHECK_S = 1.0

Pcm = NDArray[np.int16]

# Pitch, and the start of each tone in seconds: ten, three and one, after IEC 60601-1-8.
_FIVE = (0.0, 0.2, 0.4, 0.8, 1.0)
BURSTS = {
    Priority.HIGH: (880.0, (*_FIVE, *(start + 1.8 for start in _FIVE))),
    Priority.MEDIUM: (660.0, (0.0, 0.35, 0.7)),
    Priority.LOW: (440.0, (0.0,)),
}
REPEAT_S = {Priority.HIGH: 8.0, Priority.MEDIUM: 15.0, Priority.LOW: 30.0}


def tones(pitch_hz: float, starts_s: tuple[float, ...], length_s: float = 0.14) -> Pcm:
    time_s = np.arange(round(length_s * RATE)) / RATE
    fade = np.minimum(np.minimum(time_s, length_s - time_s) / 0.015, 1.0)  # no clicks
    tone = LOUDNESS * fade * sum(np.sin(2 * np.pi * pitch_hz * n * time_s) / n for n in (1, 2, 3))
    burst = np.zeros(round(starts_s[-1] * RATE) + len(tone), dtype=np.int16)
    for start_s in starts_s:
        burst[round(start_s * RATE) :][: len(tone)] = tone
    return burst


class Speaker:
    """Plays one sound at a time, in the background. Each sound tries a failed device again."""

    def __init__(self) -> None:
        self.mute = False
        """Whether the last try at the sound device failed."""
        self._waiting: Pcm = np.zeros(0, dtype=np.int16)
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread()
        self._wanted = self._heard = False
        self._sounding: Priority | None = None
        self._repeat_at_s = 0.0

    def sound_alarm(self, priority: Priority | None, now_s: float) -> None:
        """Call often, with the priority that should be heard, or None for quiet."""
        if priority is None:
            if self._sounding:
                self.play(np.zeros(0, dtype=np.int16))
        elif priority > (self._sounding or 0) or now_s >= self._repeat_at_s:
            self.play(tones(*BURSTS[priority]))
            self._repeat_at_s = now_s + REPEAT_S[priority]
        self._sounding = priority

    def beep(self) -> None:
        """The beat tone. It gives way to an alarm."""
        if not (self._sounding and len(self._waiting)):
            self.play(tones(990.0, (0.0,), 0.06))

    def play(self, sound: Pcm) -> None:
        with self._lock:
            self._waiting = sound
        self._wanted = True
        self.check()

    def check(self) -> None:
        """Find out whether there is a device. It is held only once there is something to play."""
        if not self._thread.is_alive() and not self._closing.is_set():
            self._thread = threading.Thread(target=self._hold_device, name="Speaker", daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()

    def _hold_device(self) -> None:
        import miniaudio

        _quieten_alsa()
        backends = [miniaudio.Backend[name] for name in BACKENDS]
        try:
            with miniaudio.PlaybackDevice(
                nchannels=1, sample_rate=RATE, buffersize_msec=BUFFER_MS, backends=backends
            ) as device:
                self.mute = False
                stream = self._stream()
                next(stream)
                device.start(stream)
                # A device that is unplugged stops asking for samples.
                while not self._closing.wait(CHECK_S) and self._wanted and not self.mute:
                    self.mute, self._heard = not self._heard, False
        except miniaudio.MiniaudioError:
            self.mute = True

    def _stream(self) -> Generator[bytes, int, None]:
        count = yield b""
        while True:
            self._heard = True
            with self._lock:
                now, self._waiting = self._waiting[:count], self._waiting[count:]
            count = yield now.tobytes().ljust(2 * count, b"\0")


@cache
def _quieten_alsa() -> object:
    """ALSA writes pages of complaints to the terminal when there is no card.

    The cache keeps the library, and the handler that it points to, alive.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            alsa, ignore = ctypes.CDLL("libasound.so.2"), ctypes.CFUNCTYPE(None)(lambda: None)
            alsa.snd_lib_error_set_handler(ignore)
            return alsa, ignore
    return None

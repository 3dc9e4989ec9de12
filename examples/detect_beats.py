"""Find the beats in your own array: all at once, and then a piece at a time."""

from pathlib import Path

import numpy as np

import monitor

recording = monitor.read_recording(Path(__file__).with_name("sinus.dat"))
samples, rate = recording.samples, recording.sample_rate  # any array and its rate will do

peaks = monitor.detect_beats(samples, rate)
print(f"{len(peaks)} beats, {60 * rate / np.median(np.diff(peaks)):.0f} bpm")

detector = monitor.BeatDetector(rate)
beats = [beat for piece in np.array_split(samples, 100) for beat in detector.process(piece)]
for beat in beats + detector.flush():
    delay_ms = 1000 * (beat.decided_index - beat.index) / rate
    print(f"R peak at {beat.index / rate:6.3f} s, reported {delay_ms:.0f} ms later")

"""Writing a recording as EDF+, a few records at a time, which `edfio` cannot do."""

import os
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import CHUNK_SAMPLES, Recording
from monitor.core.samples import Annotation, SignalInfo
from monitor.formats.atomic import atomic, not_replaceable
from monitor.formats.edf import annotations as lists
from monitor.formats.edf.header import BLOCK, EQUIPMENT, is_edf, is_ours
from monitor.formats.gaps import NOTES
from monitor.formats.survey import Survey, survey

LOWEST, HIGHEST = -32768, 32767  # EDF cannot leave a sample out: the lowest stands for a gap
FIELD_CHARS = 8
MAX_RECORD_SAMPLES = 25_000  # the standard advises records of at most 61,440 bytes
COARSE_STEP_MV = 0.005  # the resolution of a diagnostic electrocardiograph


def write_edf(recording: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
    """Write 16-bit EDF+C, scaled to the signal's range, with an anonymous header."""
    with atomic(path) as draft, draft.open("wb") as file:
        if os.path.isfile(path) and is_edf(path) and not is_ours(path):
            raise not_replaceable(path)
        found = survey(recording)
        layout = _Layout(recording, found, annotations)
        file.write(layout.header(recording.info))
        step = max(CHUNK_SAMPLES // layout.per_record, 1)
        for first in range(0, layout.records, step):
            file.write(layout.encode(recording, range(first, min(first + step, layout.records))))
    info = recording.info
    own_step = abs(1 / info.main_lead.counts_per_unit) if info.main_lead.counts_per_unit else 0.0
    if info.main_lead.unit == "mV" and layout.step > max(COARSE_STEP_MV, 2 * own_step):
        return [f"EDF's 16 bits give steps of {layout.step:.2g} mV here; .hea keeps every digit"]
    return []


class _Layout:
    """How one recording is cut into records and scaled."""

    def __init__(self, recording: Recording, found: Survey, labels: Sequence[Annotation]) -> None:
        self.per_record, self.record_s = _record_size(recording.sample_rate)
        self.records = -(-recording.length // self.per_record)
        # The margin keeps the lowest sample off the number that stands for a gap.
        margin = (found.highest - found.lowest) / 1000 or abs(found.lowest) / 1000 or 1.0
        self.bottom = _field(found.lowest - margin, ROUND_FLOOR)
        self.top = _field(found.highest + margin, ROUND_CEILING)
        self.step = (float(self.top) - float(self.bottom)) / (HIGHEST - LOWEST)
        self._notes: dict[int, bytes] = {}
        for label in labels:
            self._note(label.index, lists.to_text(label))
        for gap in found.gaps:
            self._note(gap.start, NOTES[gap.reason], gap.stop - gap.start)
        if recording.length % self.per_record:
            self._note(recording.length, lists.END_NOTE)
        clock_bytes = len(lists.encode(self.records * self.record_s)) + FIELD_CHARS
        self._note_words = (clock_bytes + max(map(len, self._notes.values()), default=0) + 1) // 2

    def _note(self, index: int, text: str, samples: int | None = None) -> None:
        sample_s = self.record_s / self.per_record
        note = lists.encode(index * sample_s, text, samples * sample_s if samples else None)
        record = index // self.per_record
        self._notes[record] = self._notes.get(record, b"") + note

    def header(self, info: SignalInfo) -> bytes:
        whole_file = [
            ("0", 8),
            ("X X X X", 80),
            (f"Startdate X X X {EQUIPMENT}", 80),
            ("01.01.85", 8),  # the standard's date for one that is withheld
            ("00.00.00", 8),
            (3 * BLOCK, 8),
            ("EDF+C", 44),
            (self.records, 8),
            (f"{self.record_s:.6f}".rstrip("0").rstrip("."), 8),
            (2, 4),
        ]
        ecg_then_notes = [
            (info.main_lead.name.replace("Annotations", "notes"), "EDF Annotations", 16),
            ("", "", 80),
            (info.main_lead.unit, "", 8),
            (self.bottom, LOWEST, 8),
            (self.top, HIGHEST, 8),
            (LOWEST, LOWEST, 8),
            (HIGHEST, HIGHEST, 8),
            ("", "", 80),
            (self.per_record, self._note_words, 8),
            ("", "", 32),
        ]
        fields = whole_file + [(value, width) for *both, width in ecg_then_notes for value in both]
        text = "".join(str(value)[:width].ljust(width) for value, width in fields)
        return "".join(char if " " <= char <= "~" else "_" for char in text).encode()

    def encode(self, recording: Recording, records: range) -> bytes:
        values = recording.read(records.start * self.per_record, records.stop * self.per_record)
        stored = np.full(len(records) * self.per_record, LOWEST, dtype="<i2")
        steps = np.rint((values.values - float(self.bottom)) / self.step)
        stored[: len(values)] = np.nan_to_num(steps.clip(1, HIGHEST - LOWEST)) + LOWEST
        return b"".join(
            samples.tobytes() + self._record_notes(record)
            for record, samples in zip(records, stored.reshape(len(records), -1), strict=True)
        )

    def _record_notes(self, record: int) -> bytes:
        notes = lists.encode(record * self.record_s) + self._notes.get(record, b"")
        return notes.ljust(2 * self._note_words, b"\0")


def _record_size(sample_rate: float) -> tuple[int, float]:
    """Samples and seconds in a record: near 1 s, and as true to the rate as 8 characters allow."""
    usual = min(round(sample_rate), MAX_RECORD_SAMPLES // 2)
    counts = np.arange(usual, 2 * usual)
    durations = np.round(counts / sample_rate, 6)
    best = np.argmin(np.round(np.abs(counts / durations / sample_rate - 1), 12))
    return int(counts[best]), float(durations[best])


def _field(value: float, rounding: str) -> str:
    """The closest number on one side of `value` that a header field can hold."""
    for digits in range(FIELD_CHARS, 0, -1):
        number = Context(prec=digits, rounding=rounding).normalize(Decimal(value))
        for text in (f"{number:f}", f"{number:E}"):
            if len(text) <= FIELD_CHARS:
                return text
    raise InputError(f"a sample of {value:g} cannot be written as EDF; check --gain")

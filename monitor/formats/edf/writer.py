"""Writing a recording as EDF+, a few records at a time, which `edfio` cannot do."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from monitor.core.recording import CHUNK_SAMPLES, Recording
from monitor.core.samples import Annotation, Lead
from monitor.formats.atomic import atomic, not_replaceable
from monitor.formats.binary import ascii_unit
from monitor.formats.edf import annotations as lists
from monitor.formats.edf.header import (
    BLOCK,
    EQUIPMENT,
    FILE_FIELDS,
    SIGNAL_FIELDS,
    TRANSDUCERS,
    is_edf,
    is_ours,
)
from monitor.formats.edf.scaling import FIELD_CHARACTERS, HIGHEST, LOWEST, Scaling, scaling_for
from monitor.formats.survey import survey

MAX_RECORD_SAMPLES = 25_000  # the standard advises records of at most 61,440 bytes
COARSE_STEP_MV = 0.005  # the resolution of a diagnostic electrocardiograph


def write_edf(recording: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
    """Write 16-bit EDF+C with an anonymous header. Counts that fit in 16 bits stay exact."""
    with atomic(path) as draft, draft.open("wb") as file:
        if os.path.isfile(path) and is_edf(path) and not is_ours(path):
            raise not_replaceable(path)
        layout = _Layout(recording, annotations)
        file.write(layout.header())
        step = max(CHUNK_SAMPLES // (layout.per_record * len(recording.leads)), 1)
        for first in range(0, layout.records, step):
            file.write(layout.encode(range(first, min(first + step, layout.records))))
    rounded = [
        f"{lead.name} to steps of {scaling.step:.2g} {lead.unit}"
        for lead, scaling in zip(recording.info.leads, layout.scalings, strict=True)
        if _is_too_coarse(lead, scaling)
    ]
    if rounded:
        return [f"EDF's 16 bits round {', '.join(rounded)}; .hea keeps every digit"]
    return []


def _is_too_coarse(lead: Lead, scaling: Scaling) -> bool:
    if lead.counts_per_unit and lead.bits != 32:  # 32 bits are our own, for a free scale
        return scaling.step * abs(lead.counts_per_unit) > 1.001
    return lead.unit == "mV" and scaling.step > COARSE_STEP_MV


class _Layout:
    """How one recording is cut into records and scaled."""

    def __init__(self, recording: Recording, labels: Sequence[Annotation]) -> None:
        self._recording, leads, found = recording, recording.info.leads, survey(recording)
        self.per_record, self.record_s = _record_size(recording.sample_rate, len(leads))
        self.records = -(-recording.length // self.per_record)
        self.scalings = [scaling_for(*both) for both in zip(leads, found.ranges, strict=True)]
        self._notes: dict[int, bytes] = {}
        for label in labels:
            self._note(label.index, lists.to_text(label))
        for label, length in found.gaps:
            self._note(label.index, label.note, length)
        if recording.length % self.per_record:
            self._note(recording.length, lists.END_NOTE)
        clock_bytes = len(lists.encode(self.records * self.record_s)) + FIELD_CHARACTERS
        self._note_words = (clock_bytes + max(map(len, self._notes.values()), default=0) + 1) // 2

    def _note(self, index: int, text: str, samples: int | None = None) -> None:
        sample_s = self.record_s / self.per_record
        note = lists.encode(index * sample_s, text, samples * sample_s if samples else None)
        record = index // self.per_record
        self._notes[record] = self._notes.get(record, b"") + note

    def header(self) -> bytes:
        signals: list[Mapping[str, object]] = [
            {
                "label": lead.name.replace("Annotations", "notes"),
                "transducer": TRANSDUCERS[lead.is_ecg],
                "unit": ascii_unit(lead.unit_name) or lead.unit,
                "samples": self.per_record,
            }
            | _range_fields(scaling)
            for lead, scaling in zip(self._recording.info.leads, self.scalings, strict=True)
        ]
        whole_range = Scaling((LOWEST, HIGHEST), (str(LOWEST), str(HIGHEST)))
        signals.append(
            {"label": "EDF Annotations", "samples": self._note_words} | _range_fields(whole_range)
        )
        whole_file = {
            "version": 0,
            "patient": "X X X X",
            "recording": f"Startdate X X X {EQUIPMENT}",
            "date": "01.01.85",  # the standard's date for one that is withheld
            "time": "00.00.00",
            "header bytes": BLOCK * (len(signals) + 1),
            "kind": "EDF+C",
            "records": self.records,
            "record duration": f"{self.record_s:.6f}".rstrip("0").rstrip("."),
            "signals": len(signals),
        }
        return _fields([whole_file], FILE_FIELDS) + _fields(signals, SIGNAL_FIELDS)

    def encode(self, records: range) -> bytes:
        start, stop = records.start * self.per_record, records.stop * self.per_record
        block = self._recording.block(start, stop)
        values = np.pad(
            block.values,
            ((0, stop - start - len(block)), (0, 0)),
            "constant",
            constant_values=np.nan,
        )
        stored = [
            scaling.encode(lead).reshape(len(records), -1)
            for scaling, lead in zip(self.scalings, values.T, strict=True)
        ]
        return b"".join(
            samples.tobytes() + self._record_notes(record)
            for record, samples in zip(records, np.hstack(stored), strict=True)
        )

    def _record_notes(self, record: int) -> bytes:
        notes = lists.encode(record * self.record_s) + self._notes.get(record, b"")
        return notes.ljust(2 * self._note_words, b"\0")


def _range_fields(scaling: Scaling) -> dict[str, object]:
    return {
        "physical minimum": scaling.physical[0],
        "physical maximum": scaling.physical[1],
        "digital minimum": scaling.digital[0],
        "digital maximum": scaling.digital[1],
    }


def _fields(rows: Sequence[Mapping[str, object]], widths: Mapping[str, int]) -> bytes:
    text = "".join(
        str(row.get(name, ""))[:width].ljust(width)
        for name, width in widths.items()
        for row in rows
    )
    return "".join(char if " " <= char <= "~" else "_" for char in text).encode()


def _record_size(sample_rate: float, lead_count: int) -> tuple[int, float]:
    """Samples and seconds in a record: near 1 s, and as true to the rate as 8 characters allow."""
    usual = min(round(sample_rate), MAX_RECORD_SAMPLES // (2 * lead_count))
    counts = np.arange(usual, 2 * usual)
    durations = np.round(counts / sample_rate, 6)
    best = np.argmin(np.round(np.abs(counts / durations / sample_rate - 1), 12))
    return int(counts[best]), float(durations[best])

"""Opening a WFDB record with its annotations."""

import os
import re
from dataclasses import replace
from pathlib import Path

from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
from monitor.formats.assumed_rate import with_suggested_rates
from monitor.formats.channels import open_channels
from monitor.formats.gaps import with_annotations
from monitor.formats.wfdb.annotations import decode
from monitor.formats.wfdb.header import as_we_wrote_them, check_version, origin_of, with_comments
from monitor.formats.wfdb.names import ANNOTATORS, beside, find_header, header_text
from monitor.formats.wfdb.signals import read_channels
from monitor.formats.wfdb.specification import Specification, read_specification

MAX_ANNOTATION_BYTES = 1 << 24  # two months of beats
MAX_WARNINGS = 5  # a record can have thousands of damaged segments
_PATIENT_FIELD = re.compile(
    r"(?:^#[ \t]*|<)(id|name|date|birth ?date|age|height|weight|sex)>?:[ \t]*([^<\r\n]+)",
    re.IGNORECASE | re.MULTILINE,
)
_AGE_AND_SEX = re.compile(r"^# *(\d{1,3}) ([MF])\b", re.MULTILINE)  # as MIT-BIH gives them


def read_wfdb(path: Path, options: ReadOptions) -> Recording:
    header = find_header(path) or path
    text = header_text(header)
    check_version(text, header)
    warnings: list[str] = []
    record = read_specification(header)
    channels = read_channels(record, warnings)
    if origin_of(text):
        channels = as_we_wrote_them(channels, text)
    indexes, recording = open_channels(path, channels, options)
    rate = max(channels[index].sample_rate for index in indexes)
    annotations = _annotations(record, recording.leads[0], rate, warnings)
    recording = replace(
        recording,
        warnings=(*recording.warnings, *warnings[:MAX_WARNINGS]),
        started=record.started,
        patient=_patient(text),
    )
    if origin_of(text):
        recording = with_comments(recording, text, indexes, options)
    return with_suggested_rates(with_annotations(recording, annotations, indexes))


def _annotations(
    record: Specification, lead: str, rate: float, warnings: list[str]
) -> list[Annotation]:
    """The labels made for this lead, else those for the whole record, in the lead's samples."""
    own = [lead, f"atr_{lead}"] if lead.isalnum() and lead.lower() != "ecg" else []
    paths = (beside(record.path, f".{annotator}") for annotator in (*own, *ANNOTATORS))
    if (path := next(filter(None, paths), None)) is None:
        return []
    if path.stat().st_size > MAX_ANNOTATION_BYTES or not os.access(path, os.R_OK):
        warnings.append(f"{path.name} is too large or cannot be read; its labels are left out")
        return []
    found = decode(path.read_bytes())
    if not found.complete:
        warnings.append(f"{path.name} ends early; the labels before the damage were read")
    samples_per_tick = rate / (found.ticks_per_second or record.frame_rate)
    if abs(samples_per_tick - 1) < 1e-9:
        return found.annotations
    return [replace(a, index=round(a.index * samples_per_tick)) for a in found.annotations]


def _patient(text: str) -> tuple[tuple[str, str], ...]:
    fields = [(key.lower(), value.strip()) for key, value in _PATIENT_FIELD.findall(text)]
    if not fields and (brief := _AGE_AND_SEX.search(text)):
        return ("age", brief[1]), ("sex", brief[2])
    return tuple(fields)

"""DICOM waveforms (PS3.3, C.10.9): groups of channels that were sampled together."""

import re
import struct
import zlib
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from monitor.channels.leads import standard_lead
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.formats.binary import compact_date, compact_time, first_bytes
from monitor.formats.channels import MAX_CHANNELS, Channel, open_channels
from monitor.formats.unpacking import Allowance, reading_as, whole_file

PREAMBLE_BYTES = 132
DEFLATED = b"1.2.840.10008.1.2.1.99"
SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
LEAD_NAMES = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
LEAD_NAMES |= {number + 2: f"V{number}" for number in range(1, 8)}
MIN_RHYTHM_S = 2.0  # a shorter group is an averaged beat
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")  # SCP-ECG's, or those of ISO/IEEE 11073


def is_dicom(path: Path) -> bool:
    """Some writers leave out the preamble, and begin with a tag of group 2 or 8."""
    start = first_bytes(path, 1024)
    is_bare = start[:2] in (b"\2\0", b"\x08\0") and b"1.2.840.10008." in start
    return start[128:PREAMBLE_BYTES] == b"DICM" or is_bare


def read_dicom(path: Path, options: ReadOptions) -> Recording:
    """The longest group, with those that cover the same time."""
    import pydicom

    with reading_as("DICOM file", path, logger="pydicom"):
        data = pydicom.dcmread(BytesIO(_checked(path)), force=True)
        if not (groups := list(data.get("WaveformSequence") or ())):
            raise InputError(
                "it is DICOM without a waveform, such as a picture or a PDF of an ECG; "
                "export the ECG as a DICOM waveform"
            )
        groups.sort(key=lambda group: group.get("WaveformOriginality") == "DERIVED")
        span = max(map(_span, groups), key=lambda span: round(span[1], 2))
        together = [group for group in groups if np.allclose(_span(group), span, atol=0.005)]
        order = ">" if data.original_encoding[1] is False else "<"
        channels = [channel for group in together for channel in _channels(group, order)]
        warnings = _warnings(groups, together, channels[0])
        started = compact_time(str(data.get("AcquisitionDateTime") or ""))
        patient = _patient(data)
    _, recording = open_channels(path, channels, options)
    choices = recording.choices + ", averaged beats left out" * any(
        _span(group)[1] < MIN_RHYTHM_S < span[1] for group in groups
    )
    return replace(
        recording,
        choices=choices,
        warnings=(*recording.warnings, *warnings),
        started=started,
        patient=patient,
    )


def _checked(path: Path) -> bytes:
    """The file, once it is known not to unpack past the limit."""
    raw = whole_file(path)
    if DEFLATED in raw:
        at = PREAMBLE_BYTES if raw[128:PREAMBLE_BYTES] == b"DICM" else 0
        while raw[at : at + 2] == b"\2\0":  # the elements that describe the file are not packed
            is_long = raw[at + 4 : at + 6] in (b"OB", b"UN", b"UR")
            form, start = ("<I", at + 8) if is_long else ("<H", at + 6)
            at = start + struct.calcsize(form) + struct.unpack_from(form, raw, start)[0]
        Allowance(path).inflate(raw[at:], -zlib.MAX_WBITS)
    return raw


def _span(group: Any) -> tuple[float, float]:
    """Its start and its duration, in seconds."""
    start_ms = float(group.get("MultiplexGroupTimeOffset") or 0)
    return start_ms / 1000, group.NumberOfWaveformSamples / float(group.SamplingFrequency)


def _warnings(groups: list[Any], read: list[Any], first: Channel) -> list[str]:
    warnings = []
    others = [g for g in groups if all(g is not r for r in read) and _span(g)[1] >= MIN_RHYTHM_S]
    if others:
        count = sum(group.NumberOfWaveformChannels for group in others)
        warnings.append(f"left out: {count} channels that cover another or a shorter time")
    if first.length < read[0].NumberOfWaveformSamples:
        warnings.append(f"the file ends early; its first {first.length:,} samples were read")
    return warnings


def _channels(group: Any, order: str) -> list[Channel]:
    kind = group.get("WaveformSampleInterpretation") or "SS"
    if kind not in SAMPLE_TYPES:
        raise InputError("its samples are companded sound, or 64 bits wide; export it as EDF")
    count, dtype = group.NumberOfWaveformChannels, np.dtype(order + SAMPLE_TYPES[kind])
    if not 0 < count <= MAX_CHANNELS or group.WaveformBitsAllocated != 8 * dtype.itemsize:
        raise ValueError(count)
    length = min(group.NumberOfWaveformSamples, len(group.WaveformData) // dtype.itemsize // count)
    stored = np.frombuffer(group.WaveformData, dtype, length * count).reshape(length, count)
    padding = group.get("WaveformPaddingValue")
    gap = int(np.frombuffer(padding, dtype, 1)[0]) if padding else None
    rate = float(group.SamplingFrequency)
    return [
        _described(Channel.holding(f"channel {at}", rate, values, gap), definition)
        for at, (values, definition) in enumerate(
            zip(stored.T, group.ChannelDefinitionSequence, strict=True)
        )
    ]


def _described(channel: Channel, definition: Any) -> Channel:
    """value = stored * sensitivity * correction + baseline."""
    source = (definition.get("ChannelSourceSequence") or [{}])[0]
    code = _LEAD_CODE.fullmatch(str(source.get("CodeValue") or ""))
    meaning = str(source.get("CodeMeaning") or "")
    label = str(definition.get("ChannelLabel") or "")
    standard = LEAD_NAMES.get(int(code[1])) if code else None
    standard = standard or standard_lead(meaning.partition("(")[0]) or standard_lead(label)
    channel = replace(
        channel,
        name=standard or label or meaning or channel.name,
        is_ecg=True if code and not standard else None,
        bits=int(definition.get("WaveformBitsStored") or 0) or None,
    )
    if not (step := float(definition.get("ChannelSensitivity") or 0)):
        return channel
    step *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
    unit = (definition.get("ChannelSensitivityUnitsSequence") or [{}])[0]
    return replace(
        channel,
        unit=str(unit.get("CodeValue") or ""),
        gain=1 / step,
        baseline=-float(definition.get("ChannelBaseline") or 0) / step,
    )


def _patient(data: Any) -> tuple[tuple[str, str], ...]:
    fields = {
        "id": data.get("PatientID"),
        "name": " ".join(str(data.get("PatientName") or "").replace("^", " ").split()),
        "sex": data.get("PatientSex"),
        "birth date": compact_date(str(data.get("PatientBirthDate") or "")),
        "age": data.get("PatientAge"),
    }
    return tuple((key, str(value)) for key, value in fields.items() if value)

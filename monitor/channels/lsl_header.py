"""How a Lab Streaming Layer stream describes itself, live or in an XDF file."""

import math
from typing import NamedTuple, Self
from xml.etree import ElementTree

from defusedxml.ElementTree import fromstring

from monitor.channels import vocabulary
from monitor.core.samples import MIN_SAMPLE_RATE

OWN_NAME = "ecg-monitor"  # of the stream that `--lsl` publishes
MAX_CHANNELS = 1024
_ECG_TYPES = ("ecg", "ekg")
_VAGUE_TYPES = ("", "exg", "signal", "signals", "physio", "analog", "raw")
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "µV", "-9": "nV"}  # how MNE gives a voltage's unit


class LslChannel(NamedTuple):
    name: str
    unit: str
    is_ecg: bool | None
    """None where the header does not say."""


class LslHeader(NamedTuple):
    name: str
    type: str
    sample_rate: float
    """The nominal rate: 0 for an irregular stream."""
    format: str
    channels: tuple[LslChannel, ...]

    @classmethod
    def parse(cls, xml: str) -> Self:
        """Raises ValueError."""
        try:
            info = fromstring(xml)
        except ElementTree.ParseError as error:
            raise ValueError(str(error)) from None
        name, kind = _text(info, "name"), _text(info, "type")
        count, rate = int(_text(info, "channel_count")), float(_text(info, "nominal_srate") or 0)
        if not (0 < count <= MAX_CHANNELS and 0 <= rate < math.inf):
            raise ValueError(f"{count} channels at {rate} Hz")
        described = info.findall("desc/channels/channel")[:count]
        described += [ElementTree.Element("channel")] * (count - len(described))
        stem = "ECG" if _says_ecg(name, kind) else "channel"
        channels = tuple(
            _channel(element, stem if count == 1 else f"{stem} {at}", kind)
            for at, element in enumerate(described)
        )
        return cls(name, kind, rate, _text(info, "channel_format"), channels)

    @property
    def has_numbers(self) -> bool:
        return self.format != "string"

    @property
    def ecg_evidence(self) -> int:
        """2 where the header names an ECG, 1 where it may be one, and 0 where it is not."""
        is_named = _says_ecg(self.name, self.type) or any(each.is_ecg for each in self.channels)
        if not self.has_numbers or not (is_named or self.type.casefold() in _VAGUE_TYPES):
            return 0
        return is_named + (self.sample_rate >= MIN_SAMPLE_RATE)

    @property
    def description(self) -> str:
        rate = f"at {self.sample_rate:g} Hz" if self.sample_rate else "at no fixed rate"
        plural = "s" * (len(self.channels) > 1)
        return f"{self.type or 'no type'}, {len(self.channels)} channel{plural} {rate}"


def _says_ecg(name: str, kind: str) -> bool:
    if kind.casefold() in _ECG_TYPES:
        return True
    return kind.casefold() in _VAGUE_TYPES and vocabulary.is_ecg(name)


def _text(element: ElementTree.Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _channel(element: ElementTree.Element, usual_name: str, stream_type: str) -> LslChannel:
    """Many senders give every channel the stream's type, so a label counts for more."""
    name = _text(element, "label") or _text(element, "name") or usual_name
    kind = (_text(element, "type") or stream_type).casefold()
    is_ecg: bool | None
    if vocabulary.is_ecg(name):
        is_ecg = True
    elif vocabulary.is_other(name) or vocabulary.is_time(name) or vocabulary.is_counter(name):
        is_ecg = False
    else:
        is_ecg = None if kind in _VAGUE_TYPES else kind in _ECG_TYPES
    unit = _text(element, "unit")
    if unit in _POWERS_OF_TEN:
        unit = _POWERS_OF_TEN[unit] if kind in (*_ECG_TYPES, "eeg", "emg", "eog") else ""
    return LslChannel(name, unit, is_ecg)

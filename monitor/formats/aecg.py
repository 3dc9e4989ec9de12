"""HL7 annotated ECG, as its implementation guide of 2005 describes it. No entity is expanded.

A file holds series. A series holds sets of sequences, and each set has one sequence of times and
one for each lead that was taken in that time. The annotations and averaged beats are not read.
"""

import codecs
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from monitor.channels.leads import standard_lead
from monitor.channels.vocabulary import seconds_per_unit, units_per_mv
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.formats.binary import Piece, compact_date, compact_time, first_bytes, stitch
from monitor.formats.channels import MAX_CHANNELS, Channel, open_channels
from monitor.formats.unpacking import reading_as

MAX_BYTES = 1 << 27  # an hour of twelve leads
MAX_TAGS = 2_000_000
START_BYTES = 1 << 15  # comments may come before the root
_ROOT = re.compile(r"<(?:\w+:)?AnnotatedECG\b")
_DECLARATION = re.compile(r"""^\s*<\?xml[^>]*?(?:encoding=["']([\w-]+)["'][^>]*)?>""")


class _Sequence(NamedTuple):
    start_s: float
    channel: Channel


def is_aecg(path: Path) -> bool:
    start = first_bytes(path, START_BYTES).replace(b"\0", b"").decode("latin-1")
    return "<" in start[:16] and _ROOT.search(start) is not None


def read_aecg(path: Path, options: ReadOptions) -> Recording:
    """The longest series."""
    with reading_as("HL7 aECG file", path):
        root = _parsed(path)
        series = [_sequences(each) for each in root.iterfind("{*}component/{*}series")]
        if not (series := [sequences for sequences in series if sequences]):
            raise InputError("it is HL7 aECG without samples; export it with its waveforms")
        longest = max(series, key=lambda sequences: max(s.channel.length for s in sequences))
        channels = _side_by_side(path, longest)
    _, recording = open_channels(path, channels, options)
    if len(series) > 1:
        warning = f"it holds {len(series)} recordings, and only the longest was read"
        recording = replace(recording, warnings=(*recording.warnings, warning))
    times = (_attribute(root, f"{{*}}effectiveTime/{{*}}{end}") for end in ("low", "center"))
    started = next(filter(None, map(compact_time, times)), None)
    return replace(recording, started=started, patient=_patient(root))


def _parsed(path: Path) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    raw = first_bytes(path, MAX_BYTES + 1)
    if len(raw) > MAX_BYTES or raw.count(b"<") > MAX_TAGS:
        raise InputError(f"it is larger than {MAX_BYTES >> 20} MB, or has too many tags; split it")
    # The parser knows no Chinese or Japanese code page, so it is given text.
    declared = _DECLARATION.match(raw[:200].decode("latin-1"))
    encoding = (declared and declared[1]) or "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"<\0")):
        encoding = "utf-16"
    elif encoding.lower() == "utf-16":  # as .NET declares whatever it then saves
        encoding = "utf-8"
    try:
        root: Element = fromstring(_DECLARATION.sub("", raw.decode(encoding, "replace")))
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not expanded; remove them") from None
    return root


def _attribute(parent: Element, path: str, name: str = "value") -> str:
    found = parent.find(path)
    return "" if found is None else found.get(name, "")


def _sequences(series: Element) -> list[_Sequence]:
    found: list[_Sequence] = []
    for sequence_set in series.iterfind("{*}component/{*}sequenceSet"):
        sequences = sequence_set.findall("{*}component/{*}sequence")
        leads = [each for each in sequences if each.find("{*}value/{*}digits") is not None]
        clock = next((s for s in sequences if s.find("{*}value/{*}increment") is not None), None)
        if clock is None and leads:
            raise InputError("it states no interval between its samples; export it again")
        if clock is not None:
            rate = float(f"{1 / _seconds(clock, 'increment'):.9g}")
            found += [_Sequence(_start_s(clock), _channel(lead, rate)) for lead in leads]
    if len(found) > MAX_CHANNELS:
        raise InputError(f"it has more than {MAX_CHANNELS} sequences; split it")
    return [sequence for sequence in found if sequence.channel.length]


def _seconds(clock: Element, tag: str) -> float:
    value, unit = (_attribute(clock, f"{{*}}value/{{*}}{tag}", key) for key in ("value", "unit"))
    return float(value or 0) * (seconds_per_unit(unit) or 1.0)


def _start_s(clock: Element) -> float:
    if "ABSOLUTE" not in _attribute(clock, "{*}code", "code"):
        return _seconds(clock, "head")
    start = compact_time(_attribute(clock, "{*}value/{*}head"))
    return (start - start.min).total_seconds() if start else 0.0


def _channel(lead: Element, rate: float) -> Channel:
    """value = origin + scale * digit."""
    code = _attribute(lead, "{*}code", "code")
    name = re.sub(r"(?i)^MDC_(ECG_LEAD_)?", "", code)
    stored = np.array(lead.findtext("{*}value/{*}digits", "").replace(",", " ").split(), float)
    scale, origin = (
        float(_attribute(lead, f"{{*}}value/{{*}}{tag}") or 0) for tag in ("scale", "origin")
    )
    unit = _attribute(lead, "{*}value/{*}scale", "unit")
    origin_per_mv = units_per_mv(_attribute(lead, "{*}value/{*}origin", "unit"))
    if origin_per_mv and (per_mv := units_per_mv(unit)):
        origin *= per_mv / origin_per_mv
    return replace(
        Channel.holding(standard_lead(name) or name or "ECG", rate, stored),
        integers=not (np.nan_to_num(stored) % 1).any(),
        unit=unit if scale else "",
        gain=1 / (scale or 1),
        baseline=-origin / (scale or 1),
        is_ecg=True if "ECG_LEAD" in code.upper() and not standard_lead(name) else None,
    )


def _side_by_side(path: Path, sequences: list[_Sequence]) -> list[Channel]:
    """Each lead at its own time. Where they were taken in turns, the longest comes first."""
    first_s = min(sequence.start_s for sequence in sequences)
    leads: dict[tuple[object, ...], tuple[Channel, list[Piece]]] = {}
    for start_s, channel in sorted(sequences, key=lambda s: (s.start_s, -s.channel.length)):
        piece = Piece(
            round((start_s - first_s) * channel.sample_rate), channel.length, channel.load
        )
        kind = channel.name, channel.sample_rate, channel.unit, channel.gain, channel.baseline
        _, pieces = leads.setdefault(kind, (channel, []))
        if not pieces or piece.stop > pieces[-1].stop:  # else a part of the rhythm strip, again
            pieces.append(piece)
    end_s = max(pieces[-1].stop / channel.sample_rate for channel, pieces in leads.values())
    channels = []
    for channel, pieces in sorted(leads.values(), key=lambda lead: -sum(p.length for p in lead[1])):
        length = round(end_s * channel.sample_rate)
        channels.append(replace(channel, length=length, load=stitch(pieces, length, path)))
    return channels


def _patient(root: Element) -> tuple[tuple[str, str], ...]:
    person = ".//{*}subjectDemographicPerson/{*}"
    name = root.find(f"{person}name")
    fields = {
        "id": _attribute(root, ".//{*}trialSubject/{*}id", "extension"),
        "name": "" if name is None else " ".join(" ".join(name.itertext()).split()),
        "sex": _attribute(root, f"{person}administrativeGenderCode", "code"),
        "birth date": compact_date(_attribute(root, f"{person}birthTime")),
    }
    return tuple((key, text) for key, text in fields.items() if text)

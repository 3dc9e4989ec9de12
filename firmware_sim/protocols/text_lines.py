"""What one line of a sketch's output says.

A line is JSON, or holds numbers, bare or as `label:value` or `label=value`, split by spaces, tabs,
commas, semicolons or bars. A unit may follow a number. A field without a number, such as a word or
a time of day, keeps its place as NaN. A line that begins with `!`, has it for its last value, or
says "leads off", is a step with the leads off; `label:!` says so of one value.
"""

import json
import math
import re
from collections.abc import Iterator

from firmware_sim.protocols.base import Sample

MAX_VALUE = 1e19  # above any 64-bit count, and far from overflowing a filter
MAX_NAME = 40
BARE = ("",)
"""The names of a line that is one number with no label."""
LEADS_OFF = Sample((), (), leads_off=True)

_INTEGER = re.compile(rb"-?\d{1,15}")
_PLAIN = re.compile(rb"-?\d{1,15}+(?:\.\d++)?(?:[,;\t ]-?\d{1,15}+(?:\.\d++)?)*")
_PLAIN_SEPARATOR = re.compile(rb"[,;\t ]")
_DECIMAL = r"(?a:[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?)"
_LABEL = r"""["']?(?P<label>[^\W\d][\w .+\-/()\[\]%]{0,39}?)["']?[ \t]*[:=][ \t]*"""
_NUMBER_FIELD = re.compile(
    rf"""[ \t,;|<>$\[{{(]*+
    (?:{_LABEL}[\[(]?(?:\d++:(?=[-.\d]++$))?  # Teleplot puts a time before the value
      |(?!(?:nan|inf|ovf|true|false)\b)(?P<word>[^\W\d]\w{{0,39}})[ \t,]+(?=[-+.\d]))?
    (?P<number>{_DECIMAL}|(?a:[-+]?(?:nan|inf|ovf)|true|false))
    (?:[ ]?(?:[muµμ]?V|[muµμ]?s|bpm|Hz|%|°[CF]?)(?![ \t]*[:=]))?
    (?:[ \t,;|>}}\])]+|$)""",
    re.VERBOSE | re.IGNORECASE,
)
# A space splits a field off only before a label, or "1 beat" would be a sample.
_FIELD_END = r"(?:[,;\t|][ ]*+|[ ]+(?=[^\W\d]\w{0,39}[ ]?[:=])|\}?$)"
_TIME_OF_DAY = r"(?:[\d-]{10}[T ])?\d\d?:\d\d:\d\d[.\d]*+Z?"
_OTHER_FIELDS = [
    re.compile(rf"[ ,;|>\[{{]*+{_LABEL}(?P<text>[^,;|\t]{{0,80}}?){_FIELD_END}"),
    re.compile(
        rf"""(?:^[{{ ]*+|(?<=[,;\t|])|(?<=[,;|][ ]))(?P<label>)
        (?P<text>{_TIME_OF_DAY}|"[ !#-~]*+"|[^\d,;|\t!:=]{{1,80}}+)(?:[,;\t|][ ]*+|$)""",
        re.VERBOSE,
    ),
]
_WITH_UNIT = re.compile(rf"({_DECIMAL})(?:[CFgG]|[ °]\D*)")
_REMARK = re.compile(r"[^\d=:]{1,40}")
_ELECTRODES = r"(?:leads?|electrodes?|pads?|sensors?)"
_SAYS_LEADS_OFF = re.compile(
    rf"""(?:\b(?:check|attach|connect|reconnect)[ ](?:the[ ]|your[ ])?{_ELECTRODES}
    |\bno[ _]?(?:contact|signal)
    |\b{_ELECTRODES}[ _:=-]{{0,2}}(?:are[ ]|is[ ])?
      (?:off|loose|disconnected|detached|not[ ](?:connected|attached))
    )\b(?!["']?\s*[:=]?\s*(?:true|false|no|yes)\b|["']?\s*[:=,]?\s*\d)""",
    re.IGNORECASE | re.VERBOSE,
)
_LABEL_END = re.compile(r"""[\w +-]{0,12}["']?\s*[:=]""")
# A BOM, the Serial Monitor's time, an ESP32's log prefix and colours, a C string's terminator,
# STX and ETX, and a checksum as NMEA has it.
_DECORATION = re.compile(
    r"^[\ufeff\0\x02]|^\ufeff?\d\d:\d\d:\d\d\.\d+ -> |^(?:\x1b\[[\d;]+m)?I \(\d+\) |\x1b\[0m$"
    r"|\x03$|(?<=\d)\*[\dA-F]{2}$"
)
_SPELT_VALUES = {"true": 1.0, "false": 0.0, "ovf": math.nan}
_PYTHON_WORDS = {"'": '"', "True": "true", "False": "false", "None": "null"}
_ANSWERS = {"yes": 1.0, "no": 0.0}
_ANY_NUMBER = re.compile(r"(?a:0x[\da-fA-F]{1,8}|(?<![A-Za-z\d])-\d+(?:\.\d+)?|\d+(?:\.\d+)?)")
_NUMBERED_NAME = re.compile(r"(?<=[A-Za-z])\d(?=[^\d,;|.]{1,8}\d)(?![A-Za-z])")
_NAME = re.compile(r"[^\W\d][\w ]*(?=\W*$)")


def as_text(line: bytes) -> str:
    """Without its decoration. A sketch's `°` and `µ` may be Latin-1."""
    utf8 = re.sub(rb"(?<![\x80-\xff])([\xb0\xb5])(?=[CFVs])", b"\xc2\\1", line)
    return _DECORATION.sub("", utf8.decode(errors="replace"))


def is_readable(text: str) -> bool:
    return text.expandtabs().isprintable() and "\ufffd" not in text


def parse_line(line: bytes) -> Sample | None:
    """The sample that a line holds, if all of it reads as one."""
    if _INTEGER.fullmatch(line):
        return Sample(BARE, (int(line),), line=line)
    if _PLAIN.fullmatch(line):  # only for speed
        values = tuple(map(float, _PLAIN_SEPARATOR.split(line)))
        return Sample(BARE * len(values), values, line=line)
    text = as_text(line)
    if not is_readable(text):
        return None
    if text.lstrip().startswith("!"):
        return LEADS_OFF
    sample = _parse_json(text) or _parse_fields(text)
    if sample and sample.values:
        sample = sample._replace(line=line)
    if not (said := _SAYS_LEADS_OFF.search(text)):
        return sample
    if not (sample and sample.values):
        return LEADS_OFF
    is_label = _LABEL_END.match(text, said.end())
    return sample if is_label else sample._replace(leads_off=True)


def parse_loosely(text: str) -> tuple[str, Sample]:
    """Any line as its wording, with `#` for each number, and as those numbers.

    Each is named by the words before it. The 0 of `A0 -> 512` belongs to those.
    """
    numbers = [n for n in _ANY_NUMBER.finditer(text) if not _NUMBERED_NAME.match(text, n.start())]
    starts = [0, *(number.end() for number in numbers)]
    before = [text[start : number.start()] for start, number in zip(starts, numbers, strict=False)]
    names = (name[0].strip() if (name := _NAME.search(w[-MAX_NAME:])) else "" for w in before)
    values = (int(n[0], 16) if "x" in n[0] else _value_of(n[0]) for n in numbers)
    return "#".join([*before, text[starts[-1] :]]), Sample(tuple(names), tuple(values))


def _parse_fields(text: str) -> Sample | None:
    names: list[str] = []
    values: list[float] = []
    position, off_mask, has_number = 0, 0, False
    while position < len(text):
        if field := _NUMBER_FIELD.match(text, position):
            name, value = field["label"] or field["word"] or "", _value_of(field["number"].lower())
            has_number = True
        elif field := next(filter(None, (f.match(text, position) for f in _OTHER_FIELDS)), None):
            name, said = field["label"], field["text"].strip()
            measured = _WITH_UNIT.fullmatch(said) if name else None
            value = _value_of(measured[1]) if measured else _ANSWERS.get(said.lower(), math.nan)
            has_number |= bool(measured)
            off_mask |= (said == "!") << len(names)
        elif text[position:].rstrip() == "!":
            return LEADS_OFF
        elif names and names[-1] and _REMARK.fullmatch(text, position):
            break
        else:
            return None
        names.append(name.strip())
        values.append(value)
        position = field.end()
    if not has_number:
        return LEADS_OFF if off_mask else None
    return Sample(tuple(names), tuple(values), off_mask=off_mask)


def _parse_json(text: str) -> Sample | None:
    """A value is named by the keys above it. The items of a list share their names."""
    if not text.startswith(("{", "[")):
        return None
    if "'" in text and '"' not in text:  # as Python prints a dict
        text = re.sub(r"'|\b(True|False|None)\b", lambda word: _PYTHON_WORDS[word[0]], text)
    try:
        fields = list(_leaves(json.loads(text, parse_int=float), ""))
    except (ValueError, RecursionError):
        return None
    if all(value is None for _, value in fields):
        return None
    values = (math.nan if value is None else value for _, value in fields)
    return Sample(tuple(name for name, _ in fields), tuple(values))


def _leaves(item: object, name: str) -> Iterator[tuple[str, float | None]]:
    if isinstance(item, dict):
        for key, inner in item.items():
            yield from _leaves(inner, f"{name} {key}".strip()[-MAX_NAME:])
    elif isinstance(item, list):
        for inner in item:
            yield from _leaves(inner, name)
    elif isinstance(item, float | bool):
        yield name, _value_of(item)
    elif isinstance(item, str) and re.fullmatch(rf"(?>(?:{_DECIMAL}(?:[,; ] ?|$))+)", item):
        yield from ((name, _value_of(number)) for number in re.findall(_DECIMAL, item))
    else:
        yield name, None


def _value_of(number: str | float) -> float:
    spelt = _SPELT_VALUES.get(number.lstrip("+-")) if isinstance(number, str) else None
    value = float(number) if spelt is None else spelt
    return value if abs(value) < MAX_VALUE else math.nan

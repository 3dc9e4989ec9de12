"""Finding the columns' names and units among the lines above the table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress

from monitor.channels import vocabulary
from monitor.core.text import printable
from monitor.formats.table.numbers import delimited
from monitor.formats.table.numbers.cells import NOT_A_VALUE, parse_cell
from monitor.formats.table.numbers.dialect import Dialect
from monitor.formats.table.titles.metadata import patient_field, stated_unit

NEAREST_LINES = 8  # LabChart puts its channel titles this far above the rows
MAX_NAME_CHARACTERS = 60

_LEAD_IN = re.compile(r"^\s*(?:[#%]+ ?|// ?|\[?\d\d:\d\d:[\d.]+\]? ?(?:-> )?)")
_WORD_WITH_UNIT = re.compile(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]")
_SETTING = re.compile(  # or a quantity, or a date
    r"[:=] ?\d(?!\])|^\d\d[\d.,]* [^\W\d]+$|\d[-/.]\d+[-/.]\d|\b(?:19|20)\d\d\b"
)
_PLAIN_WORDS = re.compile(r"[a-z]{1,2}|[^\W\d]{0,3}\d+|\d+|in|of|raw|wave(form)?|samples?")


def column_names(preamble: list[str], dialect: Dialect) -> list[str]:
    """A name for each column, with its unit in brackets; empty where the file gives none."""
    lines = [_LEAD_IN.sub("", line) for line in preamble[-NEAREST_LINES:]]
    rows = [row for up, line in enumerate(lines[::-1]) if (row := _row(line, dialect, up < 2))]
    units = next((row for row in rows if _is_unit_row(row)), [""] * dialect.width)
    titles = [row for row in rows if row is not units and _may_be_names(row, dialect)]
    names = max(titles, key=_known_count, default=[""] * dialect.width)
    names = _from_json(preamble, dialect.width) or _with_listed_channels(preamble, names)
    labels = (dialect.labels.get(at, "") for at in range(dialect.width))
    names = [_joined(*parts) for parts in zip(names, labels, units, strict=True)]
    return [
        f"{name} #{at}" if name and name in names[:at] else name for at, name in enumerate(names)
    ]


def _row(line: str, dialect: Dialect, is_near: bool) -> list[str] | None:
    """The line as one cell for each column, if there is a way to cut it so."""
    width = dialect.width
    separator = dialect.separator if isinstance(dialect, delimited.Delimited) else " "
    cuts = [[cell.strip(" \t\"'") for cell in cut] for cut in _cuts(line, separator)]
    is_header = len(cuts[0]) == width and any(map(vocabulary.is_ecg, cuts[0][1:]))  # `subject,ecg`
    states_unit = stated_unit(line.casefold()) and not vocabulary.is_known(cuts[0][0])
    if (patient_field(line) and not is_header) or states_unit:
        return None
    if separator != " ":
        if len(cuts[0]) >= width and (width > 1 or not any(cuts[0][1:])):
            return cuts[0][:width]  # any more name columns that stay empty
        others = cuts[1:] if width > 1 and is_near else []
        cuts[1:] = [cut for cut in others if all(map(vocabulary.is_known, cut))]
    for missing in (0, 1):  # R's row numbers and a terminal's stamps have no name
        for cut in cuts:
            if len(cut) + missing == width:
                ends_empty = width - 1 not in dialect.notations
                return cut + [""] * missing if ends_empty else [""] * missing + cut
    return None


def _cuts(line: str, separator: str) -> Iterator[list[str]]:
    if separator != " ":
        yield delimited.split(line, separator)
    yield re.split(r"\s*[\t,;]\s*|\s{2,}", line.strip())
    yield _WORD_WITH_UNIT.findall(line[:4096])
    yield delimited.split(line, " ")


def _is_unit_row(row: list[str]) -> bool:
    """`sec, CH1` are names, and so are `ms, value`."""
    rest = [cell for cell in row if not vocabulary.is_unit(cell)]
    return len(rest) < len(row) and not any(map(vocabulary.is_signal, rest))


def _may_be_names(row: list[str], dialect: Dialect) -> bool:
    """A title above one or two columns could be anything, and a person's name most of all."""
    named = [cell for at, cell in enumerate(row) if at in dialect.notations and cell]
    if all(parse_cell(cell) != NOT_A_VALUE for cell in named):
        return False
    if any(_SETTING.search(cell) for cell in row):
        return False
    if sum(map(bool, row)) == 1:
        words = vocabulary.words(named[0]).split()
        return bool(words) and all(map(_is_plain_word, words))
    return _known_count(row) > 0 or sum(parse_cell(cell) == NOT_A_VALUE for cell in named) > 2


def _is_plain_word(word: str) -> bool:
    return vocabulary.is_known(word) or bool(_PLAIN_WORDS.fullmatch(word))


def _known_count(row: list[str]) -> int:
    """Cells that read as names. A word with a number after it is a setting."""
    if any(parse_cell(cell) < NOT_A_VALUE for cell in row[1:]) and not row[0].startswith("x-"):
        return sum(map(vocabulary.is_known, row)) - 1
    return sum(map(vocabulary.is_known, row)) + any(map(vocabulary.is_ecg, row))


def with_unit(name: str, unit: str) -> str:
    return _joined(name, "", unit)


def _joined(name: str, label: str, unit: str) -> str:
    if vocabulary.is_unit(label):
        label, unit = "", label
    name, unit = " ".join((label or name).split()), unit.strip("()[] ")
    if unit and vocabulary.is_unit(unit) and ":" not in unit and f"({unit})" not in name:
        name = f"{name[:MAX_NAME_CHARACTERS]} ({unit})" if name else unit
    return printable(name[: 2 * MAX_NAME_CHARACTERS])


def _from_json(preamble: list[str], width: int) -> list[str] | None:
    """OpenSignals describes each device's columns, and the sensor on each, in a line of JSON."""
    for line in preamble[:NEAREST_LINES]:
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            names: list[str] = []
            for device in json.loads(line.lstrip("# ")).values():
                sensors = dict(zip(device["label"], device["sensor"], strict=False))
                names += [f"{name} {sensors.get(name, '')}".strip() for name in device["column"]]
            if 0 < len(names) <= width:
                return names + [""] * (width - len(names))
    return None


def _with_listed_channels(preamble: list[str], names: list[str]) -> list[str]:
    """BIOPAC writes `2 channels`, and then each one's name and unit on lines of their own."""
    for at, line in enumerate(preamble):
        if match := re.fullmatch(r"(\d{1,2}) channels?\W*", line):
            count = int(match[1])
            listed = [text.strip(",\t ") for text in preamble[at + 1 : at + 1 + 2 * count]]
            last = max((place + 1 for place, name in enumerate(names) if name), default=len(names))
            if len(listed) == 2 * count and count <= last:
                channels = [
                    with_unit(name, unit)
                    for name, unit in zip(listed[::2], listed[1::2], strict=True)
                ]
                return [*names[: last - count], *channels, *names[last:]]
    return names

"""Signals that run along a line or lie in JSON arrays, rewritten as an ordinary table."""

import json
import re
from collections.abc import Iterator
from itertools import zip_longest

from firmware_sim.errors import InputError
from monitor.formats.table import delimited
from monitor.formats.table.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS

MIN_RUN = 200  # numbers in a row; a table is seldom this wide, and a recording never this short
MAX_CHANNELS = 32  # more long lines than this are rows of a wide table, or pieces of one signal
LINES_IN_A_BLOCK = 1 << 13

Series = tuple[str, list[str]]
"""A name, and the cells of a column."""

_NUMBER = r"(?:[-+]?(?:0x[\da-fA-F]++|[\d.]++(?:[eE][-+]?\d++)?)|nan|NaN|null|!)"
_RUN = re.compile(rf"(?<![\w.+-])(?:{_NUMBER}[,;\s'\"]++){{{MIN_RUN},}}+{_NUMBER}?")
_JSON_START = re.compile(r"\s*[\[{]")


def may_run_sideways(lines: list[str]) -> bool:
    """Whether the start of a file calls for `as_table`, which needs all of it."""
    long_lines = [line for line in lines if len(line) > 2 * MIN_RUN][:MAX_CHANNELS]
    opening = "".join(lines[:3])[:100]
    is_json = _JSON_START.match(opening) and not (
        len(lines) > 3 and _JSON_START.match(lines[1]) and lines[0].rstrip().endswith(("]", "}"))
    )
    return bool(is_json) or any(_RUN.search(line[: 100 * MIN_RUN]) for line in long_lines)


def as_table(text: str) -> Iterator[str] | None:
    """Blocks of a tab-separated table with the same content, or None if it needs no turning."""
    titles, series = _from_json(text) or _from_lines(text)
    if not series:
        return None
    if len(series) > MAX_COLUMNS:
        raise InputError(f"it has more than {MAX_COLUMNS} arrays; save the ECG alone")
    return _blocks(titles, series)


def whole_text(blocks: list[str], rest: Iterator[str]) -> str | None:
    """Move the rest of the file into `blocks` and join them; None if there is too much."""
    size = sum(map(len, blocks))
    for block in rest:
        blocks.append(block)
        if (size := size + len(block)) > MAX_LINE_CHARACTERS:
            return None
    return "".join(blocks)


def _blocks(titles: list[str], series: list[Series]) -> Iterator[str]:
    names = "\t".join(" ".join(name.split()) for name, _ in series)
    yield "".join(f"# {' '.join(title.split())}\n" for title in titles) + names + "\n"
    for start in range(0, max(len(cells) for _, cells in series), LINES_IN_A_BLOCK):
        pieces = (cells[start : start + LINES_IN_A_BLOCK] for _, cells in series)
        yield "".join("\t".join(row) + "\n" for row in zip_longest(*pieces, fillvalue=""))


def _from_lines(text: str) -> tuple[list[str], list[Series]]:
    """Each long run of numbers is a channel. What stands around the runs are titles."""
    titles: list[str] = []
    series: list[Series] = []
    lines = [line for line in text.split("\n") if line.strip()]
    for line in lines:
        if not (run := len(line) > 2 * MIN_RUN and _RUN.search(line)):
            titles.append(line)
            continue
        before = line[: run.start()].rstrip("\"'[({,;=: \t")
        name = before
        if titles and len(fields := _fields(titles[-1], before)) > 1:
            *described, (name, _) = fields  # a record with the whole signal in one cell
            titles[-1:] = [f"{key}: {value}" for key, value in described]
        series.append((name, _cells(line[run.start() :] if not before else run[0])))
    if len(titles) > max(len(series), MIN_RUN):
        return [], []  # a long line in an ordinary table
    if len(series) <= MAX_CHANNELS:
        return titles, _joined_if_pieces(series)
    if len({len(cells) for _, cells in series[1:-1]}) == 1 and len(series[1][1]) <= MAX_COLUMNS:
        return [], []
    return titles, [("", [cell for _, cells in series for cell in cells])]


def _joined_if_pieces(series: list[Series]) -> list[Series]:
    """Channels are equally long. Unnamed lines that are not were wrapped or sent in batches."""
    if len({len(cells) for _, cells in series}) > 1 and len({name for name, _ in series}) == 1:
        return [(series[0][0], [cell for _, cells in series for cell in cells])]
    return series


def _fields(header: str, before: str) -> list[tuple[str, str]]:
    if "," not in header or not before:
        return []
    values = [*delimited.split(before, ","), ""]
    return list(zip(delimited.split(header, ","), values, strict=False))


def _cells(run: str) -> list[str]:
    has_decimal_commas = ";" in run or "\t" in run or re.search(r"\d,\d+ -?\d+,\d", run[:200])
    return re.findall(r"[^;\s'\"\[\]{}]+" if has_decimal_commas else r"[^,\s'\"\[\]{}]+", run)


def _from_json(text: str) -> tuple[list[str], list[Series]] | None:
    """Values that share a path of keys are a column; those that come once are titles."""
    leaves: dict[str, list[str]] = {}
    try:
        _gather(json.loads(text, parse_int=str, parse_float=str), "", leaves)
    except (ValueError, RecursionError):
        return None
    longest = max(map(len, leaves.values()), default=0)
    titles, series = [], []
    for path, cells in leaves.items():
        name = " ".join(path.split("\n")[-2:])
        if len(cells) == 1:
            titles.append(f"{name}: {cells[0]}")
        elif longest % len(cells) == 0 and len(series) <= MAX_COLUMNS:  # one stamp for a packet
            series.append((name, [cell for cell in cells for _ in range(longest // len(cells))]))
    return titles, series


def _gather(node: object, path: str, leaves: dict[str, list[str]]) -> None:
    if isinstance(node, dict):
        for key, child in node.items():
            _gather(child, f"{path}\n{key}", leaves)
    elif isinstance(node, list):
        is_matrix = all(isinstance(child, list) for child in node)
        for row, child in enumerate(node):
            if not is_matrix:
                _gather(child, path, leaves)
                continue
            for column, cell in enumerate(child):
                _gather(cell, f"{path}\n#{row if len(child) > len(node) else column}", leaves)
    else:
        leaves.setdefault(path, []).append(" ".join(str(node).split()))

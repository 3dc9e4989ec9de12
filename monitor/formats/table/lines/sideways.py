"""Signals that run along a line or lie in JSON arrays, rewritten as an ordinary table."""

import json
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from monitor.channels import vocabulary
from monitor.channels.repair import MIN_LEVELS
from monitor.core.errors import InputError
from monitor.formats.table.account import Account, Unused, count_numbers
from monitor.formats.table.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINE_CHARACTERS
from monitor.formats.table.numbers import delimited

MIN_RUN = 200  # numbers in a row; a table is seldom this wide, and a recording never this short
MAX_LEAD_ROWS = 32  # more long lines than this are rows of a wide table, or pieces of one signal
MIN_LEAD_SAMPLES = 1000  # shorter lines without names are batches of one signal
MAX_PACKET_SAMPLES = 2048  # more on one line may be a recording of their own
MAX_TEXT_CHARACTERS = 120  # of a JSON value or its path of keys, which may be repeated
LINES_IN_A_BLOCK = 1 << 13

Series = tuple[str, list[str]]
"""A name, and the cells of a column."""

_NUMBER = r"(?:[-+]?(?:0x[\da-fA-F]++|[\d.]++(?:[eE][-+]?\d++)?)|nan|NaN|null|!)"
_RUN = re.compile(  # as much of one as shows that it is no packet
    rf"(?<![\w.+-])(?>(?:{_NUMBER}[,;\s]++){{{MIN_RUN},{MAX_PACKET_SAMPLES + 1}}}){_NUMBER}?"
)
_BETWEEN_RECORDS = re.compile(r"(?<=[)>\]}])[, ]*(?=[(<\[{])|(?<=\d)(?=[#$A-DG-Z]-?\d)")
_SHORT_RUN = re.compile(rf"\s*+(?>(?:{_NUMBER}[,;\s]*+)+)")


def may_run_sideways(lines: list[str]) -> bool:
    """Whether the start of a file calls for `as_table`, which needs all of it."""
    long_lines = [line[: 100 * MIN_RUN] for line in lines if len(line) > 2 * MIN_RUN]
    if any(_RUN.search(re.sub("['\"]", "", line)) for line in long_lines[:MAX_LEAD_ROWS]):
        return True
    if any(map(_holds_records, long_lines[:MAX_LEAD_ROWS])):
        return True
    is_one_of_many = len(lines) > 3 and lines[0].rstrip().endswith(("]", "}"))
    return lines[0].lstrip().startswith(("[", "{")) and not is_one_of_many


def as_table(text: str, account: Account) -> Iterator[str] | None:
    """Blocks of a tab-separated table with the same content, or None if it needs no turning."""
    titles, series = _from_json(text, account) or _from_lines(text, account)
    if not series:
        return _broken_up(text)
    if len(series) > MAX_COLUMNS:
        raise InputError(f"it has more than {MAX_COLUMNS} arrays; save the ECG alone")
    if len(series) * max(len(cells) for _, cells in series) > MAX_CELLS:
        raise _too_many_cells()
    pieces = text.split("]" if text.lstrip().startswith(("[", "{")) else "\n")
    runs = (_RUN.search(piece) for piece in pieces if len(piece) > 2 * MAX_PACKET_SAMPLES)
    long_runs = sum(len(_cells(run[0])) > MAX_PACKET_SAMPLES for run in runs if run)
    columns = sum(len(set(cells[:MIN_LEAD_SAMPLES])) > 1 for _, cells in series)
    if long_runs > max(columns, 1) and not account.counts[Unused.OTHER_ARRAYS]:
        account.remarks.append(
            f"{long_runs:,} long rows or arrays were joined end to end; if they are separate "
            "recordings, save one in a file of its own"
        )
    return in_blocks(_lines(titles, series))


def in_blocks(lines: Iterator[str]) -> Iterator[str]:
    while block := list(islice(lines, LINES_IN_A_BLOCK)):
        yield "\n".join(block) + "\n"


def whole_text(blocks: list[str], rest: Iterator[str]) -> str | None:
    """Move the rest of the file into `blocks` and join them; None if there is too much."""
    size = sum(map(len, blocks))
    for block in rest:
        blocks.append(block)
        if (size := size + len(block)) > MAX_LINE_CHARACTERS:
            return None
    return "".join(blocks)


def _too_many_cells() -> InputError:
    return InputError(f"its arrays hold more than {MAX_CELLS:,} values; save the ECG alone")


def _holds_records(line: str) -> bool:
    """Whether a line is many that lack their line ends, as in `<512><514>` or `(0, 512), (4,`."""
    return len(_BETWEEN_RECORDS.findall(line[: 100 * MIN_RUN])) > MIN_RUN


def _broken_up(text: str) -> Iterator[str] | None:
    if not any(map(_holds_records, text.split("\n", MAX_LEAD_ROWS))):
        return None
    return in_blocks(line[0] for line in re.finditer(".+", _BETWEEN_RECORDS.sub("\n", text)))


def _lines(titles: list[str], series: list[Series]) -> Iterator[str]:
    yield from (f"# {_one_line(title)}" for title in titles)
    yield "\t".join(_one_line(name) for name, _ in series)
    yield from map("\t".join, zip_longest(*(cells for _, cells in series), fillvalue=""))


def _from_lines(text: str, account: Account) -> tuple[list[str], list[Series]]:
    """Each long run of numbers is a channel or a piece of one. The other lines are titles."""
    titles: list[str] = []
    series: list[Series] = []
    unused = 0
    for line in filter(str.strip, text.split("\n")):
        if max(line.count("'"), line.count('"')) > MIN_RUN:
            line = re.sub("['\"]", "", line)
        if run := len(line) > 2 * MIN_RUN and _RUN.search(line):
            numbers, *after = re.split(r'["\]})]', line[run.start() :], maxsplit=1)
            unused += count_numbers("".join(after))
            series.append((line[: run.start()], _cells(numbers)))
        elif series and _SHORT_RUN.fullmatch(line):
            series.append(("", _cells(line)))
        else:
            titles.append(line)
    if not series or len(titles) > max(len(series), MIN_RUN):
        return [], []  # at most a long line in an ordinary table
    account.add(Unused.OTHER_NUMBERS, unused)
    if titles and series[0][0].endswith((',"', ",[", ',"[')):
        account.has_separate_columns = True
        return _from_records(titles[-1], series)
    series = [(before.strip("\"'[({,;=: \t"), cells) for before, cells in series]
    lengths = [len(cells) for _, cells in series]
    if len(series) > MAX_LEAD_ROWS and len(set(lengths[1:-1])) == 1 and lengths[1] <= MAX_COLUMNS:
        return [], []  # a wide table, whose rows may carry times
    is_named = len({name for name, _ in series[:-1]} | {series[-1][0] or series[0][0]}) > 1
    are_alike = len(set(lengths)) == 1 and (len(series) == 2 or lengths[0] >= MIN_LEAD_SAMPLES)
    if len(series) <= MAX_LEAD_ROWS and (is_named or are_alike):
        return titles, series
    return titles, [("", [cell for _, cells in series for cell in cells])]


def _from_records(header: str, series: list[Series]) -> tuple[list[str], list[Series]]:
    """A CSV file with a whole recording in one cell of each row. The first row's other cells
    become titles."""
    described = delimited.split(series[0][0].rstrip('"['), ",")
    *titles, (name, _) = zip([*delimited.split(header, ","), ""], described, strict=False)
    numbered = [(f"{name} {row}" if row else name, cells) for row, (_, cells) in enumerate(series)]
    return [f"{key}: {value}" for key, value in titles], numbered


def _cells(run: str) -> list[str]:
    has_decimal_commas = re.search(r"[;\t]|\d,\d+ -?\d+,\d", run[:MIN_RUN])
    return re.findall(r"[^;\s]+" if has_decimal_commas else r"[^,;\s]+", run)


def _from_json(text: str, account: Account) -> tuple[list[str], list[Series]] | None:
    """Values that share a path of keys are a column; those that come once are titles."""
    leaves: dict[str, list[str]] = {}
    try:
        gather_leaves(json.loads(text, parse_int=str, parse_float=str), "", leaves)
    except (ValueError, RecursionError):
        return None
    if not leaves:
        return [], []
    most = max(map(len, leaves.values()))
    signals = [path for path, cells in leaves.items() if len(cells) == most or _varies(path, cells)]
    main = max(signals, key=lambda path: main_merit(leaf_name(path), len(leaves[path]), most))
    longest, (parent, _, key) = len(leaves[main]), main.rpartition("\n")
    # A shorter array is spread over the samples only if it can have a value for each packet.
    # Any other, such as the times of the beats, fits into their number by chance.
    packets = max(text.count("["), text.count(f'"{key}"'))
    own_titles: list[str] = []
    titles: list[str] = []
    series: list[Series] = []
    for path, cells in leaves.items():
        name = leaf_name(path)
        fits = len(cells) == longest or (longest % len(cells) == 0 and len(cells) <= packets)
        if not re.search(r"\d", "".join(cells[:MIN_RUN])) or len(cells) == 1:
            is_beside_main = path.rpartition("\n")[0] == parent  # then its rate counts first
            (own_titles if is_beside_main else titles).append(f"{name}: {cells[0]}")
        elif fits and len(series) <= MAX_COLUMNS:
            if (len(series) + 1) * longest > MAX_CELLS:
                raise _too_many_cells()
            series.append((name, [cell for cell in cells for _ in range(longest // len(cells))]))
        else:
            account.add(Unused.OTHER_ARRAYS, len(cells))
    return own_titles + titles, series


def _varies(path: str, cells: list[str]) -> bool:
    """As a signal does, and not as a packet's `ecg_gain` or `ecg_seq`."""
    levels = set(cells[:MIN_LEAD_SAMPLES])
    return len(levels) > MIN_LEVELS and not vocabulary.is_counter(leaf_name(path))


def main_merit(name: str, length: int, most: int) -> tuple[bool, int]:
    """Ranks arrays of up to `most` values. `ecg_template` is named as an ECG too, but is short."""
    return length >= min(MIN_LEAD_SAMPLES, most) and vocabulary.is_ecg(name), length


def leaf_name(path: str) -> str:
    return _one_line(" ".join(path.split("\n")[-2:]))


def gather_leaves(node: object, path: str, leaves: dict[str, list[str]]) -> None:
    """Add every value of parsed JSON, as text, to the list for its path of keys."""
    if isinstance(node, dict) and len(node) > MAX_COLUMNS:  # rows, under their times or ids
        if next(iter(node))[:1].isdigit():
            leaves.setdefault("\nkey", list(map(_one_line, node)))
        gather_leaves(list(node.values()), path, leaves)
    elif isinstance(node, dict):
        for key, child in node.items():
            gather_leaves(child, f"{path}\n{key}"[-MAX_TEXT_CHARACTERS:], leaves)
    elif isinstance(node, list):
        is_matrix = all(isinstance(child, list) for child in node)
        for row, child in enumerate(node):
            if not is_matrix:
                gather_leaves(child, path, leaves)
                continue
            for column, cell in enumerate(child):
                gather_leaves(cell, f"{path}\n#{row if len(child) > len(node) else column}", leaves)
    else:
        text = _one_line(str(node))
        is_run = len(text) > 2 * MIN_RUN and _RUN.fullmatch(text)
        leaves.setdefault(path, []).extend(_cells(text) if is_run else [text[:MAX_TEXT_CHARACTERS]])


def _one_line(text: str) -> str:
    return " ".join(text.split())

"""Lines that are each a JSON object with arrays of samples, rewritten as an ordinary table.

Its columns are the ECG's array, the arrays of the same length, and the fields that may be a stamp,
a counter, a flag, a sample rate or a heart rate. Where a field says `ecg` on some lines, it names
the kind of each line, and only those are read.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from monitor.channels import vocabulary
from monitor.formats.table.account import HEART_RATE_NAME, Account, Unused
from monitor.formats.table.lines.packets import find_packets
from monitor.formats.table.lines.sideways import MAX_LEAD_ROWS, gather_leaves, in_blocks, leaf_name
from monitor.formats.table.titles.metadata import stated_rate

MIN_SAMPLES = 4  # three are more often the axes of a sensor, or a sample of each lead
MIN_LINES = 4
SURVEYED_LINES = 60
MAX_FIELDS = 8

Leaves = dict[str, list[str]]
"""The values under each path of keys."""

_NUMERIC = re.compile(r"[-+.]?\d")


@dataclass(frozen=True)
class JsonLines:
    arrays: list[str]
    """The ECG's comes first."""
    fields: list[str]
    kind: tuple[str, list[str]] | None

    def unpack(self, blocks: Iterable[str], account: Account) -> Iterator[str]:
        return in_blocks(self._rows(blocks, account))

    def _rows(self, blocks: Iterable[str], account: Account) -> Iterator[str]:
        yield "\t".join(map(leaf_name, (*self.fields, *self.arrays)))
        for line in (line for block in blocks for line in block.split("\n") if line.strip()):
            leaves = _leaves(line)
            if self.arrays[0] not in leaves or not _is_of_kind(leaves, self.kind):
                account.add_lines(Unused.OTHER_ROWS if leaves else Unused.DAMAGED, [line])
                arrays = (cells for cells in leaves.values() if len(cells) >= MIN_SAMPLES)
                account.add(Unused.OTHER_NUMBERS, sum(map(_count_numbers, arrays)))
                continue
            count = len(leaves[self.arrays[0]])
            columns = [leaves.pop(path, [""])[:1] * count for path in self.fields]
            for path in self.arrays:
                fits = len(leaves.get(path, ())) == count
                columns.append(leaves.pop(path) if fits else [""] * count)
            account.add(Unused.OTHER_NUMBERS, sum(map(_count_numbers, leaves.values())))
            yield from map("\t".join, zip(*columns, strict=True))


def find_json_lines(lines: list[str]) -> JsonLines | None:
    middle = lines[max(len(lines) - SURVEYED_LINES, 0) // 2 :][:SURVEYED_LINES]
    records = list(filter(None, map(_leaves, middle)))
    if len(records) < max(MIN_LINES, sum(map(bool, middle)) / 2):
        return None
    texts = ((path, cells) for record in records for path, cells in record.items())
    kind = next((t for t in texts if len(t[1]) == 1 and vocabulary.is_ecg(t[1][0])), None)
    records = [record for record in records if _is_of_kind(record, kind)]
    sizes: Counter[str] = Counter()
    for record in records:
        counts = {path: _count_numbers(cells) for path, cells in record.items()}
        sizes.update({path: count for path, count in counts.items() if count >= MIN_SAMPLES})
    signals = [path for path in sizes if not vocabulary.is_time(leaf_name(path))]
    if not signals:
        return None
    main = max(signals, key=lambda path: (_is_ecg(path), sizes[path]))
    model = max(records, key=lambda record: _count_numbers(record.get(main, [])))
    singles = [path for path, cells in model.items() if len(cells) == 1 == _count_numbers(cells)]
    if not _is_ecg(main) and any(map(_is_ecg, singles)):
        return None  # one sample a line, beside another sensor's array
    own = [",".join(record[main]) for record in records if main in record]
    if len(model[main]) <= MAX_LEAD_ROWS and not find_packets([*own, ""], is_stamped=True):
        return None  # a sample of each lead
    arrays = [path for path in sizes if len(model.get(path, ())) == len(model[main])]
    fields = [path for path in singles if _has_a_role(leaf_name(path), model[path][0])]
    return JsonLines(
        list(dict.fromkeys([main, *arrays]))[:MAX_LEAD_ROWS], fields[:MAX_FIELDS], kind
    )


def _leaves(line: str) -> Leaves:
    """Empty for a line that is no JSON object. Python's quotes are taken too."""
    leaves: Leaves = {}
    if (line := line.strip()).startswith("{"):
        try:
            text = line if '"' in line else line.replace("'", '"')
            gather_leaves(json.loads(text, parse_int=str, parse_float=str), "", leaves)
        except (ValueError, RecursionError):
            return {}
    return leaves


def _is_ecg(path: str) -> bool:
    return vocabulary.is_ecg(leaf_name(path))


def _is_of_kind(leaves: Leaves, kind: tuple[str, list[str]] | None) -> bool:
    return kind is None or leaves.get(kind[0]) == kind[1]


def _count_numbers(cells: list[str]) -> int:
    return sum(map(bool, map(_NUMERIC.match, cells)))


def _has_a_role(name: str, cell: str) -> bool:
    tests = vocabulary.is_time, vocabulary.is_counter, vocabulary.is_leads_off
    is_a_rate = re.search(HEART_RATE_NAME, name) or stated_rate([f"{name}: {cell}".lower()], True)
    return bool(any(test(name) for test in tests) or is_a_rate or re.search(r"\d:\d\d:\d", cell))

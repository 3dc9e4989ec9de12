"""Excel workbooks. A sheet is read as the text that it would be saved as."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from monitor.channels.leads import names_an_ecg
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.formats.archive import members_of
from monitor.formats.table import open_table
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.table.lines.sideways import in_blocks
from monitor.formats.table.text import text_table
from monitor.formats.unpacking import Allowance, reading_as

MAX_SHEET_CELLS = 20_000_000  # empty ones included
MAX_SHEET_CHARACTERS = 200_000_000
MAX_SHEET_ROWS = 1 << 20  # Excel's own limit
MAX_OTHER_BYTES = 1 << 25  # of styles, shared text and all else that is held in memory
MAX_SHEETS_TRIED = 8
SURVEYED_ROWS = 500


def is_workbook(path: Path) -> bool:
    return "xl/workbook.xml" in members_of(path)


def read_workbook(path: Path, options: ReadOptions) -> Recording:
    """One sheet: the first that holds an ECG, of those named so and then of the fullest.

    A sheet's name may be a person's, so sheets are called by their numbers.
    """
    import openpyxl

    with ExitStack() as stack:
        with reading_as("workbook", path):
            _check_size(path)
            file = stack.enter_context(path.open("rb"))
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            heights = {sheet: _height(sheet) for sheet in book.worksheets}
            sheets = [sheet for sheet, height in heights.items() if height]
            if not sheets:
                raise InputError("it holds no numbers; check that it was saved with its values")
        sheets.sort(key=lambda s: (heights[s] < SURVEYED_ROWS, not names_an_ecg(s.title)))
        numbers = {sheet: number for number, sheet in enumerate(heights, 1)}
        errors = []
        for sheet in sheets[:MAX_SHEETS_TRIED]:
            try:
                recording = _read_sheet(path, sheet, options)
            except InputError as error:
                errors.append(error)
                continue
            others = [numbers[other] for other in sheets if other is not sheet]
            return _with_sheets(recording, numbers[sheet], sorted(others))
    raise errors[0]


def _check_size(path: Path) -> None:
    with ZipFile(path) as archive:
        Allowance(path).take_members(archive)
        in_memory = (m for m in archive.infolist() if not m.filename.startswith("xl/worksheets/"))
        Allowance(path, MAX_OTHER_BYTES).take(
            sum(member.file_size for member in in_memory if "/media/" not in member.filename)
        )


def _height(sheet: Any) -> int:
    """How many of its first rows hold a digit; one very long row counts as all of them."""
    sheet.reset_dimensions()  # which some writers state wrongly
    lines = islice(_lines(sheet), 2 * SURVEYED_ROWS)
    filled = [line for line in lines if any(map(str.isdigit, line))]
    is_sideways = any(line.count("\t") > MAX_COLUMNS for line in filled)
    return SURVEYED_ROWS if is_sideways else len(filled)


def _read_sheet(path: Path, sheet: Any, options: ReadOptions) -> Recording:
    with reading_as("workbook", path):
        lines = _lines(sheet)
        first = list(islice(lines, SURVEYED_ROWS))
        tabs = min(max(line.count("\t") for line in first), MAX_COLUMNS - 1)
        padded = (line + "\t" * (tabs - line.count("\t")) for line in chain(first, lines))
        table = text_table(iter(list(in_blocks(padded))))  # so that its library fails here
    return open_table(path, table, options)


def _lines(sheet: Any) -> Iterator[str]:
    cells = characters = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        line = "\t".join("" if cell is None else _text(cell) for cell in row).rstrip("\t")
        cells, characters = cells + len(row), characters + len(line)
        if cells > MAX_SHEET_CELLS or characters > MAX_SHEET_CHARACTERS or number > MAX_SHEET_ROWS:
            raise InputError("a sheet is too large; save the ECG alone as CSV")
        yield line


def _text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="milliseconds")
    if isinstance(cell, timedelta):
        return _text(datetime.min + cell % timedelta(days=1))[11:]
    return " ".join(str(int(cell) if isinstance(cell, bool) else cell)[:1000].split())


def _with_sheets(recording: Recording, number: int, others: list[int]) -> Recording:
    if not others:
        return recording
    warning = (
        f"only sheet {number} was read, and not sheet {', '.join(map(str, others))}; "
        "save another in a file of its own to open it"
    )
    return replace(recording, warnings=(*recording.warnings, warning))

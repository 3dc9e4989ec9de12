"""One tolerant reader for every text layout, and for arrays and sheets.

| Step | Files |
|---|---|
| bytes to lines | `lines/`: `decoding`, `json_lines`, `packets`, `sideways` |
| lines to values | `numbers/`: `dialect`, `separators`, `delimited`, `labelled`, `cells`, `plain` |
| what the titles say | `titles/`: `header`, `metadata` |
| the table | `table`, made by `text` or `arrays` |
| which column is what | `roles`, by the rules in `monitor.channels`; `tele` |
| reading to the end | `gather`, `spill` |
| the time base | `timing/`: `timebase`, `steps`, `bursts`, `grid`; `heart_rates` |
| what was not used | `account` |

All but the time base is decided on the first megabyte. No message quotes a line of the file,
which could hold a name.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from monitor.channels.asking import asked_columns
from monitor.channels.choice import LeadChoice
from monitor.channels.column import UNNAMED, Column
from monitor.channels.roles import Roles
from monitor.channels.units import Scale, find_scale
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.core.text import some_of
from monitor.formats.assumed_rate import with_suggested_rates
from monitor.formats.beats import MAX_SAMPLES
from monitor.formats.channels import others_in_words
from monitor.formats.table.gather import gather
from monitor.formats.table.heart_rates import implied_rate
from monitor.formats.table.lines.decoding import read_blocks
from monitor.formats.table.numbers.cells import LEADS_OFF
from monitor.formats.table.roles import Plan, make_plan
from monitor.formats.table.table import Table
from monitor.formats.table.tele import Marks, is_tele
from monitor.formats.table.text import text_table
from monitor.formats.table.timing.timebase import REMEDY, Stated, TimeBase, time_base
from monitor.formats.tele import SAMPLE_RATE as TELE_RATE

__all__ = ["open_table", "read_table"]

MAX_HEART_RATE_ERROR = 0.12  # a device's average lags, and covers other beats than ours


def read_table(path: Path, options: ReadOptions) -> Recording:
    """Read a text file, in one pass. Raises InputError where it holds no ECG."""
    with path.open("rb") as file:
        with _naming(path):
            table = text_table(read_blocks(file, options.progress))
        return open_table(path, table, options)


def open_table(path: Path, table: Table, options: ReadOptions) -> Recording:
    """Choose a table's columns, rate and units, and read it to its end."""
    asked = asked_columns(str(path), table.columns, table.width, options.channel)
    with _naming(path):
        first = table.columns[:1]
        if is_tele(path, table) and asked in ([], first):
            choice = LeadChoice(tuple(first), (True,), (), "TELE layout", "", is_sure=True)
            plan = Plan(Roles(first), choice, Stated(TELE_RATE, "TELE layout", ""))
            return _recording(path, table, plan, Marks(), options)
        return _recording(
            path, table, make_plan(path, table, asked, options.sample_rate), None, options
        )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name before an InputError that says `it`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _recording(
    path: Path, table: Table, plan: Plan, marks: Marks | None, options: ReadOptions
) -> Recording:
    choice, gathered = plan.choice, gather(table, plan, marks)
    base = time_base(gathered.rows, plan.stated, options.sample_rate)
    samples, stated_unit = base.samples, table.metadata.numbers_per_mv
    scales = [
        Scale(1.0, "mV", "mV")
        if marks and not options.gain
        else find_scale(column.name, stated_unit, column.values, base.rate, options.gain)
        if is_ecg
        else Scale(1.0, "counts", "")
        for column, is_ecg in zip(choice.leads, choice.is_ecg, strict=True)
    ]
    divisors = np.array([scale.numbers_per_unit for scale in scales])

    def load(start: int, stop: int) -> Block:
        values = samples.rows(start, stop)
        return Block.of(values / divisors, leads_off=values == LEADS_OFF)

    def name(column: Column) -> str:
        return UNNAMED if len(plan.roles.signals) <= 1 and not table.has_names else column.title

    leads = tuple(
        Lead(
            name=name(column),
            unit=scale.unit,
            counts_per_unit=scale.numbers_per_unit if whole and not base.is_interpolated else None,
            is_ecg=is_ecg,
        )
        for column, is_ecg, scale, whole in zip(
            choice.leads, choice.is_ecg, scales, gathered.are_integers, strict=True
        )
    )
    rows = len(gathered.rows.values)
    unused = [] if marks else [column.title for column in plan.unused_orders(table)]
    contradiction, likely_rate = _against_own_heart_rate(table, base, options)
    warnings = (
        choice.warning,
        *base.warnings,
        contradiction,
        scales[0].warning,
        *gathered.warnings,
        *table.account.warnings(rows),
    )
    notes = [
        f"{choice.leads[0].title} ({choice.grounds}){others_in_words(leads)}",
        f"{base.rate:g} Hz ({base.grounds})",
        scales[0].grounds,
        "newest row first" if plan.roles.runs_backwards else "",
        f"other times or counts: {some_of(unused)}" if unused else "",
        *table.account.notes(rows),
    ]
    info = SignalInfo(
        name=path.name, sample_rate=base.rate, leads=leads, rate_assumed=base.is_assumed
    )
    recording = Recording(
        info=info,
        length=len(samples),
        load=load,
        channels=tuple(map(name, plan.roles.signals or choice.leads)),
        annotations=marks.annotations if marks else (),
        unscored=marks.unscored if marks else (),
        choices=", ".join(filter(None, notes)),
        warnings=tuple(filter(None, warnings)),
        patient=table.metadata.patient,
    )
    return with_suggested_rates(recording, likely_rate)


def _against_own_heart_rate(
    table: Table, base: TimeBase, options: ReadOptions
) -> tuple[str, float | None]:
    """A warning if the file's own heart rates do not fit its rate, and the rate that they fit."""
    if options.sample_rate:
        return "", None
    if not (found := implied_rate(table, base.samples.read(0, MAX_SAMPLES), base.rate)):
        return "", None
    bpm, rate = found
    if base.is_assumed or abs(rate / base.rate - 1) < MAX_HEART_RATE_ERROR:
        return "", rate
    return (
        f"the file's own heart rate of {bpm:.0f} bpm contradicts its {base.rate:g} Hz "
        f"({base.grounds}), which gives {bpm * base.rate / rate:.0f} bpm; the two would agree at "
        f"about {rate:.0f} Hz. If {base.rate:g} Hz is wrong, {REMEDY}"
    ), rate

"""One tolerant reader for every text layout.

| Step | Files |
|---|---|
| bytes to lines | `decoding`, `packets`, `sideways` |
| lines to numbers | `dialect` (`delimited` or `labelled`), `cells`, `table` |
| what the titles say | `header`, `metadata`, `vocabulary` |
| which column is what | `roles`, `clocks`, `choice`, `likeness`, `tele` |
| reading to the end | `gather`, `repair`, `spill` |
| the time base | `timebase`, `steps`, `bursts`, `grid` |
| the scale | `units` |

All but the time base is decided on the first megabyte. No message quotes a line of the file,
which could hold a name.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.formats.table.choice import UNNAMED, Choice, asked_column
from monitor.formats.table.gather import gather
from monitor.formats.table.lines.decoding import read_blocks
from monitor.formats.table.numbers.cells import LEADS_OFF
from monitor.formats.table.roles import Roles, assign_roles, stated_rate
from monitor.formats.table.table import Table
from monitor.formats.table.tele import Marks, is_tele
from monitor.formats.table.timing.timebase import Stated, time_base
from monitor.formats.table.units import Scale, find_scale
from monitor.formats.tele import SAMPLE_RATE as TELE_RATE

__all__ = ["read_table"]


def read_table(path: Path, options: ReadOptions) -> Recording:
    """Read the ECG of a text file, in one pass. Raises InputError where it holds none."""
    with path.open("rb") as file:
        with _naming(path):
            table = Table(read_blocks(file, options.progress))
        asked = None
        if options.channel is not None:
            asked = asked_column(path, table.columns, len(table.names), options.channel)
        with _naming(path):
            marks = Marks() if is_tele(path, table) and asked in (None, table.columns[0]) else None
            if marks:
                stated = Stated(TELE_RATE, "TELE layout", "")
                roles = Roles(Choice(table.columns[0], "TELE layout"), table.columns[:1])
            else:
                stated = stated_rate(path, table)
                roles = assign_roles(table, stated, asked, options.sample_rate)
            return _recording(path, table, roles, stated, marks, options)


def _recording(
    path: Path,
    table: Table,
    roles: Roles,
    stated: Stated,
    marks: Marks | None,
    options: ReadOptions,
) -> Recording:
    gathered = gather(table, roles, marks)
    base = time_base(gathered.rows, stated, options.sample_rate)
    column, samples = roles.ecg.column, base.samples
    if marks and not options.gain:
        scale = Scale(1.0, "mV", "mV")
    else:
        stated_unit = table.metadata.numbers_per_mv
        scale = find_scale(column.name, stated_unit, column.values, base.rate, options.gain)

    def load(start: int, stop: int) -> Block:
        values = samples.read(start, stop)
        return Block.of(values / scale.numbers_per_unit, leads_off=values == LEADS_OFF)

    titles = [signal.title for signal in roles.signals]
    is_alone = len(titles) <= 1 and not any(other.name for other in table.columns)
    are_counts = gathered.are_integers and not base.is_interpolated
    warnings = (roles.ecg.warning, *base.warnings, scale.warning, *gathered.warnings)
    notes = [
        f"{column.title} ({roles.ecg.grounds})",
        f"{base.rate:g} Hz ({base.grounds})",
        scale.grounds,
        "newest row first" if roles.runs_backwards else "",
        f"lines above the samples: {table.title_lines}" if table.title_lines else "",
    ]
    return Recording(
        info=SignalInfo(
            name=path.name,
            sample_rate=base.rate,
            leads=(
                Lead(
                    unit=scale.unit,
                    name=UNNAMED if is_alone else column.title,
                    counts_per_unit=scale.numbers_per_unit if are_counts else None,
                ),
            ),
        ),
        length=len(samples),
        load=load,
        channels=(UNNAMED,) if is_alone else tuple(titles),
        annotations=marks.annotations if marks else (),
        unscored=marks.unscored if marks else (),
        choices=", ".join(filter(None, notes)),
        warnings=tuple(filter(None, warnings)),
        patient=table.metadata.patient,
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None

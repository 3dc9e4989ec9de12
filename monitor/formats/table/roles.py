"""Giving a table's columns their roles, by the rules in `monitor.channels`."""

from dataclasses import dataclass, replace
from pathlib import Path

from monitor.channels import clocks
from monitor.channels.choice import LeadChoice, choose_leads
from monitor.channels.clocks import Clock
from monitor.channels.column import Column
from monitor.channels.leads import standard_lead
from monitor.channels.likeness import LIKE_AN_ECG, likeness
from monitor.channels.roles import Roles, sort_columns
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from monitor.core.text import some_of
from monitor.formats.beats import beat_apart
from monitor.formats.channels import MAX_LEADS
from monitor.formats.table.table import Table
from monitor.formats.table.timing.timebase import REMEDY, Stated
from monitor.formats.table.titles import metadata


@dataclass(frozen=True)
class Plan:
    """What to read from a table."""

    roles: Roles
    choice: LeadChoice
    stated: Stated

    def unused_orders(self, table: Table) -> list[Column]:
        """The columns that only rise or fall, beside the clock and the counter that are used."""
        used = [order.column for order in (self.roles.clock, self.roles.counter) if order]
        used += [*self.roles.signals, *self.choice.leads]
        return [column for column in table.columns if column not in used]


def make_plan(path: Path, table: Table, asked: list[Column], asked_rate: float | None) -> Plan:
    """Raises InputError where no column can be the ECG."""
    stated = _stated_rate(path, table)
    roles = sort_columns(table.columns, None if stated.warning else stated.rate)
    clock = roles.clock
    rate = asked_rate or (clock.rough_rate if clock and _is_usable(clock) else stated.rate)
    choice = choose_leads(roles.signals, rate, asked)
    if clock and not _is_usable(clock):
        roles = replace(roles, clock=_mislabelled(clock, choice.leads[0]) or clock)
    return Plan(roles, choice if asked else _one_recording(table, choice, rate), stated)


def _stated_rate(path: Path, table: Table) -> Stated:
    """From the lines above the table, a column that repeats it, or else the file's name."""
    steady = [c for c in table.columns if len(c.values) and c.values.std() < c.values.mean() / 3]
    in_columns = [f"{column.name}: {column.values.mean():g}".casefold() for column in steady]
    if rate := table.metadata.sample_rate or metadata.stated_rate(in_columns, by_key=True):
        return Stated(rate, "from the header", "")
    rate = metadata.stated_rate([path.stem.casefold().replace("_", " ")])
    if rate and rate >= MIN_SAMPLE_RATE:
        warning = f"{rate:g} Hz was taken from the file's name; if it is wrong, {REMEDY}"
        return Stated(rate, "from the file's name", warning)
    return Stated()


def _one_recording(table: Table, choice: LeadChoice, rate: float) -> LeadChoice:
    """Without the ECGs of other hearts or other times, and within MAX_LEADS."""
    main, *others = both = list(zip(choice.leads, choice.is_ecg, strict=True))
    ecg_first = [column for column, _ in sorted(others, key=lambda lead: not lead[1])]
    surplus = ecg_first[MAX_LEADS - 1 :]
    ecgs = [column for column, is_ecg in others if is_ecg and column not in surplus]
    doubted = [column for column in ecgs if not standard_lead(column.name)]
    apart = [column for column in doubted if beat_apart(main[0].head, column.head, rate)]
    if table.account.has_separate_columns or len(apart) > len(doubted) / 2:
        apart = doubted
    for why, columns in (
        (f"other recordings, whose beats are not those of {main[0].title}", apart),
        (f"at most {MAX_LEADS} columns are read unasked", surplus),
    ):
        if columns:
            table.account.remarks.append(
                f"left out: {some_of([column.title for column in columns])} ({why}); "
                f"open one with --channel, as in --channel {columns[0].index}"
            )
    leads, is_ecg = zip(*(lead for lead in both if lead[0] not in apart + surplus), strict=True)
    return replace(choice, leads=leads, is_ecg=is_ecg)


def _is_usable(clock: Clock) -> bool:
    return MIN_SAMPLE_RATE <= clock.rough_rate <= MAX_SAMPLE_RATE


def _mislabelled(clock: Clock, ecg: Column) -> Clock | None:
    """The clock in another unit, if an ECG then appears: `Time (s)` often heads milliseconds."""
    if clock.is_wall_clock:
        return None
    step = 1 / (clock.rough_rate * clock.unit_s)
    unit_s = clocks.guess_unit(step)
    doubt = f"cannot be in {clocks.UNITS[clock.unit_s]}, and was taken as {clocks.UNITS[unit_s]}"
    other = replace(clock, unit_s=unit_s, rough_rate=1 / (step * unit_s), doubt=doubt)
    return (
        other
        if _is_usable(other) and likeness(ecg.values, other.rough_rate) > LIKE_AN_ECG
        else None
    )

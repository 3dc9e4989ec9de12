"""Choosing among a source's signals: its main lead, its other ECGs, and its leads-off flags.

The main lead is the one that was asked for, or else one named as an ECG, or else one that looks
like an ECG. Another signal is an ECG if it is named so, or if its name says nothing and it looks
like one. While none does, any of those may yet turn out to be one, so all of them count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.channels import vocabulary
from monitor.channels.column import Column
from monitor.channels.likeness import LIKE_AN_ECG, is_stepwise, likeness, turns
from monitor.channels.repair import Mender
from monitor.core.errors import InputError
from monitor.core.samples import Floats

AS_GOOD = 0.7  # of the best score; among such columns the first is taken
MAX_OFF_SHARE = 0.9  # a pin that says "off" more than this, under a heartbeat, is not wired
MAX_FLAG_LEVELS = 4  # two electrodes, a bit each


class Flag(NamedTuple):
    """A column that says whether the electrodes are on."""

    column: Column
    is_inverted: bool
    """It is 0, and not above 0, while they are off."""

    def is_off(self, value: float) -> bool:
        return value == 0 if self.is_inverted else value > 0

    def says_off(self, values: Floats) -> NDArray[np.bool_]:
        return values == 0 if self.is_inverted else (values > 0) & np.isfinite(values)


@dataclass(frozen=True)
class LeadChoice:
    leads: tuple[Column, ...]
    """The main lead, then the others in their own order, or in the order asked for."""
    is_ecg: tuple[bool, ...]
    flags: tuple[Flag, ...]
    grounds: str
    """Why the main lead was chosen."""
    warning: str
    is_sure: bool
    """False if more samples might show another main lead."""


class _Main(NamedTuple):
    column: Column
    grounds: str
    warning: str = ""
    is_sure: bool = True


def choose_leads(
    signals: Sequence[Column],
    rate: float,
    asked: Sequence[Column] = (),
    usual: Column | None = None,
) -> LeadChoice:
    """`signals` are those of `sort_columns`. `usual` is where a device normally has its ECG.

    Raises InputError where no column can be an ECG, or a time or a counter was asked for.
    """
    for column in asked:
        if signals and column not in signals:
            names = ", ".join(f"{other.index} ({other.title})" for other in signals)
            raise InputError(
                f"{column.title} is a time or a counter; give --channel one of {names}"
            )
    flags = [flag for column in signals if column not in asked and (flag := _as_flag(column))]
    rest = [column for column in signals if all(column is not flag.column for flag in flags)]
    judge = _Judge(rate)
    main = _Main(asked[0], "as asked") if asked else judge.main(rest, usual)
    others = [c for c in asked or rest if c is not main.column and (asked or len(c.values))]
    choice = LeadChoice(
        leads=(main.column, *others),
        is_ecg=(True, *(judge.is_ecg(c, bool(asked) or not main.is_sure) for c in others)),
        flags=tuple(flag for flag in flags if judge.is_wired(flag, main.column)),
        grounds=main.grounds,
        warning=main.warning,
        is_sure=main.is_sure,
    )
    if turns(main.column.values, rate) == 1:
        return choice
    warning = (
        f"the rows of {main.column.title} seem to take turns between several signals; "
        "save each in a column of its own"
    )
    return replace(choice, warning=warning)


def _as_flag(column: Column) -> Flag | None:
    is_inverted = vocabulary.is_leads_on(column.name)
    if not (is_inverted or vocabulary.is_leads_off(column.name)):
        return None
    levels = np.unique(column.values)
    is_flag = 0 < len(levels) <= MAX_FLAG_LEVELS and np.isin(levels, np.arange(256)).all()
    return Flag(column, is_inverted) if is_flag else None


class _Judge:
    """Works out each column's likeness once at most."""

    def __init__(self, rate: float) -> None:
        self._score = cache(
            lambda column: likeness(Mender(column.values).signed(column.values), rate)
        )

    def looks_like_ecg(self, column: Column) -> bool:
        return not is_stepwise(column.values) and self._score(column) > LIKE_AN_ECG

    def is_ecg(self, column: Column, if_in_doubt: bool) -> bool:
        if vocabulary.is_other(column.name):
            return False
        return if_in_doubt or vocabulary.is_ecg(column.name) or self.looks_like_ecg(column)

    def is_wired(self, flag: Flag, main: Column) -> bool:
        is_mostly_off = flag.says_off(flag.column.values).mean() >= MAX_OFF_SHARE
        return not (is_mostly_off and self.looks_like_ecg(main))

    def main(self, signals: list[Column], usual: Column | None) -> _Main:
        signals = sorted(signals, key=lambda column: column is not usual)
        possible = [c for c in signals if not vocabulary.is_other(c.name)]
        varying = [c for c in possible if not is_stepwise(c.values)]
        if named := [c for c in varying if vocabulary.is_ecg(c.name)]:
            return self._by_name(named, signals)
        if dead := [c for c in possible if vocabulary.is_ecg(c.name)]:
            varying = [c for c in varying if self.looks_like_ecg(c)]
        # A column that is flat at first may yet be the ECG.
        if len(varying) == 1 == len(possible):
            return _Main(varying[0], "the only signal")
        if varying:
            return self._by_content(varying, usual)
        # A sketch may well call its ECG `heartRate` or `pulse`.
        if not dead and (misnamed := next(filter(self.looks_like_ecg, signals), None)):
            warning = f"{misnamed.title} is not named as an ECG but looks like one; check it"
            return _Main(misnamed, "by its content", warning)
        flat = dead or [c for c in possible if len(signals) == 1 or vocabulary.is_signal(c.name)]
        flat = flat or [c for c in possible if c.index == 0 or len(np.unique(c.values)) > 1]
        if flat:
            is_sure = bool(dead) or len(signals) == 1
            return _Main(flat[0], "no column varies like a signal", is_sure=is_sure)
        raise InputError(
            "it holds no ECG, only times, counters, constants or other measurements; "
            "export the raw signal, or name its column with --channel"
        )

    def _best(self, columns: list[Column]) -> Column:
        top = max(map(self._score, columns))
        least = max(AS_GOOD * top, min(LIKE_AN_ECG, top))
        return next(column for column in columns if self._score(column) >= least)

    def _by_name(self, named: list[Column], signals: list[Column]) -> _Main:
        """Of a raw and a calibrated column, the calibrated one."""
        best = self._best(sorted(named, key=lambda c: not vocabulary.numbers_per_mv(c.name)))
        if self.looks_like_ecg(best) or not (rivals := list(filter(self.looks_like_ecg, signals))):
            return _Main(best, "by its name")
        rival = self._best(rivals)
        warning = f"{rival.title} looks more like an ECG; choose it with --channel {rival.index}"
        return _Main(best, "by its name", warning)

    def _by_content(self, columns: list[Column], usual: Column | None) -> _Main:
        if usual and self.looks_like_ecg(usual):
            return _Main(usual, "by its content")
        if self.looks_like_ecg(best := self._best(columns)):
            return _Main(best, "by its content")
        if usual:
            return _Main(usual, "the device's usual one", is_sure=False)
        warning = (
            f"no column is named as an ECG or clearly looks like one; {best.title} comes "
            "closest. Choose another with --channel"
        )
        return _Main(best, "by its content", warning, is_sure=False)


def is_ecg_channel(name: str, values: Floats, rate: float) -> bool:
    """Whether a channel beside the main lead is an ECG too, by its name or some of its values."""
    return _Judge(rate).is_ecg(Column(0, name, values), if_in_doubt=False)

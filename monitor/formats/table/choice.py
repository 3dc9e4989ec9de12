"""Choosing the ECG among the columns: as asked, by its name, or by its content."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.asking import find_channels
from monitor.channels.likeness import LIKE_AN_ECG, is_stepwise, likeness
from monitor.core.errors import InputError
from monitor.formats.table.table import Column

AS_GOOD = 0.7  # of the best score; among such columns the first is taken, as in other formats
UNNAMED = "ECG"  # what the only signal of a file without names is called


@dataclass(frozen=True)
class Choice:
    column: Column
    grounds: str
    warning: str = ""


def asked_column(path: Path, columns: list[Column], width: int, asked: str | int) -> Column | None:
    """An index counts every column, and a name may leave out its unit. None: choose freely."""
    by_index = {column.index: column for column in columns}
    titles = [by_index[at].title if at in by_index else "no numbers" for at in range(width)]
    wanted = str(asked).strip()
    if wanted == UNNAMED and not any(column.name for column in columns):
        return None
    if wanted not in titles and not wanted.isdigit():
        words = f" {vocabulary.words(wanted)} "
        exact = [t for t in titles if f" {vocabulary.words(t.split('(')[0])} " == words]
        wanted = next(
            iter(exact or [t for t in titles if words in f" {vocabulary.words(t)} "]), wanted
        )
    index = find_channels(str(path), titles, wanted)[0]
    if index not in by_index:
        raise InputError(f"column {index} of {path} holds no numbers; give --channel another")
    return by_index[index]


def choose(signals: list[Column], rate: float) -> Choice:
    """`signals` are the columns that are no clock and no counter."""
    possible = [c for c in signals if not vocabulary.is_other(c.name)]
    varying = [c for c in possible if not is_stepwise(c.values)]
    if named := [c for c in varying if vocabulary.is_ecg(c.name)]:
        return _by_name(named, varying, rate)
    if dead := [c for c in possible if vocabulary.is_ecg(c.name)]:
        varying = [c for c in varying if likeness(c.values, rate) > LIKE_AN_ECG]
    # A column that is flat at the head of a long file may yet be the ECG.
    if len(varying) == 1 == len(possible):
        return Choice(varying[0], "the only signal")
    if varying:
        return _by_content(varying, rate)
    # A sketch may well call its ECG `heartRate` or `pulse`.
    misnamed = [
        c for c in signals if not is_stepwise(c.values) and likeness(c.values, rate) > LIKE_AN_ECG
    ]
    if misnamed and not dead:
        warning = f"{misnamed[0].title} is not named as an ECG but looks like one; check it"
        return Choice(misnamed[0], "by its content", warning)
    flat = dead or [c for c in possible if len(signals) == 1 or vocabulary.is_signal(c.name)]
    flat = flat or [c for c in possible if c.index == 0 or len(np.unique(c.values)) > 1]
    if flat:
        return Choice(flat[0], "no column varies like a signal")
    raise InputError(
        "it holds no ECG, only times, counters, constants or other measurements; "
        "export the raw signal, or name its column with --channel"
    )


def _best(columns: list[Column], rate: float) -> tuple[Column, list[float]]:
    scores = [likeness(column.values, rate) for column in columns]
    least = max(AS_GOOD * max(scores), min(LIKE_AN_ECG, max(scores)))
    return next(c for c, score in zip(columns, scores, strict=True) if score >= least), scores


def _by_name(named: list[Column], varying: list[Column], rate: float) -> Choice:
    """Of a raw and a calibrated column, the calibrated one."""
    best, scores = _best(sorted(named, key=lambda c: not vocabulary.numbers_per_mv(c.name)), rate)
    warning = ""
    if max(scores) < LIKE_AN_ECG:
        rival, scores = _best(varying, rate)
        if max(scores) > LIKE_AN_ECG:
            warning = (
                f"{rival.title} looks more like an ECG; choose it with --channel {rival.index}"
            )
    return Choice(best, "by its name", warning)


def _by_content(columns: list[Column], rate: float) -> Choice:
    best, scores = _best(columns, rate)
    warning = ""
    if max(scores) < LIKE_AN_ECG:
        warning = (
            f"no column is named as an ECG or clearly looks like one; {best.title} comes "
            "closest. Choose another with --channel"
        )
    return Choice(best, "by its content", warning)

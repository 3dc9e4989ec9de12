"""Finding the channels that the user asked for: by name or index, one or several."""

from collections.abc import Sequence

from monitor.channels import vocabulary
from monitor.channels.column import UNNAMED, Column
from monitor.channels.leads import standard_lead
from monitor.core.errors import InputError

MAX_LISTED = 64


def find_channels(source: str, names: Sequence[str], asked: str | int) -> list[int]:
    """The indexes that `asked` means, in its order. Raises InputError, which names `source`.

    Commas separate channels, except within a channel's own name. A name may differ in case, be
    another spelling of a standard lead, or leave out words such as its unit.
    """
    parts, found = str(asked).split(","), []
    while parts:
        for count in range(len(parts), 0, -1):
            wanted = ",".join(parts[:count]).strip()
            if (index := _find(names, wanted, loosely=count == 1)) is not None:
                break
        else:
            raise InputError(
                f"{source} has no channel {wanted!r}; give --channel one of {listed(names)}"
            )
        found.append(index)
        del parts[:count]
    return list(dict.fromkeys(found))


def asked_columns(
    source: str, columns: Sequence[Column], width: int, asked: str | int | None
) -> list[Column]:
    """As `find_channels`, where an index counts all `width` columns. Empty means: choose freely."""
    if asked is None or (str(asked).strip() == UNNAMED and not any(c.name for c in columns)):
        return []
    by_index = {column.index: column for column in columns}
    titles = [by_index[at].title if at in by_index else "no numbers" for at in range(width)]
    indexes = find_channels(source, titles, asked)
    for index in indexes:
        if index not in by_index:
            raise InputError(f"column {index} of {source} holds no numbers; give --channel another")
    return [by_index[index] for index in indexes]


def listed(names: Sequence[str]) -> str:
    """`0 (I), 1 (II)`, for a message."""
    first = ", ".join(f"{index} ({name})" for index, name in enumerate(names[:MAX_LISTED]))
    return first + (", ..." if len(names) > MAX_LISTED else "")


def _find(names: Sequence[str], wanted: str, loosely: bool) -> int | None:
    for spelling, spellings in (
        (wanted, list(names)),
        (wanted, [str(index) for index in range(len(names))]),
        (wanted.casefold(), [name.casefold() for name in names]),
    ):
        if spelling in spellings:
            return spellings.index(spelling)
    words = vocabulary.words(wanted)
    if not loosely or not words or wanted.isdigit():
        return None
    lead = standard_lead(wanted)
    for matches in (
        [lead is not None and standard_lead(name) == lead for name in names],
        [vocabulary.words(name.split("(")[0]) == words for name in names],
        [f" {words} " in f" {vocabulary.words(name)} " for name in names],
    ):
        if any(matches):
            return matches.index(True)
    return None

"""Telling a decimal comma from one between two columns."""

import re
from collections.abc import Sequence

import numpy as np

MIN_CARRIES = 2
MIN_WRAP = 0.3  # of a whole: the usual step of the decimals at a carry

_LABELLED = re.compile(r"[^\W\d]\w{0,39} ?[:=] ?([-+]?\d{1,9}),(\d{1,20})\b(?!,\d)")


def has_labelled_decimals(lines: Sequence[str]) -> bool:
    """Whether most lines hold a number such as that of `ecg: 1,05`."""
    pairs = [(match[1], match[2]) for match in map(_LABELLED.search, lines) if match]
    is_spelt = any(whole == "-0" or re.match(r"0\d", digits) for whole, digits in pairs)
    return 2 * len(pairs) > len(lines) and (is_spelt or carries(pairs))


def carries(pairs: Sequence[tuple[str, str]]) -> bool:
    """Whether the digits after a comma wrap whenever those before it step: `1,92`, `2,15`."""
    if len({len(digits) for _, digits in pairs}) != 1:
        return False
    wholes = np.diff([float(whole.lstrip("+-\u2212")) for whole, _ in pairs])
    decimals = np.diff([float(f"0.{digits}") for _, digits in pairs])
    wraps = -(decimals * wholes)[np.abs(wholes) == 1]
    if len(wraps) < max(MIN_CARRIES, np.count_nonzero(wholes) / 2):
        return False
    return bool(np.median(wraps) > MIN_WRAP and (wraps > 0).mean() > 0.8)

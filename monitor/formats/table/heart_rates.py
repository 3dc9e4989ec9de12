"""The heart rates that a file gives beside its samples, and what they say of its sample rate."""

import re

import numpy as np

from monitor.channels.bare_rates import HEART_RATES_BPM, MIN_RATES
from monitor.core.samples import Floats
from monitor.formats.beats import find_beats
from monitor.formats.table.account import HEART_RATE_NAME
from monitor.formats.table.table import Table


def implied_rate(table: Table, samples: Floats, rate: float) -> tuple[float, float] | None:
    """The file's own heart rate, and the sample rate at which these samples would give it."""
    named = [c.values for c in table.columns if re.search(HEART_RATE_NAME, c.name)]
    for rates in (np.array(table.account.heart_rates_bpm), *named):
        rates = rates[rates > 0]
        if len(rates) < MIN_RATES:
            continue
        low, bpm, high = np.quantile(rates, [0.25, 0.5, 0.75]).tolist()
        is_steady = HEART_RATES_BPM[0] <= bpm <= HEART_RATES_BPM[1] and high - low < 0.15 * bpm
        if is_steady and (beats := find_beats(samples, rate)) and beats.is_regular:
            return bpm, beats.interval * bpm / 60
    return None

"""How often the rates suggested for a file that states none hold the true one.

The usual widths and their weights in `monitor.formats.assumed_rate` are fitted to `FITTED`, and the
fit is printed first. The other sets have other patients. Each record's first 20 s are resampled
to a common rate drawn at random.
"""

import numpy as np
from scipy.signal import resample_poly

from benchmarks.reference import DATA
from monitor.formats import read_recording
from monitor.formats.assumed_rate import Widths, estimate_rate, measure_widths, suggest_rates

FITTED, HELD_OUT = ("mitdb", "ludb"), ("svdb", "ptbxl", "cinc2017")
RATES = (100, 125, 200, 250, 360, 500, 1000)
MAX_RECORDS = 100


def strips(name):
    random = np.random.default_rng(0)
    for header in sorted((DATA / name).rglob("*.hea"))[:MAX_RECORDS]:
        recording, rate = read_recording(header), int(random.choice(RATES))
        own = round(recording.sample_rate)
        values = np.nan_to_num(recording.read(0, 20 * own).values)
        yield resample_poly(values, rate, own, padtype="line"), rate


def fit():
    found = [(measure_widths(values), rate) for name in FITTED for values, rate in strips(name)]
    logs = np.log([np.divide(widths, rate) for widths, rate in found if widths])
    usual = np.median(logs, axis=0)
    inside = logs[np.abs(logs - usual).max(axis=1) < 0.6]
    weights = np.linalg.solve(np.cov(inside.T), np.ones(len(Widths._fields)))
    print("usual", np.exp(usual).round(4), "weights", (weights / weights.sum()).round(2))


def score(name):
    rows = []
    for values, rate in strips(name):
        rates, widths = suggest_rates(values), measure_widths(values)
        error = abs(estimate_rate(widths) / rate - 1) if widths else np.nan
        near = any(abs(each / rate - 1) < 0.05 for each in rates)
        rows.append((bool(rates), near, bool(rates) and abs(rates[0] / rate - 1) < 0.05, error))
    some, listed, first, errors = np.transpose(rows)
    print(
        f"{name:9} {len(rows):3} records: suggestions for {some.mean():.0%}; true rate within 5% "
        f"of one {listed.mean():.0%}, of the first {first.mean():.0%}; "
        f"median error of the estimate {np.nanmedian(errors):.0%}"
    )


if __name__ == "__main__":
    fit()
    for name in (*FITTED, *HELD_OUT):
        score(name)

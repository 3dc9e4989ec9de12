"""Each public sample of a layout gives its rate, its beats and its heart rate."""

import csv
import json

import numpy as np
import pytest

from tests.support import run_cli


def test_analyze_gives_each_layout_its_row_of_the_expected_table(data):
    with (data / "layouts/expected.tsv").open(encoding="utf-8") as file:
        expected = list(csv.DictReader(file, delimiter="\t"))
    assert len(expected) > 20
    for options in sorted({row["options"] for row in expected}):
        rows = [row for row in expected if row["options"] == options]
        files = [data / "layouts" / row["file"] for row in rows]
        done = run_cli("analyze", "--json", *options.split(), *files)
        assert "Test Subject" not in done.stdout + done.stderr
        for row, line in zip(rows, done.stdout.splitlines(), strict=True):
            found = json.loads(line)
            times_s = [beat["time_s"] for beat in found["beats"]]
            median_bpm = 60 / np.median(np.diff(times_s))
            assert found["sample_rate"] == pytest.approx(float(row["sample_rate"]), rel=1e-3), row
            assert len(times_s) == pytest.approx(int(row["beats"]), abs=1), row
            assert median_bpm == pytest.approx(float(row["median_bpm"]), rel=0.02), row

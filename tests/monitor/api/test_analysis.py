import doctest
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import monitor
from monitor.api import analysis
from tests.support import EXAMPLE, ROOT, run_cli


@pytest.fixture(scope="module")
def samples():
    return monitor.read_recording(EXAMPLE).samples


def test_the_example_in_the_docstring_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert doctest.testmod(analysis) == (0, 3)


def test_it_gives_the_line_of_the_command_and_a_table_of_beats():
    result = monitor.analyze(EXAMPLE, waves=True)
    assert result.to_dict() == json.loads(run_cli("analyze", EXAMPLE, "--json", "--waves").stdout)
    table = pd.DataFrame(result.beats)
    assert len(table) == result.to_dict()["beat_count"] > 0
    assert {"time_s", "label", "t_off_s"} <= set(table)


def test_an_array_gives_what_its_file_gives(samples):
    of_file, of_array = monitor.analyze(EXAMPLE), monitor.analyze(list(samples), 500, gain=1)
    assert of_array.to_dict() == of_file.to_dict() | {"source": "array"}


def test_columns_are_leads_and_a_table_names_them(samples):
    both = monitor.analyze(np.column_stack([samples, -samples]), 500)
    assert both.to_dict()["leads"] == ["ECG 0", "ECG 1"]
    table = pd.DataFrame({"time": np.arange(len(samples)) / 500, "II": samples})
    named = monitor.analyze(table, 500)
    assert named.to_dict()["leads"] == ["II"]
    assert named.heart_rate_bpm == both.heart_rate_bpm == pytest.approx(72, abs=2)


def test_masked_samples_are_lost(samples):
    masked = np.ma.masked_array(samples, np.arange(len(samples)) < 40)
    assert monitor.analyze(masked, 500).to_dict()["lost_samples"] == 40


@pytest.mark.parametrize(
    ("array", "keywords", "cause"),
    [
        (np.zeros(900), {}, "`sample_rate`"),
        (np.zeros(900), {"sample_rate": 0}, "`sample_rate`"),
        (np.zeros(900), {"sample_rate": 500, "gain": -1}, "`gain`"),
        (np.zeros((2, 900)), {"sample_rate": 500}, r"\(samples, leads\)"),
        ([], {"sample_rate": 500}, "shape"),
        (["a"], {"sample_rate": 500}, "numbers"),
        (np.zeros(900), {"sample_rate": 500, "detector": "best"}, "adaptive"),
    ],
)
def test_bad_input_names_its_remedy(array, keywords, cause):
    with pytest.raises(monitor.InputError, match=cause):
        monitor.analyze(array, **keywords)


def test_it_needs_no_qt():
    code = "import sys; sys.modules['PySide6'] = None; import monitor; monitor.analyze(sys.argv[1])"
    subprocess.run([sys.executable, "-c", code, EXAMPLE], check=True)

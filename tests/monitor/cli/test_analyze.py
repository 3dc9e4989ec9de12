import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

import monitor
from monitor.offline.batch import recordings_in
from tests.support import EXAMPLE, run_cli

WITHOUT_QT = "import sys; sys.modules['PySide6'] = None; from monitor.cli.main import main; main()"


def test_json_has_the_promised_fields_and_needs_no_qt():
    command = [sys.executable, "-c", WITHOUT_QT, "analyze", EXAMPLE, "--json", "--waves"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    true_s = [label.index / 500 for label in monitor.read_recording(EXAMPLE).annotations]
    np.testing.assert_allclose([beat["time_s"] for beat in result["beats"]], true_s, atol=0.006)
    assert result["heart_rate_bpm"] == pytest.approx(60 / np.diff(true_s).mean(), rel=0.02)
    assert (result["source"], result["sample_rate"]) == (str(EXAMPLE), 500)
    assert (result["alarms"], result["lost_samples"], result["warnings"]) == ([], 0, [])
    beat = result["beats"][3]
    order = "p_on_s", "qrs_on_s", "time_s", "qrs_off_s", "t_peak_s", "t_off_s"
    assert [beat[name] for name in order] == sorted(beat[name] for name in order)
    assert (beat["label"], beat["decided_s"] > beat["time_s"]) == ("N", True)


def test_a_bad_file_is_reported_and_the_rest_are_analysed_in_order(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "a.dat")
    (tmp_path / "b.csv").write_text("no numbers here\n")
    shutil.copy(EXAMPLE, tmp_path / "c.dat")
    result = run_cli("analyze", ".", "--json", cwd=tmp_path)
    assert [json.loads(line)["source"] for line in result.stdout.splitlines()] == ["a.dat", "c.dat"]
    assert "b.csv" in result.stderr
    assert result.returncode == 2


def test_a_folder_gives_each_record_once(tmp_path):
    for name in ("100.hea", "100.dat", "100.atr", "tele.dat", ".hidden.csv", "photo.png"):
        (tmp_path / name).touch()
    assert recordings_in([str(tmp_path)]) == [str(tmp_path / "100.hea"), str(tmp_path / "tele.dat")]


def test_people_get_a_readable_summary():
    out = run_cli("analyze", EXAMPLE, "--detector", "classic", "--threshold", 0.7).stdout
    assert out.startswith(str(EXAMPLE))
    assert all(heading in out for heading in ("Heart rate: 7", "Intervals: PR", "Alarms: none"))

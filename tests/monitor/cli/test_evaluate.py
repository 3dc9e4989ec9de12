import json

import numpy as np
import pytest
from typer.testing import CliRunner

from monitor.cli.main import build_app
from tests.monitor.detection.signals import RATE, bench
from tests.support import EXAMPLE, run_cli


def evaluate(*args):
    return CliRunner().invoke(build_app(("evaluate",)), ["evaluate", *map(str, args)])


@pytest.fixture
def flawed(tmp_path):
    """A TELE file with a label too many and one too few, and the same again under its mask."""
    samples, peaks_s = bench(60, qrs_ms=80)
    flags, mask = np.zeros((2, len(samples)), int)
    labels_s = np.r_[np.delete(peaks_s, [8, 15]), 5.6, 16.6]
    flags[np.round(labels_s * RATE).astype(int)] = 1
    mask[round(14.5 * RATE) : round(17.5 * RATE)] = 1
    path = tmp_path / "flawed.dat"
    np.savetxt(path, np.c_[samples, flags, mask, 0 * mask], fmt="%.4f,%d,%d,%d")
    return path


def test_the_command_scores_a_wfdb_record(data):
    result = run_cli("evaluate", data / "mitdb" / "100.dat")
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[-1].split()[:5] == ["total", "2273", "2273", "0", "0"]


def test_errors_are_listed_by_time_but_not_under_the_mask(flawed):
    lines = [line.split() for line in evaluate(flawed).stdout.splitlines()]
    assert [(round(float(line[1]), 1), line[3]) for line in lines[:2]] == [
        (5.6, "missed"),
        (8.1, "false"),
    ]
    assert lines[2] == []
    assert lines[-1] == ["total", "17", "16", "1", "1", "94.12", "94.12", "94.12"]
    assert evaluate(flawed, "--no-errors").stdout.startswith("record")


def test_json_has_a_line_for_each_record_and_then_the_total(flawed):
    first, second, total = map(json.loads, evaluate(flawed, EXAMPLE, "--json").stdout.splitlines())
    assert first["errors"][0] == {"time_s": 5.6, "kind": "missed", "label": "N"}
    assert (second["source"], second["f1_percent"], second["errors"]) == (str(EXAMPLE), 100, [])
    assert (total["source"], total["found"]) == (None, first["found"] + second["found"])


def test_flutter_is_not_scored(data):
    record = json.loads(evaluate(data / "mitdb" / "207", "--json").stdout.splitlines()[0])
    assert record["labelled"] == 1860
    assert not [error for error in record["errors"] if 1545 < error["time_s"] < 1635]


def test_every_lead_is_used_unless_one_is_named(data):
    runs = (evaluate(data / "ludb/1", "--json", *more) for more in ((), ("--channel", "v2")))
    every, one = (json.loads(run.stdout.splitlines()[0])["leads"] for run in runs)
    assert (len(every), one) == (12, ["v2"])


def test_the_classic_detector_is_scored_at_its_threshold(flawed):
    result = evaluate(flawed, "--detector", "classic", "--threshold", 5, "--no-errors")
    assert result.stdout.splitlines()[-1].split()[2:] == ["0", "17", "0", "0.00", "--", "0.00"]


def test_a_bad_file_is_named_and_the_rest_are_scored(tmp_path):
    bare = tmp_path / "bare.dat"
    np.savetxt(bare, bench()[0], fmt="%.4f,0,0,0")
    result = evaluate(bare, tmp_path / "absent.dat", EXAMPLE)
    assert result.exit_code == 2
    assert "bare.dat has no beat labels" in result.stderr
    assert "there is no file" in result.stderr
    assert result.stdout.splitlines()[-1].split()[-1] == "100.00"


def test_any_failure_is_put_in_words_with_its_files_name(monkeypatch):
    def fail(*_):
        raise OSError(5, "Input/output error in sinus rhythm")

    monkeypatch.setattr("monitor.formats.open_recording", fail)
    result = evaluate(EXAMPLE)
    assert result.exit_code == 2
    assert result.stderr.startswith(f"error: {EXAMPLE}: Input/output error")

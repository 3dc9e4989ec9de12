import json
import signal
import sys

import pytest

from tests.support import EXAMPLE, missing, run_cli, running


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_json_events_come_in_order_and_agree_with_analyze(tmp_path):
    file = tmp_path / "arrest.hea"
    assert run_cli("generate", "sim:scenario=arrest", "-o", file, "--duration", 150).returncode == 0
    events = lines(run_cli("watch", file, "--json", "--speed", 200).stdout)
    (analysed,) = lines(run_cli("analyze", file, "--json").stdout)
    assert (events[0]["event"], events[0]["state"]) == ("status", "connected")
    beats = [event for event in events if event["event"] == "beat"]
    times = [(beat["time_s"], beat["decided_s"]) for beat in beats]
    assert times == [(beat["time_s"], beat["decided_s"]) for beat in analysed.pop("beats")]
    assert beats[0]["bpm"] is None
    assert beats[10]["bpm"] == pytest.approx(60 / (times[10][0] - times[9][0]), rel=0.1)
    raised = [(e["kind"], e["time_s"]) for e in events if e["event"] == "alarm" and e["active"]]
    assert raised == [(alarm["kind"], alarm["start_s"]) for alarm in analysed["alarms"]] != []
    assert events[-1] == {"event": "summary", **analysed, "source": "arrest.hea"}


def test_ctrl_c_ends_it_with_a_summary():
    if sys.platform == "win32":
        missing("Windows cannot send Ctrl-C to one process")
    with running("watch", "sim", "--json", "--speed", 10) as watch:
        while json.loads(watch.stdout.readline())["event"] != "beat":
            pass
        watch.send_signal(signal.SIGINT)
        out, err = watch.stdout.read(), watch.stderr.read()
        assert (watch.wait(), err) == (0, "")
    assert lines(out)[-1]["event"] == "summary"


def test_people_get_a_readable_summary():
    result = run_cli("watch", EXAMPLE, "--speed", "inf")
    assert "Heart rate: 7" in result.stdout
    assert result.returncode == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.dat"], "no file absent.dat"),
        (["empty.dat"], "empty"),
        (["simm"], "unknown source"),
        (["/dev/ttyABSENT0"], "/dev/ttyABSENT0"),
        (["sim", "--record", "no/such/folder/x"], "no folder"),
        (["sim", "--speed", "0"], "above 0"),
        (["sim", "--rate-low", "130"], "out of order"),
        (["\x1b[2J.csv"], "\\x1b[2J.csv"),
    ],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, arguments, cause):
    (tmp_path / "empty.dat").touch()
    result = run_cli("watch", *arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr
    assert "Traceback" not in result.stderr

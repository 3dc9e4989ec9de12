import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

import monitor
from monitor.cli.main import COMMANDS, build_app
from tests.support import ROOT, run_cli, running


def test_version():
    assert run_cli("--version").stdout == f"ecg-monitor {version('ecg-monitor')}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_every_help_has_an_example(command):
    output = CliRunner().invoke(build_app(), [*command.split(), "--help"]).output
    assert f"Example: ecg-monitor {command}" in output


def test_every_public_name_is_there_and_documented():
    assert all(getattr(monitor, name).__doc__ for name in monitor.__all__)


def test_the_window_draws_without_the_heavy_libraries():
    code = (
        "import sys, monitor.cli.view, monitor.ui.launch, monitor.sources.transports.serial;"
        "print(*{'numba', 'scipy.signal', 'wfdb', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def run_example(name, *arguments):
    return subprocess.check_output(
        [sys.executable, ROOT / "examples" / name, *arguments], text=True
    )


def test_the_example_that_detects_beats():
    first, *beats = run_example("detect_beats.py").splitlines()
    assert first.startswith(f"{len(beats)} beats, 7")


def test_the_example_that_streams_from_a_board():
    with running("emulate", "sim:bpm=120", "--tcp", 0, "--protocol", "native") as board:
        output = run_example("stream_from_board.py", board.stdout.readline().strip(), "6")
    assert output.count("beat at") >= 4

import os
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

import monitor
from monitor.cli.main import COMMANDS, build_app
from tests.support import EXAMPLE, ROOT, run_cli, running


def test_version():
    assert run_cli("--version").stdout == f"ecg-monitor {version('ecg-monitor')}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_every_help_has_an_example(command):
    output = CliRunner().invoke(build_app(), [*command.split(), "--help"]).output
    assert f"Example: ecg-monitor {command}" in output
    assert "str>" not in output
    assert "[str]" not in output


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


def test_a_name_outside_the_outputs_code_page_is_spelled_out(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "心电.dat")
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = run_cli("analyze", "心电.dat", cwd=tmp_path, env=env)
    assert (result.returncode, result.stdout.splitlines()[0]) == (0, r"\u5fc3\u7535.dat")


def test_a_closed_pipe_ends_it_without_a_traceback():
    with running("watch", EXAMPLE, "--json", "--speed", 20, "--loop") as watch:
        watch.stdout.readline()
        watch.stdout.close()
        assert (watch.stderr.read(), watch.wait()) == ("", 1)


@pytest.mark.parametrize("fault", ["import absent_part", "raise TypeError('too new')"])
def test_a_broken_library_is_not_blamed_on_the_file(tmp_path, fault):
    (tmp_path / "numba.py").write_text(fault)
    path = os.pathsep.join([str(tmp_path), str(ROOT)])
    result = run_cli("analyze", EXAMPLE, env=os.environ | {"PYTHONPATH": path})
    assert result.returncode == 1
    assert result.stderr.startswith("error: a library that ecg-monitor needs cannot be loaded")
    assert EXAMPLE.name not in result.stderr

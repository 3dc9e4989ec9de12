import os
import sys

import pytest

from device_emulator.models import MODELS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import KEYS, parse_settings
from monitor.cli.model import model
from tests.support import run_cli

NO_DISPLAY = {
    name: value
    for name, value in os.environ.items()
    if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
}


def test_it_draws_to_a_file_with_no_display(tmp_path):
    result = run_cli("model", "transfer,rhythm=af", "-o", tmp_path / "x.png", env=NO_DISPLAY)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_a_file():
    result = run_cli("model", "gaussian", env=NO_DISPLAY)
    assert result.returncode == 2
    assert "-o FILE.png" in result.stderr


@pytest.mark.parametrize("name", MODELS)
def test_the_listed_parameters_can_be_given_back(name, capsys):
    model(name, parameters=True)
    listed = ",".join(capsys.readouterr().out.split())
    table = parse_settings(name).heart_model.table
    assert parse_settings(f"{name},{listed}").parameters == pytest.approx(
        {f"{row}.{column}": value for row in table for column, value in table[row].items()}
    )


def test_it_lists_every_key_and_value_of_sim(capsys):
    model(keys=True)
    first_words = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line}
    assert first_words >= {*KEYS, *MODELS, *RHYTHMS, *CONDITIONS}

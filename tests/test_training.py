import importlib
import subprocess
import sys

import pytest

from tests.support import PATIENCE_S, ROOT


@pytest.mark.parametrize("module", ["quality.examples", "quality.joining", "rhythm.examples"])
def test_the_parts_that_need_no_pytorch_import(module):
    assert importlib.import_module(f"training.{module}").__doc__


@pytest.mark.parametrize("network", ["detector", "waves"])
def test_asking_for_help_starts_no_training(network):
    command = [sys.executable, "-m", f"training.{network}", "--help"]
    output = subprocess.check_output(command, cwd=ROOT, text=True, timeout=PATIENCE_S)
    assert f"python -m training.{network}" in output

import json
import os
import subprocess
import sys

import pytest

import monitor
from tests.support import PATIENCE_S, ROOT, run_cli, wait_until

KERNELS = """
import math
import numpy as np
from device_emulator.compiled import kernel

STATE = np.dtype([("inner", [("shape", "f8"), ("calls", "i8")], 2)])

@kernel
def root(states, values):
    inner = states[0].inner[1]
    inner.calls += 1
    inner.shape = math.sqrt(values[0])
    return inner.shape, inner.calls

def report(value, length=1):
    result = root(np.zeros(1, STATE), np.full(length, value))
    print(result, "machine" if root.signatures else "python", sum(root.stats.cache_hits.values()))
"""
# No process is started, and compiling fails, so every kernel must run as Python to the end.
AS_PYTHON = """
import json, sys
from numba.core.dispatcher import Dispatcher
from device_emulator.compiled import background
background.send = lambda order: order.claim.touch()
Dispatcher.compile = None
import monitor
print(json.dumps(monitor.analyze(sys.argv[1]).to_dict()))
"""


def first_run(folder, code, *arguments):
    """What some code prints, with no machine code but that in `folder`."""
    (folder / "kernels.py").write_text(KERNELS)
    own = {"NUMBA_CACHE_DIR": str(folder / "cache"), "ECG_MONITOR_COMPILE_FIRST": ""}
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        cwd=folder,
        env=os.environ | own | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def wait_for_compiler(folder):
    wait_until(lambda: not list(folder.rglob("*.claim")))


def test_a_short_input_does_not_wait_and_the_next_run_finds_machine_code(tmp_path):
    assert first_run(tmp_path, "from kernels import *; report(4.0)") == "(2.0, 1) python 0"
    wait_for_compiler(tmp_path)
    assert first_run(tmp_path, "from kernels import *; report(4.0)") == "(2.0, 1) machine 1"


def test_a_run_changes_to_machine_code_and_keeps_its_state(tmp_path):
    code = """
from kernels import *
states, calls = np.zeros(1, STATE), 0
while not root.signatures:
    calls += 1
    assert root(states, np.ones(1)) == (1, calls)
print(calls > 1, sum(root.stats.cache_hits.values()))
"""
    assert first_run(tmp_path, code) == "True 1"


def test_a_long_input_is_compiled_at_once(tmp_path):
    assert first_run(tmp_path, "from kernels import *; report(4.0, 10**6)") == "(2.0, 1) machine 0"


def test_where_python_raises_the_machine_code_starts_from_the_same_state(tmp_path):
    assert first_run(tmp_path, "from kernels import *; report(-1.0)").startswith("(nan, 1) machine")
    wait_for_compiler(tmp_path)


@pytest.mark.parametrize("patient", ["textbook,leads=3,rhythm=bigeminy,mains=0.1", "rhythm=vf"])
def test_the_whole_analysis_means_the_same_as_python(tmp_path, patient):
    path = tmp_path / "strip.hea"
    assert run_cli("generate", f"sim:{patient}", "-o", path, "--duration", 12).returncode == 0
    as_python = json.loads(first_run(tmp_path, AS_PYTHON, path))
    compiled = monitor.analyze(path).to_dict()
    assert compiled["beats"] or compiled["alarms"]
    for field in ("beats", "alarms", "heart_rate_bpm"):
        assert as_python[field] == compiled[field]

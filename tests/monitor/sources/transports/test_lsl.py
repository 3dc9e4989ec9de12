"""Lab Streaming Layer multicasts, so its library runs only in `lsl_isolated.py`."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from monitor.channels.lsl_header import LslChannel, LslHeader
from monitor.core.errors import InputError
from monitor.sources.transports.lsl import LslDecoder, load_pylsl
from tests.monitor.sources.transports.peers import program
from tests.support import PATIENCE_S, ROOT, missing

HEADER = LslHeader("Amp", "ECG", 130.0, "float32", (LslChannel("ECG", "microvolts", True),))
CONFIG = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a network namespace")
def test_against_mne_lsl_with_nothing_but_loopback(tmp_path):
    isolated = [program("unshare"), "--map-root-user", "--net"]
    if subprocess.run([*isolated, "true"]).returncode:
        missing("this system allows no network namespace")
    (config := tmp_path / "lsl_api.cfg").write_text(CONFIG)
    inner = [Path(__file__).with_name("lsl_isolated.py"), f"--basetemp={tmp_path / 'inner'}"]
    script = f'{program("ip")} link set lo up && exec "$@"'
    result = subprocess.run(
        [*isolated, "sh", "-c", script, "sh", sys.executable, "-m", "pytest", "-q", *inner],
        env={**os.environ, "LSLAPICFG": str(config)},
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=3 * PATIENCE_S,
    )
    assert result.returncode == 0, result.stdout + result.stderr


def losses(stamps_s):
    samples = LslDecoder(HEADER).samples([[0.0]] * len(stamps_s), stamps_s.tolist())
    return {at: sample.lost_before for at, sample in enumerate(samples) if sample.lost_before}


def test_a_jump_in_even_stamps_is_an_exact_loss():
    assert losses(5000 + np.r_[0:500, 503:600, 601:700] / 130.17) == {500: 3, 597: 1}


@pytest.mark.parametrize("burst", [1, 73])
def test_stamps_of_arrival_claim_no_loss(burst):
    late_s = np.random.default_rng(0).exponential(0.01, 300)
    ends_s = burst * np.arange(300) / 130 + late_s
    assert losses((ends_s[:, None] - np.arange(burst)[::-1] / 130).ravel()) == {}


def test_a_missing_library_names_the_remedy(tmp_path, monkeypatch):
    (tmp_path / "pylsl.py").write_text("raise RuntimeError('LSL binary library was not found')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="PYLSL_LIB"):
        load_pylsl()

import os
import subprocess
import sys

import pytest

from tests.support import PATIENCE_S, ROOT

KERNEL = """
from device_emulator.compiled import kernel
from product.part import scaled

@kernel
def run(value):
    return scaled(value)
"""
PART = """
from device_emulator.compiled import subkernel
from product import constants

@subkernel
def scaled(value):
    return value * constants.FACTOR
"""
RUN = "from product.loop import run; print(run(10), sum(run.stats.cache_hits.values()))"


@pytest.fixture
def product(tmp_path):
    """An installed package whose kernel uses a constant two files away."""
    folder = tmp_path / "product"
    folder.mkdir()
    files = {"__init__": "", "loop": KERNEL, "part": PART, "constants": "FACTOR = 2"}
    for name, text in files.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def result_and_hits(product, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    done = subprocess.run(
        [sys.executable, "-B", "-c", RUN],
        cwd=product.parent,
        env=inherited | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


def test_an_upgrade_that_changes_only_a_constant_in_another_file_compiles_again(product):
    assert result_and_hits(product) == (20, 0)
    assert result_and_hits(product) == (20, 1)
    (product / "constants.py").write_text("FACTOR = 3")
    assert result_and_hits(product) == (30, 0)


def test_a_damaged_cache_is_replaced(product):
    result_and_hits(product)
    (index,) = product.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert result_and_hits(product) == (20, 0)
    assert result_and_hits(product) == (20, 1)


def test_with_no_writable_folder_it_compiles_without_a_cache(product):
    blocked = product / "__pycache__"
    blocked.write_text("a file, so that not even root can make the folder")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(blocked))
    assert result_and_hits(product, **homes) == (20, 0)

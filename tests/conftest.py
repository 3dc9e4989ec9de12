import os
import uuid

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.reference import MissingData
from tests.support import DATA, missing

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("ECG_MONITOR_COMPILE_FIRST", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public reference recordings."""
    if not DATA.is_dir():
        missing(f"the reference data is not in {DATA}; run `make data`, or set ECG_MONITOR_DATA")
    return DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except MissingData as error:
        missing(str(error))


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture(autouse=True)
def _own_settings(tmp_path_factory, monkeypatch):
    """No test reads or writes the settings of whoever runs it."""
    path = tmp_path_factory.getbasetemp() / "settings" / f"{uuid.uuid4()}.json"
    monkeypatch.setenv("ECG_MONITOR_SETTINGS", str(path))

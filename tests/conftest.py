import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import DATA, missing

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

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
        missing(f"the reference data is not in {DATA}; set ECG_MONITOR_DATA")
    return DATA

from functools import partial

import pytest

from tests.monitor.formats.table.imitations import read_text


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and read it as a table."""
    return partial(read_text, tmp_path)

import pytest

from monitor.analysis.settings import AnalysisSettings
from monitor.session import open_session
from monitor.sources.base import SourceOptions
from monitor.ui.launch import open_window
from monitor.ui.preferences import Preferences
from tests.support import PATIENCE_S


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path)
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data")


@pytest.fixture
def until(qtbot):
    """Run the window until a condition holds."""
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_S * 1000)


@pytest.fixture
def view(qtbot, until):
    """Open the real window on a SOURCE, and wait for its trace."""

    def open_on(source, settings=None, preferences=None, wait=True, **given):
        options = SourceOptions(**given)
        session = open_session(str(source), options, settings or AnalysisSettings())
        window = open_window(str(source), options, session, preferences or Preferences())
        qtbot.addWidget(window)
        window.refresh_tabs()
        if wait:
            until(lambda: window.trace.painted)
        return window

    return open_on

import pytest

from monitor.analysis.settings import AnalysisSettings
from monitor.session import open_session, publishing
from monitor.sources.base import SourceOptions
from monitor.ui.launch import open_window
from monitor.ui.preferences import Preferences


@pytest.mark.parametrize("lsl", [False, True])
def test_the_next_source_is_published_if_the_first_was(qtbot, until, monkeypatch, lsl):
    monkeypatch.setattr(publishing, "load_pylsl", lambda: None)
    monkeypatch.setattr(publishing.LivePublishing, "step", lambda _: False)
    session = open_session("sim", SourceOptions(), AnalysisSettings(), lsl=lsl)
    qtbot.addWidget(window := open_window("sim", SourceOptions(), session, Preferences()))
    window.picker.open("sim:bpm=90")
    until(lambda: window.context.monitoring.session is not session)
    assert bool(window.context.monitoring.session.publishing) == lsl

import numpy as np
import pytest

from monitor.ui.tabs.beat import BeatTab
from monitor.ui.theme import THEMES
from tests.monitor.analysis.emulated_beats import emulate, meter_after


@pytest.fixture
def tab(qtbot):
    tab = BeatTab()
    qtbot.addWidget(tab)
    tab.resize(700, 170)
    tab.show()
    return tab


def test_it_draws_the_beat_its_marks_values_and_waves(tab):
    median = meter_after(*emulate()).median_beat()
    tab.show_beat(median)
    assert np.array_equal(tab.beat.getData()[1], median.samples)
    assert np.isfinite(tab.waves.getData()[1]).sum() == 5 * len(median.samples)
    marks_s = {name: line.value() / 1000 for name, line in tab.lines.items()}
    assert marks_s == pytest.approx(median.marks_s)
    assert [(name, label.text()) for name, label in tab.values.items()] == median.intervals.rows()
    assert not tab.empty.isVisible()


def test_an_absent_p_wave_and_an_unknown_scale_are_said(tab):
    tab.show_beat(meter_after(*emulate()).median_beat())
    tab.show_beat(meter_after(*emulate("gaussian,rhythm=af", 30), unit="counts").median_beat())
    assert not tab.lines["p_on"].isVisible()
    assert "No P wave" in tab.note.text()
    assert tab.values["PR"].text() == tab.values["ST"].text() == "--"
    assert tab.plot.getAxis("left").labelText == "uncalibrated"


def test_with_no_beat_it_explains_itself_and_shows_no_old_values(tab):
    assert tab.empty.isVisible()
    tab.show_beat(meter_after(*emulate()).median_beat())
    tab.show_beat(None)
    assert tab.empty.isVisible()
    assert not tab.values["QT"].isVisible()


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_it_is_painted_in_the_theme(tab, theme):
    tab.show_beat(meter_after(*emulate()).median_beat())
    tab.set_theme(theme)
    image = tab.plot.grab().toImage()
    colours = {image.pixelColor(x, image.height() // 3).name() for x in range(image.width())}
    assert {theme.background, theme.trace} <= colours

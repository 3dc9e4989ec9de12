import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from device_emulator.settings import Settings
from monitor.core.samples import Annotation
from monitor.sources.base import SourceOptions
from monitor.sources.simulated.emulated import EmulatedSource
from monitor.ui.patient.controls import EmulatorControls


@pytest.fixture
def controls(qtbot):
    widget = EmulatorControls()
    qtbot.addWidget(widget)
    widget.show()
    return widget


def attach(controls, text="sim"):
    source = EmulatedSource(text, SourceOptions(speed=math.inf))
    controls.attach(source)
    return source


def test_it_shows_the_source_without_changing_it(controls):
    assert not controls.isEnabled()
    source = attach(controls, "sim:segments,rhythm=af,mains=5,mains_hz=60,leads_off=0.1")
    assert (controls.model.currentText(), controls.rhythm.currentText()) == ("segments", "af")
    assert (controls.rate.value(), controls.mains_hz.currentText()) == (68, "60")
    assert "5.00 mV" in [label.text() for label in controls.findChildren(QLabel)]
    assert source.settings == Settings(
        model="segments", rhythm="af", mains=5, mains_hz=60, leads_off=0.1
    )


def test_every_control_acts_on_the_running_source(controls):
    source = attach(controls)
    controls.model.setCurrentText("transfer")
    controls.rhythm.setCurrentText("bigeminy")
    controls.rate.setValue(100)
    controls.noise["muscle"].setValue(10)
    controls.mains_hz.setCurrentText("60")
    controls.leads_off.click()
    assert {each.symbol for each in source.read() if isinstance(each, Annotation)} == {"N", "V"}
    assert source.settings == Settings(
        model="transfer", rhythm="bigeminy", bpm=100, muscle=0.1, mains_hz=60, leads_off=1
    )


def test_the_rate_follows_the_rhythm(controls):
    attach(controls, "sim:bpm=60")
    controls.rhythm.setCurrentText("vt")
    assert controls.rate.value() == 180
    controls.rhythm.setCurrentText("vf")
    assert not controls.rate.isEnabled()


def test_a_refusal_shows_inline_and_the_control_goes_back(controls):
    source = attach(controls, "sim:rhythm=af")
    controls.model.setCurrentText("vanderpol")
    assert controls.refusal.isVisible()
    assert "gaussian can play af" in controls.refusal.text()
    assert controls.model.currentText() == source.settings.model == "gaussian"
    assert {each.textFormat() for each in controls.findChildren(QLabel)} == {
        Qt.TextFormat.PlainText
    }
    assert controls.minimumSizeHint().width() <= 220
    assert controls.heightForWidth(220) <= 400
    controls.rate.setValue(90)
    assert not controls.refusal.isVisible()


def test_it_follows_a_scenario(controls, qtbot):
    attach(controls, "sim:scenario=arrest").read()
    qtbot.waitUntil(lambda: controls.rhythm.currentText() == "vt", timeout=60_000)

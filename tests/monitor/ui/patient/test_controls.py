import itertools
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLabel

from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import Settings, parse_settings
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
    """Its clock moves on by a twentieth of a second at each read."""
    clock = itertools.count(step=0.05)
    source = EmulatedSource(text, SourceOptions(), lambda: next(clock))
    controls.attach(source)
    return source


def run(source, duration_s):
    """The symbols of the true beats."""
    events = [event for _ in range(round(duration_s / 0.05)) for event in source.read()]
    return "".join(each.symbol for each in events if isinstance(each, Annotation))


def titles(box):
    return [box.itemText(row) for row in range(box.count())]


def pick(box, title):
    row = titles(box).index(title)
    box.setCurrentIndex(row)
    box.activated.emit(row)


def test_it_shows_the_source_without_changing_it(controls):
    assert not controls.isEnabled()
    source = attach(controls, "sim:segments,rhythm=af,mains=5,mains_hz=60,leads_off=0.1")
    assert controls.model.currentText() == "segments"
    assert controls.rhythm.currentText() == "Atrial fibrillation"
    assert (controls.rate.value(), controls.mains_hz.currentText()) == (68, "60 Hz")
    assert "5.00 mV" in [label.text() for label in controls.findChildren(QLabel)]
    assert source.settings == Settings(
        model="segments", rhythm="af", mains=5, mains_hz=60, leads_off=0.1
    )
    attach(controls, "sim:axis=33")
    assert controls.axis.currentText() == "+33°"


def test_every_control_acts_on_the_running_source(controls):
    source = attach(controls)
    pick(controls.model, "textbook")
    pick(controls.rhythm, "Ventricular bigeminy")
    pick(controls.condition, "Left bundle branch block")
    pick(controls.axis, "Left, -45°")
    pick(controls.swap, "Arms swapped")
    controls.rate.setValue(100)
    controls.noise["muscle"].setValue(10)
    pick(controls.mains_hz, "60 Hz")
    pick(controls.electrode, "Left leg")
    controls.leads_off.click()
    assert set(run(source, 5)) == {"L", "V"}
    assert source.settings == parse_settings(
        "rhythm=bigeminy,condition=lbbb,axis=-45,swap=la_ra,bpm=100,muscle=0.1,mains_hz=60,"
        "electrode=ll,leads_off=1"
    )


def test_the_arrow_keys_choose_too(controls, qtbot):
    source = attach(controls)
    qtbot.keyClick(controls.rhythm, Qt.Key.Key_Down)
    assert source.settings.rhythm == "pac"


def test_the_rate_follows_the_rhythm(controls):
    attach(controls, "sim:bpm=250")
    pick(controls.rhythm, "Atrial fibrillation")
    assert (controls.rate.value(), controls.rate.maximum()) == (72, 200)
    pick(controls.rhythm, "Ventricular tachycardia")
    assert controls.rate.value() == 180
    pick(controls.rhythm, "Ventricular fibrillation")
    assert controls.rate.isHidden()


def test_it_offers_only_what_the_model_can_play(controls):
    source = attach(controls, "sim:rhythm=af,condition=wpw")
    assert len(titles(controls.rhythm)) == len(RHYTHMS)
    pick(controls.model, "vanderpol")
    assert source.settings == Settings(model="vanderpol")
    assert titles(controls.rhythm) == ["Sinus rhythm", "Complete heart block"]
    assert controls.rate.minimum() == 45
    assert controls.condition.isHidden()
    assert "Cardiac arrest" not in titles(controls.scenario)
    attach(controls, "sim:leads=3")
    assert titles(controls.model) == ["textbook"]
    assert titles(controls.electrode) == ["Every electrode", "Right arm", "Left arm", "Left leg"]


def test_whatever_is_offered_is_played(controls):
    attach(controls, "sim:leads=12,bpm=290")
    for box in (controls.rhythm, controls.condition, controls.axis, controls.electrode):
        for title in titles(box):
            pick(box, title)
            assert (box.currentText(), controls.refusal.text()) == (title, "")


def test_a_recording_offers_only_noise(controls):
    attach(controls, f"sim:recording={Path(__file__).parents[4] / 'examples' / 'sinus.dat'}")
    assert all(each.isHidden() for each in (controls.rhythm, controls.rate, controls.look_for))
    assert titles(controls.scenario) == ["None", "A bad recording", "From a file..."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("rhythm=block3", ["P waves march"]),
        ("condition=rbbb", ["rSR'"]),
        ("condition=rbbb,rhythm=af", ["Irregularly", "rSR'"]),
        ("condition=rbbb,rhythm=vt", ["does not show"]),
        ("condition=block1,rhythm=af", ["no PR", "does not show"]),
        ("condition=block1,rhythm=pvc", ["PR over 200"]),
    ],
)
def test_it_says_what_to_look_for(controls, text, words):
    attach(controls, f"sim:{text}")
    assert all(each in controls.look_for.text() for each in words)


def test_other_leads_ask_for_the_same_patient_again(controls, qtbot):
    attach(controls, "sim:condition=lbbb,muscle=0.1,R.x_mv=0.5")
    pick(controls.rhythm, "Atrial fibrillation")
    with qtbot.waitSignal(controls.source_wanted) as asked:
        pick(controls.leads, "Twelve")
    assert asked.args == ["sim:textbook,rhythm=af,condition=lbbb,muscle=0.1,leads=12,R.x_mv=0.5"]


def test_a_refusal_shows_inline_and_the_control_goes_back(controls, tmp_path, monkeypatch):
    path = tmp_path / "own.toml"
    path.write_text('[[step]]\nat_s = 1\ncondition = "lbbb"\n')
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    source = attach(controls)
    pick(controls.scenario, "From a file...")
    assert controls.refusal.isVisible()
    assert "takes no condition" in controls.refusal.text()
    assert (controls.scenario.currentText(), source.settings) == ("None", Settings())
    assert {each.textFormat() for each in controls.findChildren(QLabel)} == {
        Qt.TextFormat.PlainText
    }
    assert controls.minimumSizeHint().width() <= 220
    pick(controls.model, "textbook")
    assert not controls.refusal.isVisible()
    pick(controls.scenario, "From a file...")
    assert run(source, 5).endswith("LLL")


def test_a_scenario_is_picked_followed_started_again_and_stopped(controls, qtbot):
    source = attach(controls, "sim:textbook")
    run(source, 30)
    pick(controls.scenario, "Cardiac arrest")
    assert controls.progress.text() == "Step 2 of 6 in 20 s: Premature ventricular beats"
    assert "V" not in run(source, 19)
    run(source, 40)
    qtbot.waitUntil(lambda: controls.rhythm.currentText() == "Ventricular tachycardia")
    assert controls.progress.text().startswith("Step 5 of 6 in 1")
    pick(controls.scenario, "Cardiac arrest")
    assert run(source, 10).endswith("NNN")
    pick(controls.scenario, "None")
    assert set(run(source, 60)) == {"N"}
    assert controls.progress.isHidden()


def test_choosing_twelve_leads_plays_the_same_patient_with_them(view, until):
    window = view("sim:textbook,condition=rbbb")
    pick(window.dock.controls.leads, "Twelve")
    until(lambda: window.dock.controls.leads.currentText() == "Twelve")
    assert window.picker.currentText() == "sim:textbook,condition=rbbb,leads=12"
    assert window.dock.controls.condition.currentText() == "Right bundle branch block"

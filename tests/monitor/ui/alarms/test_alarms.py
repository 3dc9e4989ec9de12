import numpy as np
import pytest
from PySide6.QtGui import QAction

from monitor.analysis.events import AlarmKind, Priority
from monitor.ui.alarms import sound
from monitor.ui.alarms.banner import AlarmBanner
from monitor.ui.alarms.state import AlarmState


def test_the_most_urgent_alarm_sounds_and_technical_ones_stand_apart():
    state = AlarmState()
    for kind in (AlarmKind.NOISY, AlarmKind.RATE_HIGH, AlarmKind.VT):
        state.change(kind, True)
    assert state.shown(technical=False) == [AlarmKind.VT, AlarmKind.RATE_HIGH]
    assert state.shown(technical=True) == [AlarmKind.NOISY]
    assert state.sounding(0) is Priority.HIGH


def test_silence_lasts_two_minutes():
    state = AlarmState({AlarmKind.VF})
    state.toggle_silence(10)
    assert (state.sounding(129), state.sounding(130)) == (None, Priority.HIGH)


def test_a_new_alarm_sounds_after_an_old_one_is_acknowledged():
    state = AlarmState({AlarmKind.VT})
    state.acknowledge()
    assert state.sounding(0) is None
    state.change(AlarmKind.PAUSE, True)
    assert state.sounding(0) is Priority.MEDIUM


def test_a_high_alarm_that_nobody_saw_stays_until_acknowledged():
    state = AlarmState({AlarmKind.VT, AlarmKind.PAUSE})
    state.change(AlarmKind.VT, False)
    state.change(AlarmKind.PAUSE, False)
    assert (state.shown(technical=False), state.sounding(0)) == ([AlarmKind.VT], None)
    state.acknowledge()
    assert state.shown(technical=False) == []


@pytest.mark.parametrize(("priority", "count"), list(zip(Priority, (1, 3, 10), strict=True)))
def test_each_priority_has_its_number_of_tones(priority, count):
    heard = np.flatnonzero(sound.tones(*sound.BURSTS[priority]))
    assert 1 + np.count_nonzero(np.diff(heard) > 0.02 * sound.RATE) == count


def test_a_burst_repeats_and_a_higher_one_cuts_in(monkeypatch):
    speaker, played = sound.Speaker(), []
    monkeypatch.setattr(speaker, "play", lambda pcm: played.append(round(len(pcm) / sound.RATE)))
    for now_s, priority in enumerate([Priority.MEDIUM] * 17 + [Priority.HIGH, None, None]):
        speaker.sound_alarm(priority, now_s)
    assert played == [1, 1, 3, 0]


def test_no_sound_device_is_known_and_prints_nothing(monkeypatch, capfd):
    import miniaudio

    def refuse(**_):
        raise miniaudio.MiniaudioError("no device")

    monkeypatch.setattr(miniaudio, "PlaybackDevice", refuse)
    speaker = sound.Speaker()
    speaker.beep()
    speaker.close()
    assert speaker.mute
    assert capfd.readouterr().err == ""


@pytest.fixture
def banner(qtbot):
    banner = AlarmBanner(QAction("Silence"), QAction("Acknowledge"))
    qtbot.addWidget(banner)
    banner.resize(800, 30)
    banner.show()
    return banner


def test_alarms_that_do_not_fit_are_counted_and_not_cut_off(banner):
    state = AlarmState({AlarmKind.VF, AlarmKind.VT, AlarmKind.RATE_HIGH, AlarmKind.IRREGULAR})
    banner.show_state(state, 0, watching=True)
    text = banner.heart.text()
    assert text.startswith("!!! Ventricular fibrillation") and text.endswith(" more")
    assert banner.heart.fontMetrics().horizontalAdvance(text) < banner.heart.width()


@pytest.mark.parametrize(("active", "text"), [(set(), "No alarm"), ({AlarmKind.LEADS_OFF}, "")])
def test_all_is_called_well_only_while_the_heart_can_be_seen(banner, active, text):
    banner.show_state(AlarmState(active), 0, watching=True)
    assert banner.heart.text() == text

"""The Alarms menu, and keeping the banner and the tones up with the alarms."""

import time

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QSpinBox

from monitor.ui.alarms.banner import AlarmBanner
from monitor.ui.alarms.sound import Speaker
from monitor.ui.alarms.state import AlarmState
from monitor.ui.context import Context
from monitor.ui.monitoring import Monitoring
from monitor.ui.preferences import RATE_LIMITS_BPM
from monitor.ui.review.entries import patterns_in
from monitor.ui.widgets import dialog_buttons, prepared


class AlarmControls:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.speaker = Speaker()
        menus, preferences = context.menus, context.preferences
        silence = menus.add("Alarms", "Silence for 2 minutes", "Z", self._silence)
        silence.setIconText("Silence")
        acknowledge = menus.add("Alarms", "Acknowledge", "C", lambda: self._state.acknowledge())
        menus.add("Alarms", "Rate limits...", "Ctrl+T", self._ask_for_limits)
        menus.switch("Alarms", "Beat tone", "N", preferences.beat_tone, self._set_beat_tone)
        self.banner = AlarmBanner(silence, acknowledge)

    @property
    def _state(self) -> AlarmState:
        return self._context.monitoring.alarms if self._context.monitoring else AlarmState()

    def follow(self, now_s: float, span: int) -> None:
        """Call several times a second. What is paused or over is quiet, and shows what it had."""
        monitoring, sounding = self._context.monitoring, None
        if monitoring is None:
            self.banner.show_state(AlarmState(), now_s, watching=False)
        elif monitoring.frozen and (monitoring.replay or monitoring.disconnected):
            self._show_stretch(monitoring, span)
        else:
            running = monitoring.is_running
            patterns = monitoring.patterns if running else []
            self.banner.show_state(
                self._state,
                now_s,
                watching=running and monitoring.vitals is not None,
                scope="Live" if monitoring.frozen else "",
                patterns=[f"({pattern})" for pattern in patterns],
            )
            sounding = None if monitoring.ended else self._state.sounding(now_s)
        self.speaker.sound_alarm(sounding, now_s)
        if self.banner.no_sound.isHidden() == self.speaker.mute:
            self.banner.no_sound.setVisible(self.speaker.mute)

    def _show_stretch(self, monitoring: Monitoring, span: int) -> None:
        summary = monitoring.whole.summary if monitoring.whole else None
        start, stop = monitoring.selection or monitoring.in_view(span)
        alarms = summary.alarms if summary else []
        kinds = {each.kind for each in alarms if each.start < stop and (each.stop or stop) > start}
        scope = "Selected" if monitoring.selection else "In view"
        patterns = [f"({words})" for words in patterns_in(summary, start, stop)] if summary else []
        self.banner.show_state(
            AlarmState(kinds), 0, watching=summary is not None, scope=scope, patterns=patterns
        )

    def beat(self) -> None:
        if self._context.preferences.beat_tone:
            self.speaker.beep()

    def _silence(self) -> None:
        self._state.toggle_silence(time.monotonic())

    def _set_beat_tone(self, on: bool) -> None:
        self._context.preferences.beat_tone = on

    def _ask_for_limits(self) -> None:
        context = self._context
        dialog = prepared(QDialog(context.window), "Rate limits")
        form = QFormLayout(dialog)
        low, high = QSpinBox(), QSpinBox()
        for title, box, bpm in (
            ("Alarm below", low, context.settings.rate_low_bpm),
            ("Alarm above", high, context.settings.rate_high_bpm),
        ):
            box.setRange(*RATE_LIMITS_BPM)
            box.setSuffix(" bpm")
            box.setValue(round(min(bpm, RATE_LIMITS_BPM[1])))
            form.addRow(title, box)
        buttons = dialog_buttons(dialog)
        form.addRow(buttons)
        ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        for box in (low, high):
            box.valueChanged.connect(lambda _value: ok.setEnabled(low.value() < high.value()))
        dialog.accepted.connect(lambda: self._set_limits(low.value(), high.value()))
        dialog.open()

    def _set_limits(self, low_bpm: float, high_bpm: float) -> None:
        preferences = self._context.preferences
        preferences.rate_low_bpm, preferences.rate_high_bpm = low_bpm, high_bpm
        self._context.change_settings(rate_low_bpm=low_bpm, rate_high_bpm=high_bpm)

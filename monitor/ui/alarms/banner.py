"""The alarm banner: the heart's alarms at the left, the equipment's at the right."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QWidget

from monitor.analysis.events import AlarmKind, Priority
from monitor.core.text import clock
from monitor.ui.alarms.state import AlarmState
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import action_button, plain_label, set_font, set_ink

# Background, text and flashes a second, after IEC 60601-1-8. One to three "!" say the same.
LOOKS = {
    Priority.HIGH: ("#d4141c", "#ffffff", 2.0),
    Priority.MEDIUM: ("#ffd23f", "#000000", 0.6),
    Priority.LOW: ("#4dd9e8", "#000000", 0.0),
}


class AlarmBanner(QWidget):
    def __init__(self, silence: QAction, acknowledge: QAction) -> None:
        super().__init__()
        self._theme = DARK
        self.heart, self.equipment = plain_label(), plain_label()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for label, share in ((self.heart, 2), (self.equipment, 1)):
            label.setAutoFillBackground(True)
            label.setAlignment(Qt.AlignmentFlag.AlignVCenter)
            label.setIndent(8)
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            set_font(label, 1.15, bold=True)
            row.addWidget(label, share)
        self.no_sound = plain_label("No sound")
        self.no_sound.setToolTip(
            "No sound device could be opened, so alarms are seen but not heard"
        )
        self.no_sound.hide()
        row.addWidget(self.no_sound)
        row.addWidget(action_button(silence))
        row.addWidget(action_button(acknowledge))

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        set_ink(self.no_sound, theme.warning)

    def show_state(
        self,
        state: AlarmState,
        now_s: float,
        *,
        watching: bool,
        scope: str = "",
        patterns: Sequence[str] = (),
    ) -> None:
        """Call several times a second, for the flashing.

        `scope` says when the alarms are of, where that is not plain. `patterns` are information.
        """
        all_well = watching and not state.shown(technical=True)
        calm = ["No alarm"] * all_well
        self._show(self.heart, state, False, now_s, scope, calm, patterns)
        left_s = state.silence_left_s(now_s)
        silenced = [f"Silenced for {clock(left_s)}"] if left_s else []
        self._show(self.equipment, state, True, now_s, "", [], silenced)

    def _show(
        self,
        label: QLabel,
        state: AlarmState,
        technical: bool,
        now_s: float,
        scope: str,
        calm: Sequence[str],
        remarks: Sequence[str],
    ) -> None:
        kinds = state.shown(technical=technical)
        background, ink = self._theme.background, self._theme.muted
        if kinds:
            background, ink, flashes_hz = LOOKS[kinds[0].priority]
            if kinds[0] in state.active - state.acknowledged and now_s * flashes_hz % 1 > 0.6:
                background = QColor(background).darker(150).name()
        parts = [*([_words(kind, state) for kind in kinds] or calm), *remarks]
        if scope and parts:
            parts[0] = f"{scope}: {parts[0]}"
        label.setText(_fitted(parts, label) if parts else "")
        palette = label.palette()
        if palette.color(QPalette.ColorRole.Window) != QColor(background):
            palette.setColor(QPalette.ColorRole.Window, QColor(background))
            palette.setColor(QPalette.ColorRole.WindowText, QColor(ink))
            label.setPalette(palette)


def _fitted(parts: list[str], label: QLabel) -> str:
    """As many as there is room for, and a count of the rest."""
    for count in range(len(parts), 0, -1):
        rest = [f"+{len(parts) - count} more"] if count < len(parts) else []
        text = "    ".join(parts[:count] + rest)
        if label.fontMetrics().horizontalAdvance(text) < label.width() - 2 * label.indent():
            break
    return text


def _words(kind: AlarmKind, state: AlarmState) -> str:
    words = f"{'!' * kind.priority} {kind.words}"
    if kind not in state.active:
        return f"{words} (ended)"
    return f"{words} (acknowledged)" if kind in state.acknowledged else words

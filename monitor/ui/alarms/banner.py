"""The alarm banner: the heart's alarms at the left, the equipment's at the right."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QWidget

from monitor.analysis.events import AlarmKind, Priority
from monitor.core.text import clock
from monitor.ui.alarms.state import AlarmState
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import action_button, plain_label, set_font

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
        row.addWidget(action_button(silence))
        row.addWidget(action_button(acknowledge))

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme

    def show_state(self, state: AlarmState, now_s: float, *, watching: bool) -> None:
        """Call several times a second, for the flashing."""
        all_well = watching and not state.shown(technical=True)
        self._show(self.heart, state, False, now_s, "No alarm" if all_well else "")
        left_s = state.silence_left_s(now_s)
        silenced = f"Silenced for {clock(left_s)}" if left_s else ""
        self._show(self.equipment, state, True, now_s, silenced, suffix=silenced)

    def _show(
        self,
        label: QLabel,
        state: AlarmState,
        technical: bool,
        now_s: float,
        calm: str,
        suffix: str = "",
    ) -> None:
        kinds = state.shown(technical=technical)
        background, ink, text = self._theme.background, self._theme.muted, calm
        if kinds:
            background, ink, flashes_hz = LOOKS[kinds[0].priority]
            parts = [*(_words(kind, state) for kind in kinds), *([suffix] if suffix else [])]
            text = _fitted(parts, label)
            if kinds[0] in state.active - state.acknowledged and now_s * flashes_hz % 1 > 0.6:
                background = QColor(background).darker(150).name()
        label.setText(text)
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

"""The place of the tabs under the trace, which can be folded away to give the leads its room."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget

from monitor.ui.context import Context

if TYPE_CHECKING:
    from monitor.ui.tabs.pages import Tabs

MIN_HEIGHT_PX, MAX_HEIGHT_PX = 190, 1 << 20
SHARES = [6200, 3800]
SHARES_WITH_SEVERAL_LEADS = [7200, 2800]
MAX_LEADS_ABOVE_TABS = 3


class TabArea(QWidget):
    """It folds when more leads are chosen than fit above it, and a click on a tab unfolds it."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self.tabs: Tabs | None = None
        self._lead_count = 1
        self._fold = context.menus.switch(
            "View", "Fold the tabs away", "0", False, self._set_folded
        )
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self.setMinimumHeight(MIN_HEIGHT_PX)

    def fill(self, tabs: "Tabs") -> None:
        self.tabs = tabs
        self._layout.addWidget(tabs)
        tabs.tabBarClicked.connect(self._unfold)
        self._set_folded(self._fold.isChecked())

    def make_room(self, lead_count: int) -> None:
        before, self._lead_count = self._lead_count, lead_count
        if (crowded := lead_count > MAX_LEADS_ABOVE_TABS) != (before > MAX_LEADS_ABOVE_TABS):
            self._set_folded(crowded)
        elif (lead_count > 1) != (before > 1):
            self._set_folded(self._fold.isChecked())

    def _unfold(self) -> None:
        if self._fold.isChecked():
            self._set_folded(False)

    def _set_folded(self, folded: bool) -> None:
        self._fold.setChecked(folded)
        bar_px = self.tabs.tabBar().sizeHint().height() if self.tabs else 1
        self.setMinimumHeight(bar_px if folded else MIN_HEIGHT_PX)
        self.setMaximumHeight(bar_px if folded else MAX_HEIGHT_PX)
        if self.tabs:
            self.tabs.set_folded(folded)
        if isinstance(splitter := self.parent(), QSplitter):
            splitter.setSizes(SHARES_WITH_SEVERAL_LEADS if self._lead_count > 1 else SHARES)

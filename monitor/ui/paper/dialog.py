"""The window's choice of what to print, and how."""

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QWidget,
)

from monitor.ui.paper.options import PageSize, PaperOptions
from monitor.ui.trace.display_filter import Filter
from monitor.ui.widgets import dialog_buttons

MIN_DURATION_S = 0.1


def local_page() -> PageSize:
    is_american = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    return "letter" if is_american else "a4"


class PaperDialog(QDialog):
    """Offers `start_s` to `stop_s` of a signal that lasts `duration_s`. Then ask for `options`."""

    def __init__(
        self,
        duration_s: float,
        start_s: float = 0.0,
        stop_s: float | None = None,
        parent: QWidget | None = None,
        *,
        display_filter: Filter = Filter.RAW,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Print ECG paper")
        self.start = _seconds_box(0.0, duration_s - MIN_DURATION_S, start_s)
        self.stop = _seconds_box(
            self.start.value() + MIN_DURATION_S, duration_s, stop_s or duration_s
        )
        self.start.valueChanged.connect(self._keep_in_order)
        self.page = QComboBox()
        self.page.addItem("Letter", "letter")
        self.page.addItem("A4", "a4")
        self.page.setCurrentIndex(self.page.findData(local_page()))
        self.filter = QComboBox()
        self.filter.addItems(list(Filter))
        self.filter.setCurrentText(display_filter)
        form = QFormLayout(self)
        form.addRow("&From", self.start)
        form.addRow("&To", self.stop)
        form.addRow("Page &size", self.page)
        form.addRow("F&ilter", self.filter)
        usual = PaperOptions()
        self.grid = _switch(form, "&Grid", usual.grid)
        self.black_and_white = _switch(form, "&Black and white", usual.black_and_white)
        self.pulse = _switch(form, "1 mV calibration &pulse", usual.pulse)
        self.header = _switch(form, "&Header, with the analysis", True)
        self.patient = _switch(form, "Patient's &details in the header", usual.patient)
        form.addRow(dialog_buttons(self))

    def options(self) -> PaperOptions:
        return PaperOptions(
            start_s=self.start.value(),
            stop_s=self.stop.value(),
            page=self.page.currentData(),
            filter=Filter(self.filter.currentText()),
            grid=self.grid.isChecked(),
            black_and_white=self.black_and_white.isChecked(),
            pulse=self.pulse.isChecked(),
            header=self.header.isChecked(),
            patient=self.patient.isChecked(),
        )

    def _keep_in_order(self, start_s: float) -> None:
        self.stop.setMinimum(start_s + MIN_DURATION_S)


def _seconds_box(lowest: float, highest: float, value: float) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setSuffix(" s")
    box.setSingleStep(10.0)
    box.setKeyboardTracking(False)
    box.setRange(lowest, max(lowest, highest))
    box.setValue(value)
    return box


def _switch(form: QFormLayout, text: str, on: bool) -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(on)
    form.addRow(box)
    return box

"""Controls that change the simulated patient while it plays."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSlider,
    QSpinBox,
    QWidget,
)

from device_emulator.models import MODELS
from device_emulator.patient.rhythm import RATES_BPM, RHYTHMS
from device_emulator.settings import MAINS_HZ, Settings
from monitor.core.errors import InputError
from monitor.sources.simulated.emulated import EmulatedSource
from monitor.ui.widgets import plain_label

FOLLOW_MS = 500  # how soon the controls show a scenario's step
STEPS_PER_MV = 100
# Each kind of noise: its label, the level at the slider's end in mV, and what it is.
NOISES = {
    "wander": ("Wander", 2.0, "Baseline wander, as from breathing"),
    "mains": ("Mains", 1.0, "Hum from the power line"),
    "muscle": ("Muscle", 0.5, "Noise from tense muscles"),
    "motion": ("Motion", 3.0, "Bursts from moving electrodes"),
}


class EmulatorControls(QWidget):
    """Each control acts at once. One that is refused goes back, and `refusal` says why."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._source: EmulatedSource | None = None
        self._shown: Settings | None = None
        self.model = self._choice("model", {name: each.title for name, each in MODELS.items()})
        self.rhythm = self._choice("rhythm", {name: each.title for name, each in RHYTHMS.items()})
        self.mains_hz = self._choice("mains_hz", {hertz: f"{hertz} Hz" for hertz in MAINS_HZ})
        self.rate = QSpinBox(suffix=" bpm", singleStep=5)
        self.rate.setKeyboardTracking(False)
        self.rate.setRange(*map(int, RATES_BPM))
        self.rate.valueChanged.connect(partial(self._change, "bpm"))
        self.noise = {key: self._slider(key) for key in NOISES}
        self._levels = {key: plain_label() for key in NOISES}
        self.leads_off = QCheckBox("Leads off")
        self.leads_off.toggled.connect(lambda off: self._change("leads_off", float(off)))
        self.show_truth = QCheckBox("Show true beats")
        self.refusal = plain_label(wrap=True)
        self._lay_out()
        self._timer = QTimer(self, interval=FOLLOW_MS)
        self._timer.timeout.connect(self._follow)
        self.attach(None)

    def attach(self, source: EmulatedSource | None) -> None:
        """Show and control this source. With None the controls are disabled."""
        self._source = source
        self.setEnabled(source is not None)
        self._say("")
        self._show(source.settings if source else Settings())
        if source and source.settings.scenario:
            self._timer.start()
        else:
            self._timer.stop()

    def _choice(self, key: str, titles: Mapping[Any, str]) -> QComboBox:
        box = QComboBox(maxVisibleItems=len(titles))
        for row, (value, title) in enumerate(titles.items()):
            box.addItem(str(value), value)
            box.setItemData(row, title, Qt.ItemDataRole.ToolTipRole)
        box.currentIndexChanged.connect(lambda row: self._change(key, box.itemData(row)))
        return box

    def _slider(self, key: str) -> QSlider:
        _, most_mv, meaning = NOISES[key]
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setMaximum(round(most_mv * STEPS_PER_MV))
        slider.setToolTip(f"{meaning}, in mV")
        slider.setAccessibleName(meaning)
        slider.valueChanged.connect(lambda steps: self._change(key, steps / STEPS_PER_MV))
        return slider

    def _lay_out(self) -> None:
        form = QFormLayout(self)
        form.setContentsMargins(6, 6, 6, 6)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Model", self.model)
        form.addRow("Rhythm", self.rhythm)
        form.addRow("Rate", self.rate)
        for key, slider in self.noise.items():
            row = QHBoxLayout()
            row.addWidget(slider)
            row.addWidget(self._levels[key])
            form.addRow(NOISES[key][0], row)
        form.addRow("Mains Hz", self.mains_hz)
        for widget in (self.leads_off, self.show_truth, self.refusal):
            form.addRow(widget)
        for label in self.findChildren(QLabel):
            label.setTextFormat(Qt.TextFormat.PlainText)

    def _change(self, key: str, value: object) -> None:
        if self._source is None:
            return
        try:
            self._source.change(self._source.settings.updated({key: value}))
            self._say("")
        except InputError as error:
            self._say(f"Not changed: {error}.")
        self._show(self._source.settings)

    def _follow(self) -> None:
        if self._source and self._source.settings is not self._shown:
            self._show(self._source.settings)

    def _say(self, text: str) -> None:
        self.refusal.setText(text)
        self.refusal.setVisible(bool(text))

    def _show(self, settings: Settings) -> None:
        self._shown = settings
        rhythm, is_simulated = RHYTHMS[settings.rhythm], settings.recording is None
        with ExitStack() as quiet:
            for control in (
                self.model,
                self.rhythm,
                self.mains_hz,
                self.rate,
                self.leads_off,
                *self.noise.values(),
            ):
                quiet.enter_context(QSignalBlocker(control))
            self.model.setCurrentText(settings.model)
            self.rhythm.setCurrentText(settings.rhythm)
            self.mains_hz.setCurrentText(f"{settings.mains_hz:g}")
            self.rate.setValue(round(settings.rate_bpm))
            self.leads_off.setChecked(settings.leads_off > 0)
            for key, slider in self.noise.items():
                slider.setValue(round(getattr(settings, key) * STEPS_PER_MV))
                self._levels[key].setText(f"{getattr(settings, key):.2f} mV")
        self.model.setToolTip(settings.heart_model.title)
        self.rhythm.setToolTip(rhythm.title)
        self.model.setEnabled(is_simulated)
        self.rhythm.setEnabled(is_simulated)
        self.rate.setEnabled(is_simulated and rhythm.rates_bpm is not None)

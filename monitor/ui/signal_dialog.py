"""Correcting what was worked out about a source: its channel, rate, unit, protocol and baud."""

from dataclasses import replace

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QWidget,
)

from firmware_sim.protocols import PROTOCOLS
from monitor.core.addresses import public_name
from monitor.core.samples import MAX_SAMPLE_RATE
from monitor.core.text import printable
from monitor.sources import source_kind
from monitor.sources.base import SourceOptions
from monitor.ui.monitoring import Monitoring
from monitor.ui.widgets import dialog_buttons, plain_label, prepared

AUTOMATIC = "automatic"
OTHER_UNIT = "counts, at this gain:"
NUMBERS_PER_MV = {AUTOMATIC: None, "mV": 1.0, "µV": 1000.0, "V": 0.001}
BAUD_RATES = (9600, 19200, 38400, 57600, 115200, 230400, 250000, 500000, 921600)


class SignalDialog(QDialog):
    def __init__(self, parent: QWidget, name: str, monitoring: Monitoring | None) -> None:
        super().__init__(parent)
        prepared(self, "Signal options")
        self._options = given = monitoring.options if monitoring else SourceOptions()
        replay = monitoring.replay if monitoring else None
        channels = replay.recording.channels if replay else ()
        self.channel = _box(channels, given.channel, editable=not channels)
        self.rate = _number(given.sample_rate, MAX_SAMPLE_RATE, " Hz")
        self.gain = _number(given.gain, 1e9, " per mV")
        self.unit = QComboBox()
        self.unit.addItems([*NUMBERS_PER_MV, OTHER_UNIT])
        self.unit.currentTextChanged.connect(lambda text: self.gain.setEnabled(text == OTHER_UNIT))
        named = (unit for unit, gain in NUMBERS_PER_MV.items() if gain == given.gain)
        self.unit.setCurrentText(next(named, OTHER_UNIT))
        self.gain.setEnabled(self.unit.currentText() == OTHER_UNIT)
        self.protocol = _box(tuple(PROTOCOLS), given.protocol)
        self.baud = _box(tuple(map(str, BAUD_RATES)), given.baud)

        form = QFormLayout(self)
        found = monitoring.link.detail if monitoring and monitoring.link else ""
        form.addRow(
            plain_label(f"{printable(public_name(name))}\n{printable(found)}".strip(), wrap=True)
        )
        form.addRow("Channel", self.channel)
        form.addRow("Sample rate", self.rate)
        form.addRow("The numbers are", self.unit)
        form.addRow("Gain", self.gain)
        if source_kind(name) == "port":
            form.addRow("Protocol", self.protocol)
            form.addRow("Baud rate", self.baud)
        buttons = dialog_buttons(self)
        form.addRow(buttons)
        self.setMinimumWidth(420)

    def options(self) -> SourceOptions:
        baud = _chosen(self.baud)
        return replace(
            self._options,
            channel=_chosen(self.channel),
            sample_rate=self.rate.value() or None,
            gain=NUMBERS_PER_MV.get(self.unit.currentText(), self.gain.value() or None),
            protocol=_chosen(self.protocol),
            baud=int(baud) if baud else None,
        )


def _box(choices: tuple[str, ...], chosen: object, *, editable: bool = False) -> QComboBox:
    box = QComboBox(editable=editable)
    current = AUTOMATIC if chosen is None else str(chosen)
    box.addItems(list(dict.fromkeys([AUTOMATIC, *choices, current])))
    box.setCurrentText(current)
    return box


def _chosen(box: QComboBox) -> str | None:
    return None if box.currentText().strip() in (AUTOMATIC, "") else box.currentText()


def _number(value: float | None, most: float, suffix: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=3, maximum=most, suffix=suffix)
    box.setSpecialValueText(AUTOMATIC)
    box.setValue(value or 0)
    return box

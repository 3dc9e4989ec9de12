"""The dock that holds the emulator's controls, and the switch for true beats."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea

from monitor.sources.simulated.emulated import EmulatedSource
from monitor.ui.context import Context
from monitor.ui.patient.controls import EmulatorControls
from monitor.ui.trace.view import TraceView

MIN_CHARACTERS = 34  # room for the longest name of a rhythm


class PatientDock(QDockWidget):
    """It shows while the source is the emulator. A file's annotations show from the start."""

    def __init__(self, context: Context, trace: TraceView) -> None:
        super().__init__("Simulated patient")
        self._context = context
        self.controls = EmulatorControls()
        self.source_wanted = self.controls.source_wanted
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setWidget(self.controls)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setMinimumWidth(MIN_CHARACTERS * self.fontMetrics().averageCharWidth())
        self.setWidget(area)
        self.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        truth = self.controls.show_truth
        switch = context.menus.switch("View", "True beats", "B", False, truth.setChecked)
        truth.toggled.connect(switch.setChecked)
        truth.toggled.connect(trace.show_references)
        trace.show_references(truth.isChecked())
        self._toggle = context.menus.add(
            "View", "Patient controls", "E", lambda: self.setVisible(self.isHidden())
        )
        context.source_changed.connect(self._source_changed)
        self._source_changed()

    def _source_changed(self) -> None:
        monitoring = self._context.monitoring
        source = monitoring.session.source if monitoring else None
        emulator = source if isinstance(source, EmulatedSource) else None
        self.controls.attach(emulator)
        self.controls.show_truth.setChecked(emulator is None)
        self._toggle.setEnabled(emulator is not None)
        self.setVisible(emulator is not None)

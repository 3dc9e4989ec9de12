"""Controls that change the simulated patient while it plays."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSlider,
    QSpinBox,
    QWidget,
)

from device_emulator.mains import MAINS_HZ
from device_emulator.models import MODELS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import ELECTRODES, LEAD_COUNTS, SWAPS, electrodes_of
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.patient.scenario import load_scenario
from device_emulator.settings import Settings, spell_settings
from monitor.core.errors import InputError
from monitor.sources.simulated.emulated import EmulatedSource
from monitor.ui.patient import scenarios
from monitor.ui.patient.choice import Choice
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
AXES: Mapping[float | None, str] = {
    None: "Usual",
    0: "Horizontal, 0°",
    90: "Vertical, +90°",
    -45: "Left, -45°",
    120: "Right, +120°",
    -120: "Extreme, -120°",
}
LEAD_TITLES = dict(zip(LEAD_COUNTS, ("II", "I, II, III", "Six limb leads", "Twelve"), strict=True))
NO_SCENARIO, OWN_SCENARIO = "none", "file"


class EmulatorControls(QWidget):
    """Each control acts at once. One that is refused goes back, and `refusal` says why."""

    source_wanted = Signal(str)
    """The same patient with other leads, which only a new source can give."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._source: EmulatedSource | None = None
        self._shown: Settings | None = None
        self.rhythm = self._choice("rhythm", "Rhythm")
        self.condition = self._choice("condition", "Condition")
        self.model = self._choice("model", "Model")
        self.axis = self._choice("axis", "QRS axis")
        self.swap = self._choice("swap", "Limb electrodes")
        self.electrode = self._choice("electrode", "The electrode that is noisy or off")
        self.mains_hz = self._choice("mains_hz", "Mains frequency")
        self.leads = Choice("Leads")
        self.leads.chosen.connect(self._ask_for_leads)
        self.scenario = Choice("Scenario")
        self.scenario.chosen.connect(self._play_scenario)
        self.rate = QSpinBox(suffix=" bpm", singleStep=5)
        self.rate.setKeyboardTracking(False)
        self.rate.valueChanged.connect(partial(self._change, "bpm"))
        self.noise = {key: self._slider(key) for key in NOISES}
        self._levels = {key: plain_label() for key in NOISES}
        self.leads_off = QCheckBox("Leads off")
        self.leads_off.toggled.connect(lambda off: self._change("leads_off", float(off)))
        self.show_truth = QCheckBox("Show true beats")
        self.look_for = plain_label(wrap=True)
        self.progress = plain_label(wrap=True)
        self.refusal = plain_label(wrap=True)
        self._form = QFormLayout(self)
        self._lay_out()
        self._timer = QTimer(self, interval=FOLLOW_MS)
        self._timer.timeout.connect(self._follow)
        self.attach(None)

    def attach(self, source: EmulatedSource | None) -> None:
        """Show and control this source. With None the controls are disabled."""
        self._source = source
        self.setEnabled(source is not None)
        self._say(self.refusal, "")
        self._show(source.settings if source else Settings())

    def _choice(self, key: str, name: str) -> Choice:
        box = Choice(name)
        box.chosen.connect(partial(self._change, key))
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
        form = self._form
        form.setContentsMargins(6, 6, 6, 6)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for widget in (self.rhythm, self.condition, self.look_for, self.refusal):
            form.addRow(widget)
        form.addRow("Rate", self.rate)
        form.addRow("Leads", self.leads)
        form.addRow("Axis", self.axis)
        form.addRow("Limbs", self.swap)
        form.addRow("Model", self.model)
        form.addRow("Scenario", self.scenario)
        form.addRow(self.progress)
        for key, slider in self.noise.items():
            row = QHBoxLayout()
            row.addWidget(slider)
            row.addWidget(self._levels[key])
            form.addRow(NOISES[key][0], row)
        form.addRow("Mains at", self.mains_hz)
        form.addRow("Noise on", self.electrode)
        form.addRow(self.leads_off)
        form.addRow(self.show_truth)
        for label in self.findChildren(QLabel):
            label.setTextFormat(Qt.TextFormat.PlainText)

    def _change(self, key: str, value: object) -> None:
        if self._source is None:
            return
        refusals = []
        for changes in _ways_to_change(key, value):
            try:
                self._source.change(self._source.settings.updated(changes))
            except InputError as error:
                refusals.append(f"Not changed: {error}.")
            else:
                refusals.clear()
                break
        self._say(self.refusal, refusals[-1] if refusals else "")
        self._show(self._source.settings)

    def _ask_for_leads(self, count: int) -> None:
        if self._source is None:
            return
        settings = self._source.settings
        if count != settings.leads:
            wanted = settings.updated({"leads": count, "electrode": "all"})
            self.source_wanted.emit(f"sim:{spell_settings(wanted)}")
        self._show(settings)

    def _play_scenario(self, name: str) -> None:
        """From its start, even if it is the one that is playing."""
        if self._source is None:
            return
        if name == OWN_SCENARIO:
            name, _ = QFileDialog.getOpenFileName(self, "Open a scenario", "", "Scenarios (*.toml)")
        try:
            if name:
                steps = () if name == NO_SCENARIO else load_scenario(name)
                self._change("scenario", ())
                self._change("scenario", steps)
        except InputError as error:
            self._say(self.refusal, f"Not changed: {error}.")
        self._show(self._source.settings)

    def _follow(self) -> None:
        if self._source is None:
            return
        if (settings := self._source.settings) is not self._shown:
            self._show(settings)
        else:
            self._show_progress(settings)

    def _say(self, label: QLabel, text: str) -> None:
        label.setText(text)
        self._form.setRowVisible(label, bool(text))

    def _show(self, settings: Settings) -> None:
        self._shown = settings
        self._show_heart(settings)
        self._show_noise(settings)
        known = scenarios.playable(settings.model, settings.recording)
        playing = (name for name in known if scenarios.shipped()[name] == settings.scenario)
        self.scenario.offer(
            {NO_SCENARIO: "None", **known, OWN_SCENARIO: "From a file..."},
            next(playing, OWN_SCENARIO if settings.scenario else NO_SCENARIO),
        )
        self._show_progress(settings)
        if settings.scenario:
            self._timer.start()
        else:
            self._timer.stop()

    def _show_progress(self, settings: Settings) -> None:
        text = ""
        if self._source and settings.scenario:
            text = scenarios.progress(settings.scenario, self._source.scenario_time_s)
        self._say(self.progress, text)

    def _show_heart(self, settings: Settings) -> None:
        model, is_simulated = settings.heart_model, settings.recording is None
        rhythms = model.playable()
        models = [name for name, each in MODELS.items() if each.HAS_VECTOR or settings.leads == 1]
        self.model.offer({name: name for name in models}, settings.model, model.title)
        self.rhythm.offer({name: RHYTHMS[name].title for name in rhythms}, settings.rhythm)
        conditions = {name: each.title for name, each in CONDITIONS.items()}
        self.condition.offer(conditions, settings.condition)
        own_axis = {} if settings.axis in AXES else {settings.axis: f"{settings.axis:+g}°"}
        self.axis.offer({**AXES, **own_axis}, settings.axis)
        self.swap.offer(SWAPS, settings.swap)
        self.leads.offer(LEAD_TITLES, settings.leads, "The patient starts again with these leads")
        rates_bpm = rhythms[settings.rhythm]
        with QSignalBlocker(self.rate):
            if rates_bpm:
                self.rate.setRange(*map(round, rates_bpm))
            self.rate.setValue(round(settings.rate_bpm))
        for widget in (self.rhythm, self.model):
            self._form.setRowVisible(widget, is_simulated)
        self._form.setRowVisible(self.rate, is_simulated and rates_bpm is not None)
        for widget in (self.condition, self.leads, self.axis, self.swap):
            self._form.setRowVisible(widget, model.HAS_VECTOR)
        self._say(self.look_for, _look_for(settings) if is_simulated else "")

    def _show_noise(self, settings: Settings) -> None:
        self.mains_hz.offer({hertz: f"{hertz} Hz" for hertz in MAINS_HZ}, settings.mains_hz)
        electrodes = {name: ELECTRODES[name] for name in electrodes_of(settings.lead_names)}
        self.electrode.offer({"all": "Every electrode", **electrodes}, settings.electrode)
        self._form.setRowVisible(self.electrode, settings.recording is None)
        with QSignalBlocker(self.leads_off):
            self.leads_off.setChecked(settings.leads_off > 0)
        for key, slider in self.noise.items():
            with QSignalBlocker(slider):
                slider.setValue(round(getattr(settings, key) * STEPS_PER_MV))
            self._levels[key].setText(f"{getattr(settings, key):.2f} mV")


def _ways_to_change(key: str, value: object) -> Iterator[dict[str, Any]]:
    """The change alone, and then with what may stand in its way given up."""
    yield {key: value}
    if key in ("rhythm", "model", "scenario"):
        yield {key: value, "bpm": None}
    if key == "model":
        yield {key: value, "bpm": None, "scenario": ()}
        yield {key: value, "bpm": None, "scenario": (), "rhythm": "sinus"}


def _look_for(settings: Settings) -> str:
    rhythm, condition = RHYTHMS[settings.rhythm], CONDITIONS[settings.condition]
    if settings.condition == "normal":
        return rhythm.look_for
    if not rhythm.conducts:
        return f"{rhythm.look_for} No beat is conducted, so the condition does not show."
    if condition.only_moves_p and not rhythm.has_pr:
        return f"{rhythm.look_for} There is no PR, so the condition does not show."
    if settings.rhythm == "sinus":
        return condition.look_for
    return f"{rhythm.look_for} {condition.look_for}"

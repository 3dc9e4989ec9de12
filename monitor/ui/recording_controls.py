"""Recording with one key, and showing that it is going on."""

from datetime import datetime
from pathlib import Path

from PySide6.QtGui import QColor, QPalette

from monitor.core.errors import InputError
from monitor.core.text import clock
from monitor.ui.context import Context
from monitor.ui.preferences import recordings_folder
from monitor.ui.widgets import plain_label, set_font

LAMP_COLOURS = {QPalette.ColorRole.Window: "#d4141c", QPalette.ColorRole.WindowText: "#ffffff"}


class RecordingControls:
    def __init__(self, context: Context) -> None:
        self._context = context
        self.action = context.menus.switch("Source", "Record", "R", False, self._set_recording)
        self.lamp = plain_label()
        self.lamp.setAutoFillBackground(True)
        self.lamp.setContentsMargins(8, 0, 8, 0)
        palette = QPalette()
        for role, colour in LAMP_COLOURS.items():
            palette.setColor(role, QColor(colour))
        self.lamp.setPalette(palette)
        set_font(self.lamp, 1, bold=True)
        self.lamp.hide()

    def follow(self) -> None:
        """A recording can also begin on the command line, and end on a full disk."""
        session = self._context.monitoring.session if self._context.monitoring else None
        recording = session.recording if session else None
        self.action.setChecked(recording is not None)
        self.action.setIconText("Stop recording" if recording else "Record")
        if self.lamp.isHidden() == bool(recording):
            self.lamp.setVisible(bool(recording))
        if session and recording:
            seconds = recording.length / session.info.sample_rate if session.info else 0
            self.lamp.setText(f"● REC {clock(seconds)}")
            self.lamp.setToolTip(f"Recording to {recording.path}")

    def _set_recording(self, on: bool) -> None:
        context, notices = self._context, self._context.notices
        if (monitoring := context.monitoring) is None or monitoring.disconnected:
            notices.note("There is no source to record.")
        elif on:
            try:
                path = _new_recording_path()
                monitoring.session.start_recording(path)
                notices.note(f"Recording to {path}.hea")
            except (InputError, OSError) as error:
                notices.error(f"cannot record: {error}")
        elif recording := monitoring.session.recording:
            monitoring.session.stop_recording()
            context.recording_ended(monitoring, recording)
        self.follow()


def _new_recording_path() -> Path:
    """A free name in the user's recordings folder, so that one key is enough."""
    folder = recordings_folder()
    folder.mkdir(parents=True, exist_ok=True)
    stem = name = dated_name(datetime.now())
    copies = 1
    while any(folder.glob(f"{name}.*")):
        copies += 1
        name = f"{stem}_{copies}"
    return folder / name


def dated_name(moment: datetime) -> str:
    return moment.strftime("ecg_%Y%m%d_%H%M%S")

import os
import shutil
import signal
import subprocess
import sys

import pytest
from PySide6.QtGui import QColor, QImage

from monitor.ui import application
from monitor.ui.theme import DARK
from tests.support import COMMAND, EXAMPLE, PATIENCE_S, missing, run_cli, running, wait_until


@pytest.fixture
def no_display():
    if sys.platform != "linux":
        missing("only Linux can be without a display")
    hidden = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    return {name: value for name, value in os.environ.items() if name not in hidden}


def test_it_runs_under_a_real_x_server_and_saves_a_screenshot(no_display, tmp_path):
    if not shutil.which("xvfb-run"):
        missing("Xvfb is not installed")
    picture = tmp_path / "window.png"
    server = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x720x24 -nolisten tcp"]
    view = ["view", EXAMPLE, "--speed", "10", "--duration", "2", "--screenshot", picture]
    subprocess.run([*server, *COMMAND, *view], env=no_display, check=True, timeout=PATIENCE_S)
    image = QImage(str(picture))
    assert (image.width(), image.height()) == (1280, 720)
    colours = [image.pixel(x, y) for x in range(1000) for y in range(80, 400, 2)]
    assert colours.count(QColor(DARK.trace).rgb()) > 300
    assert colours.count(QColor(DARK.accent).rgb()) > 20


def test_with_no_display_the_bare_command_says_so_and_runs_in_the_terminal(no_display):
    with running(env=no_display) as bare:
        assert "no display" in bare.stderr.readline()
        while " bpm" not in (line := bare.stdout.readline()):
            assert "HR --" in line
        bare.send_signal(signal.SIGINT)
        assert bare.wait(PATIENCE_S) == 0


@pytest.mark.parametrize(("display", "cause"), [("", "no display"), ("/absent:0", "be reached")])
def test_view_without_a_display_names_the_cause(no_display, display, cause):
    if display and not all(map(application._loads, application.X11_LIBRARIES)):
        cause = "libraries that are missing"
    result = run_cli("view", env=no_display | {"DISPLAY": display})
    assert result.returncode == 2
    assert cause in result.stderr


def test_a_missing_x11_library_gives_the_install_command(no_display, monkeypatch):
    monkeypatch.setattr(os, "environ", no_display | {"DISPLAY": ":0"})
    monkeypatch.setattr(application, "_loads", lambda name: "cursor" not in name)
    with pytest.raises(application.NoWindowError, match=r"sudo apt install libxcb-cursor0$"):
        application._check_display()


def test_ctrl_c_closes_the_window_and_its_recording(tmp_path):
    if sys.platform == "win32":
        missing("Windows cannot send Ctrl-C to one process")
    samples = tmp_path / "x.dat"
    with running("view", "sim", "--record", tmp_path / "x") as view:
        wait_until(lambda: samples.exists() and samples.stat().st_size > 1000)
        view.send_signal(signal.SIGINT)
        assert "Traceback" not in view.stderr.read()
        assert view.wait() == 0

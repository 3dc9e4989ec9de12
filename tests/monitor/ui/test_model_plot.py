import re
import runpy
import signal
from pathlib import Path

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QTimer

from device_emulator.models import MODELS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from monitor.core.errors import InputError
from monitor.ui.model_plot import model_figure, save, show

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture
def draw(qtbot):
    figures = []

    def figure(text):
        figures.append(model_figure(parse_settings(text)))
        qtbot.addWidget(figures[-1])
        return figures[-1]

    return figure


@pytest.mark.parametrize("name", MODELS)
def test_the_separate_waves_add_up_to_the_beat_and_only_transfer_has_a_bode_plot(draw, name):
    items = draw(name).scene().items()
    curves = [item for item in items if isinstance(item, pg.PlotDataItem)]
    waves = {curve.name(): curve.yData for curve in curves if curve.name()}
    total = waves.pop("sum")
    assert {"P", "T"} < waves.keys()
    assert np.sum(list(waves.values()), axis=0) == pytest.approx(total)
    assert total.max() > 0.5
    assert sum(isinstance(item, pg.PlotItem) for item in items) == (4 if name == "transfer" else 2)


@pytest.mark.parametrize(
    ("name", "mark"), [("x.PNG", b"PNG"), ("x.svg", b"<svg"), ("x.pdf", b"%PDF")]
)
def test_the_extension_picks_the_format(draw, tmp_path, name, mark):
    save(draw(""), tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert mark in content[:200]
    assert len(content) > 15_000


@pytest.mark.parametrize(("name", "message"), [("x.doc", "png, .svg"), ("no/x.png", "no folder")])
def test_a_bad_name_is_refused(draw, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        save(draw(""), tmp_path / name)


def test_ctrl_c_ends_the_window(draw):
    figure, handler = draw(""), signal.getsignal(signal.SIGINT)
    QTimer.singleShot(0, lambda: signal.raise_signal(signal.SIGINT))
    show(figure)
    assert signal.getsignal(signal.SIGINT) is handler
    assert not figure.isVisible()


def test_the_gallery_shows_every_model_condition_and_rhythm():
    script = runpy.run_path(str(DOCS / "gallery.py"))
    shown = re.findall(r"images/gallery/([\w-]+).png", (DOCS / "gallery.md").read_text("utf-8"))
    kept = [path.stem for path in (DOCS / "images" / "gallery").iterdir()]
    assert sorted(shown) == sorted(kept) == sorted(script["NAMES"])
    assert set(shown) > {*MODELS, *CONDITIONS}
    strips = [text for picture in script["STRIPS"].values() for text in picture]
    assert {parse_settings(text).rhythm for text in strips} == set(RHYTHMS)


@pytest.mark.parametrize("name", ["textbook", "test-signals", "lbbb"])
def test_each_kind_of_picture_in_the_gallery_is_drawn_and_small(qapp, tmp_path, name):
    runpy.run_path(str(DOCS / "gallery.py"))["draw"](name, tmp_path / "x.png")
    assert 10_000 < (tmp_path / "x.png").stat().st_size < 100_000

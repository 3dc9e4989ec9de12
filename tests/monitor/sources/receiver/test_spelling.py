"""Decimal commas, thousands marks and bare heart rates, on a port."""

import numpy as np
import pytest

from monitor.core.recording import ReadOptions
from monitor.formats.table import read_table
from tests.monitor.sources.receiver.test_sketches import REST, Sketch


def commas(form):
    return lambda value, n: form.format(v=value, ms=4 * n).replace(".", ",")


def volts(v):
    return round(v / 225, 2)


def millivolts(v):
    return round((v - REST) / 225, 3)


DECIMALS = {
    "bare": (commas("{v:.3f}"), millivolts),
    "no leading zero": (commas("{v:.2f}"), volts),
    "labelled": (commas("ecg: {v:.2f}"), volts),
    "labelled, signed": (commas("ecg={v:.3f}"), millivolts),
    "after a time": (commas("{ms};{v:.3f}"), millivolts),
    "after a time and a comma": (commas("{ms},{v:.3f}"), millivolts),
    "thousands": (commas("{v:,}"), lambda v: v + 662),
    "points for thousands": (lambda v, n: f"{v:,}".replace(",", "."), lambda v: v + 662),
}
THOUSANDS = {
    "only the peaks": (commas("{v:,}"), lambda v: v + 500),
    "only the peaks, labelled": (commas("ecg: {v:,}"), lambda v: v + 500),
}


def true_values(scale=int, seconds=4):
    return np.array([scale(int(v)) for v in Sketch("{v}")().run_until(seconds).split()])


def sketch_of(spell, scale):
    return Sketch(lambda v, n, t: spell(scale(v), n), seconds=3)


@pytest.mark.parametrize("name", DECIMALS | THOUSANDS)
def test_a_number_with_a_comma_is_one_number(name):
    spell, scale = (DECIMALS | THOUSANDS)[name]
    rig = sketch_of(spell, scale).play()
    read, true = rig.signal.values, true_values(scale)
    assert (len(rig.info.leads), rig.notices, len(read) > 700) == (1, "", True)
    assert any(np.allclose(read, true[torn : torn + len(read)]) for torn in (0, 1))


@pytest.mark.parametrize("name", DECIMALS)
def test_a_file_means_the_same(name, tmp_path):
    spell, scale = DECIMALS[name]
    path = tmp_path / "capture.txt"
    path.write_bytes(sketch_of(spell, scale)().run_until(4))
    recording = read_table(path, ReadOptions(sample_rate=250, gain=1))
    assert recording.read(0, 900).values == pytest.approx(true_values(scale)[:900], abs=1e-4)


@pytest.mark.parametrize("other", [lambda v: 1000 - v, lambda v: int(v > 450)])
def test_two_columns_stay_two(other):
    rig = Sketch(lambda v, n, t: f"{other(v)},{v}", seconds=6).play()
    assert not (rig.signal.values % 1).any()
    assert "misread" not in rig.notices


def test_commas_that_show_themselves_late_are_warned_of():
    def prints(v, n, t):
        return f"{1.5 + (v - REST) / (900 if t < 4.5 else 225):.2f}".replace(".", ",")

    assert Sketch(prints, seconds=12).play().notices.count("decimal commas") == 1


def test_points_for_thousands_that_begin_late_are_warned_of():
    sketch = Sketch(lambda v, n, t: f"{v + 500 * (t > 3):,}".replace(",", "."), seconds=12)
    assert sketch.play().notices.count("thousands marks") == 1


def test_bare_heart_rates_are_left_out_and_no_sample_is():
    rig = Sketch(lambda v, n, t: f"{v}\r\n75" if n % 200 == 85 else v, seconds=12).play()
    read = rig.signal.values
    assert (read == 75).sum() <= 4
    assert read[read != 75].tolist() == true_values(seconds=13)[: (read != 75).sum()].tolist()
    assert rig.notices.count("heart rates") == 1

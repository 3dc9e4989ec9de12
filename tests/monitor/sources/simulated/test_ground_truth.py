"""What `generate` writes beside the samples, as PhysioNet's own library reads it."""

import re

import numpy as np
import pytest
import wfdb

from device_emulator.models import MODELS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import LEADS
from device_emulator.patient.rhythm import RHYTHMS
from monitor.cli.generate import generate
from monitor.formats import read_recording
from tests.device_emulator.calipers import lone_beat
from tests.device_emulator.playing import play


@pytest.fixture
def written(tmp_path):
    """Generate, and give the annotations of each file as (index, symbol, note)."""

    def write(text, duration_s):
        generate(tmp_path / "x.hea", f"sim:{text}", duration_s)
        files = (wfdb.rdann(str(tmp_path / "x"), kind) for kind in ("atr", "wave"))
        return [list(zip(each.sample, each.symbol, each.aux_note, strict=True)) for each in files]

    return write


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_boundaries_are_where_calipers_find_them(written, condition):
    _, waves = written(f"textbook,condition={condition},bpm=60,sample_rate=1000", 1.2)
    at_ms = {note + symbol: index for index, symbol, note in waves}
    beat = lone_beat(f"condition={condition}")
    true_ms = [at_ms[mark] - at_ms["QRS("] for mark in ("P(", "QRS)", "T)")]
    assert true_ms == pytest.approx([-beat.pr_ms, beat.qrs_ms, beat.qt_ms], abs=12)


@pytest.mark.parametrize("text", [*(f"textbook,rhythm={name}" for name in RHYTHMS), *MODELS])
def test_every_beat_has_its_qrs_and_every_bracket_closes(written, text):
    labels, waves = written(text, 8)
    beats = [(index, symbol) for index, symbol, _ in labels if symbol != "+"]
    peaks = [(index, symbol) for index, symbol, _ in waves if symbol not in "()pt"]
    assert peaks in (beats, beats[:-1])  # the last may be cut by the end
    assert labels[0][:2] == (0, "+")
    for kind, middles in (("P", "p"), ("QRS", "NLRASjVE/"), ("T", "t")):
        marks = "".join(symbol for _, symbol, note in waves if note == kind or symbol in middles)
        assert re.fullmatch(r"(\(.\))*", marks)


@pytest.mark.parametrize(
    ("rhythm", "pattern"), [("block", "(pNt){3}p(pNt){3}p"), ("af", "(Nt)+N?"), ("vf", "")]
)
def test_a_p_is_marked_where_there_is_one(written, rhythm, pattern):
    _, waves = written(f"textbook,rhythm={rhythm},bpm=60,variability=0", 8)
    assert re.fullmatch(pattern, "".join(symbol for _, symbol, _ in waves if symbol not in "()"))


def test_each_rhythm_of_a_scenario_has_its_span(written, tmp_path):
    labels, _ = written("scenario=heart_block", 110)
    spans = [(index, note) for index, symbol, note in labels if symbol == "+"]
    assert [note for _, note in spans] == ["(N", "(BII", "(B3", "(ASYS", "(P"]
    edges = [index for index, _ in spans]
    assert np.array(edges) / 500 - 1 == pytest.approx([0, 30, 70, 90, 100], abs=1.01)
    inside = np.searchsorted(edges, [index for index, symbol, _ in labels if symbol in "E/"])
    assert set(inside) == {3, 5}
    generate(tmp_path / "x.edf", "sim:scenario=heart_block", 110)
    notes = read_recording(tmp_path / "x.edf").annotations
    assert [(each.index, each.note) for each in notes if each.symbol == "+"] == spans


def test_every_lead_is_written_exactly_with_its_own_gaps(tmp_path):
    text = "leads=12,rhythm=pvc,leads_off=0.1,electrode=v2,muscle=0.02"
    generate(tmp_path / "x.hea", f"sim:{text}", 10)
    record, played = wfdb.rdrecord(tmp_path / "x"), play(text, 10, bits=10)
    assert record.sig_name == list(LEADS)
    expected = np.array(list(played.leads.values())).T
    expected[2500:3501, LEADS.index("V2")] = np.nan
    np.testing.assert_allclose(record.p_signal, expected)


def test_channel_picks_among_the_leads(tmp_path):
    generate(tmp_path / "x.hea", "sim:textbook", 2, channel="V5,aVR")
    record, played = wfdb.rdrecord(tmp_path / "x"), play("leads=12", 2, bits=10)
    assert record.sig_name == ["V5", "aVR"]
    np.testing.assert_allclose(record.p_signal.T, [played.leads["V5"], played.leads["aVR"]])


def test_a_recording_plays_all_its_leads_and_leaves_no_boundaries_of_an_earlier_run(tmp_path):
    generate(tmp_path / "three.hea", "sim:leads=3,leads_off=0.1,electrode=la", 10)
    generate(tmp_path / "x.hea", "sim", 2)
    generate(tmp_path / "x.hea", str(tmp_path / "three.hea"), 10)
    first, again = (wfdb.rdrecord(tmp_path / name) for name in ("three", "x"))
    assert again.sig_name == ["II", "I", "III"]
    np.testing.assert_allclose(again.p_signal[:2400], first.p_signal[:2400], atol=0.02)
    assert np.isnan(again.p_signal[3000]).tolist() == [False, True, True]
    assert not (tmp_path / "x.wave").exists()

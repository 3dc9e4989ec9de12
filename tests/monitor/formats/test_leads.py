"""Every lead of a file is read, and every export holds them all."""

from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from monitor.core.recording import Recording
from monitor.core.samples import Block, Chunk, Lead, SignalInfo
from monitor.formats import read_recording, write_recording
from tests.monitor.formats.signals import pulses, with_gaps
from tests.support import run_cli


def sleep_study(path, *signals):
    edfio.Edf(
        [
            edfio.EdfSignal(values, len(values) / 10, label=name, physical_dimension=unit)
            for name, unit, values in signals
        ]
    ).write(path)
    return path


def test_twelve_leads_come_back_exact_from_a_recording_and_from_each_export(data, tmp_path):
    original = wfdb.rdrecord(str(data / "ludb/1"))
    recording = read_recording(data / "ludb/1")
    assert list(recording.leads) == original.sig_name
    assert_array_equal(recording.signals, original.p_signal)
    run_cli("watch", data / "ludb/1", "--speed", "inf", "--record", tmp_path / "live", check=True)
    for name in ("a.hea", "a.edf", "a.csv"):
        assert write_recording(recording, tmp_path / name) == []
    for name in ("live", "a"):
        copy = wfdb.rdrecord(str(tmp_path / name))
        assert copy.sig_name == original.sig_name
        assert_array_equal(copy.p_signal, original.p_signal)
    edf = edfio.read_edf(tmp_path / "a.edf")
    assert list(edf.labels) == original.sig_name
    assert_allclose(np.transpose([s.data for s in edf.signals]), original.p_signal, atol=1e-12)
    assert_array_equal(read_recording(tmp_path / "a.edf").signals, original.p_signal)
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table)[:5] == ["time_s", "ecg_mV", "beat", "note", "ii_mV"]
    assert_allclose(table.filter(like="_mV"), original.p_signal, rtol=1e-8)
    (warning,) = write_recording(recording, tmp_path / "tele.dat")
    assert "room for one lead, so only i of the 12" in warning


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
def test_each_lead_keeps_its_name_kind_and_gaps(tmp_path, name):
    gappy = with_gaps(pulses(2600))
    block = Block.stack([gappy, gappy[::-1], Chunk.of(np.sin(np.arange(2600) / 200))])
    leads = (
        Lead(name="ch3", unit="mV"),
        Lead(name="ECG, back", unit="mV"),
        Lead(name="ABP", unit="counts", unit_name="mmHg", is_ecg=False),
    )
    info = SignalInfo(name="", sample_rate=250, leads=leads)
    write_recording(Recording.holding(info, block), tmp_path / name)
    recording = read_recording(tmp_path / name)
    plain = {"bits": None, "counts_per_unit": None, "zero_count": 0}
    assert tuple(replace(lead, **plain) for lead in recording.info.leads) == leads
    assert_allclose(recording.signals, block.values, atol=2e-5)
    assert_array_equal(recording.block(0, 2600).gaps, block.gaps)
    assert (recording.warnings, recording.annotations) == ((), ())
    assert read_recording(tmp_path / name, "ECG, back,ch3").leads == ("ECG, back", "ch3")


@pytest.mark.parametrize(
    ("gain", "zero", "low"), [(200, 1024, 0), (30061.276794, -161790, -32000), (-44.739, 0, 4e6)]
)
def test_edf_keeps_counts_that_span_16_bits_or_less(tmp_path, gain, zero, low):
    values = (low + np.arange(0, 60_000, 60) - zero) / gain
    lead = Lead(unit="mV", counts_per_unit=gain, zero_count=zero)
    info = SignalInfo(name="", sample_rate=250, leads=(lead,))
    assert write_recording(Recording.holding(info, Block.of(values)), tmp_path / "a.edf") == []
    back = edfio.read_edf(tmp_path / "a.edf").signals[0].data
    assert_allclose(back, values, atol=0.01 / abs(gain), rtol=0)
    wide = Recording.holding(info, Block.of(values * 2))
    assert "16 bits round ECG" in write_recording(wide, tmp_path / "a.edf")[0]


def test_slower_channels_are_brought_up_to_the_rate_and_faster_ones_named(tmp_path):
    path = sleep_study(
        tmp_path / "a.edf",
        ("Snore", "", np.sin(np.arange(10_000))),
        ("SpO2", "%", np.arange(90.0, 100)),
        ("ECG II", "mV", pulses(2500)),
        ("V5", "mV", pulses(1250, 125)),
    )
    recording = read_recording(path)
    kinds = [(lead.name, lead.is_ecg) for lead in recording.info.leads]
    assert kinds == [("ECG II", True), ("SpO2", False), ("V5", True)]
    assert_allclose(recording.signals[:, 1], np.repeat(np.arange(90, 100), 250), atol=1e-3)
    assert_allclose(recording.signals[:, 2], pulses(2500), atol=0.02)
    assert "left out: Snore (sampled faster" in recording.warnings[0]
    asked = read_recording(path, "V5,II")
    assert (asked.leads, asked.sample_rate, asked.warnings) == (("V5", "ECG II"), 250, ())


def test_the_gain_that_is_asked_for_is_that_of_the_ecg_alone(tmp_path):
    ramp = np.linspace(0, 1, 2500)
    path = sleep_study(tmp_path / "a.edf", ("ECG", "", pulses(2500)), ("Resp", "", ramp))
    assert_allclose(read_recording(path, gain=4).signals.T, [pulses(2500) / 4, ramp], atol=1e-4)

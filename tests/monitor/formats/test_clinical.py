"""DICOM, HL7 aECG, ISHNE and BIOPAC, by their specifications and on public samples."""

from datetime import datetime

import bioread
import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pydicom import uid

from monitor.core.errors import InputError
from monitor.core.samples import Gap
from monitor.formats import read_recording
from tests.monitor.formats.samples import (
    SAVERS,
    UV,
    aecg_text,
    save_dicom,
    save_ishne,
    sequence_set,
    waveform_group,
)
from tests.monitor.formats.signals import cut


@pytest.mark.parametrize("name", SAVERS)
def test_each_format_gives_every_lead_in_millivolts_and_names_nobody(tmp_path, name):
    SAVERS[name](tmp_path / name)
    path = (tmp_path / name).rename(tmp_path / "no suffix")
    recording = read_recording(path)
    assert (recording.sample_rate, recording.warnings) == (250, ())
    assert [lead.unit for lead in recording.info.leads] == ["mV", "mV"]
    assert "II" in recording.leads[0]
    assert_allclose(recording.signals, UV / 1000)
    assert_allclose(read_recording(path, "aVR").signals, UV[:, 1:] / 1000)
    with pytest.raises(InputError) as refusal:
        read_recording(path, "none")
    shown = repr((recording.info, recording.channels, recording.choices, refusal.value))
    assert "Quux" not in shown
    assert "1970" not in shown
    assert "Quux" in repr(recording.patient)
    assert "1970" in repr(recording.patient)
    if name in ("a.dcm", "a.xml", "a.ecg"):
        assert recording.started == datetime(2024, 3, 1, 10, 15)


def test_the_public_dicom_sample_is_as_pydicom_scales_it(data):
    path = data / "formats/twelve_lead.dcm"
    assert_allclose(read_recording(path).signals, pydicom.dcmread(path).waveform_array(0) / 1000)


def test_the_public_biopac_sample_is_as_bioread_scales_it(data):
    path = data / "formats/physio.acq"
    ecg = next(channel for channel in bioread.read(str(path)).channels if "EKG" in channel.name)
    recording = read_recording(path)
    assert_allclose(recording.samples, ecg.data, atol=1e-12)
    assert [lead.is_ecg for lead in recording.info.leads] == [True, False]
    assert "EDA - GSR100C (sampled faster" in recording.warnings[0]


@pytest.mark.parametrize(
    "syntax",
    [uid.ImplicitVRLittleEndian, uid.ExplicitVRBigEndian, uid.DeflatedExplicitVRLittleEndian],
)
def test_dicom_in_any_transfer_syntax(tmp_path, syntax):
    group = waveform_group(UV if syntax.is_little_endian else UV.astype(">i2"))
    path = save_dicom(tmp_path / "a.dcm", group, syntax=syntax)
    assert_allclose(read_recording(path).signals, UV / 1000)


def test_dicom_scale_padding_and_unsigned_samples(tmp_path):
    stored = (UV + 2048).astype(np.uint16)
    stored[5, 1] = 65535
    scale = {"ChannelSensitivity": 2, "ChannelSensitivityCorrectionFactor": 1.25}
    group = waveform_group(
        stored, channel=scale | {"ChannelBaseline": -5120}, WaveformSampleInterpretation="US"
    )
    group.add_new("WaveformPaddingValue", "OW", b"\xff\xff")
    path = save_dicom(tmp_path / "a.dcm", group)
    path.write_bytes(path.read_bytes()[132:])
    expected = np.where(stored == 65535, np.nan, UV * 2.5 / 1000)
    assert_allclose(read_recording(path).signals, expected)


def test_dicom_groups_of_one_time_are_joined_and_the_others_counted(tmp_path):
    path = save_dicom(
        tmp_path / "a.dcm",
        waveform_group(UV[:300], WaveformOriginality="DERIVED"),
        waveform_group(UV[:625], codes=("2:3", "2:4")),
        waveform_group(),
        waveform_group(UV[::2, 0].copy(), codes=["Respiration"], rate=125),
    )
    recording = read_recording(path)
    assert recording.leads == ("II", "aVR", "Respiration")
    assert recording.warnings == ("left out: 2 channels that cover another or a shorter time",)


def test_dicom_without_a_waveform_is_refused(tmp_path):
    data = pydicom.dcmread(save_dicom(tmp_path / "a.dcm"))
    del data.WaveformSequence
    data.save_as(tmp_path / "a.dcm")
    with pytest.raises(InputError, match="DICOM without a waveform"):
        read_recording(tmp_path / "a.dcm")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb2312"])
def test_aecg_in_any_encoding_and_units(tmp_path, encoding):
    text = aecg_text(sequence_set({"II": UV[:, 0]}, step='value="4" unit="ms"', scale="2.5"))
    text = text.replace('<origin value="0" unit="uV"', '<!--心电--><origin value="1" unit="mV"')
    declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    (tmp_path / "a.xml").write_text(declaration + text, encoding)
    recording = read_recording(tmp_path / "a.xml")
    assert recording.sample_rate == 250
    assert_allclose(recording.samples, 1 + UV[:, 0] * 0.0025)


def test_aecg_leads_taken_in_turns_keep_their_times(tmp_path):
    sets = (
        sequence_set({"I": UV[:500, 1], "II": UV[:500, 0]})
        + sequence_set({"V1": UV[500:1000, 1]}, head="20240301101502")
        + sequence_set({"II": UV[:, 0]})
    )
    (tmp_path / "a.xml").write_text(aecg_text(sequence_set({"I": UV[:900, 0]}), sets))
    recording = read_recording(tmp_path / "a.xml")
    assert recording.leads == ("II", "I", "V1")
    assert_allclose(recording.samples, UV[:, 0] / 1000)
    assert_array_equal(np.flatnonzero(np.isfinite(recording.signals[:, 2])), range(500, 1000))
    assert "2 recordings" in recording.warnings[0]


def test_aecg_expands_no_entity(tmp_path):
    (tmp_path / "secret").write_text("1 2 3")
    for entity in ('"1 2 3"', 'SYSTEM "secret"'):
        text = aecg_text().replace("<digits>", "<digits>&x; ")
        (tmp_path / "a.xml").write_text(f"<!DOCTYPE a [<!ENTITY x {entity}>]>{text}")
        with pytest.raises(InputError, match="entities"):
            read_recording(tmp_path / "a.xml")


@pytest.mark.parametrize("declared", [len(UV), UV.size])
def test_ishne_lead_faults_and_an_early_end(tmp_path, declared):
    stored = UV.copy()
    stored[10:20, 1] = -32768
    path = save_ishne(tmp_path / "a.ecg", stored, declared)
    recording = read_recording(path)
    assert recording.warnings == ()
    assert recording.block(9, 11).gaps.tolist() == [[0, 0], [0, Gap.LEADS_OFF]]
    cut(path, -1001)
    recording = read_recording(path)
    assert recording.length == len(UV) - 251
    assert "end early" in recording.warnings[0]

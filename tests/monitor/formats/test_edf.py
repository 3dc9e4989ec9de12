import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from monitor.core.errors import InputError
from monitor.core.marks import as_marker
from monitor.formats import read_recording
from tests.monitor.formats.signals import cut, peak_megabytes, pulses

ECG_UV = 1000 * pulses(2500)


def write(path, bdf=False, labels=("EEG Fpz", "ECG II"), **header):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    noise = np.random.default_rng(0).normal(size=1000)
    signals = [
        signal(noise, 100, label=labels[0]),
        signal(ECG_UV, 250, label=labels[1], physical_dimension="uV", physical_range=(-900, 3200)),
    ]
    file(signals, **header).write(path)
    return path


def patch(path, old, new):
    raw = path.read_bytes()
    assert old in raw
    assert len(old) == len(new)
    path.write_bytes(raw.replace(old, new, 1))


def set_field(path, offset, text, width=8):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(text.encode().ljust(width))


@pytest.mark.parametrize("bdf", [False, True])
def test_samples_are_those_of_edfio_in_millivolts_whatever_the_extension(tmp_path, bdf):
    notes = [edfio.EdfAnnotation(2.5, 1, "Lights off é"), edfio.EdfAnnotation(4, None, "R")]
    start = datetime.time(1, 2, 3, 500_000)
    path = write(tmp_path / "night.rec", bdf, annotations=notes, starttime=start)
    expected = (edfio.read_bdf if bdf else edfio.read_edf)(path).signals[1].data / 1000
    recording = read_recording(path)
    assert (recording.sample_rate, recording.unit, recording.warnings) == (250, "mV", ())
    assert recording.channels == ("EEG Fpz", "ECG II")
    assert_allclose(recording.samples, expected, atol=1e-9)
    assert recording.info.main_lead.rails == pytest.approx((-0.9, 3.2))
    assert_array_equal(recording.read(333, 1001).values, recording.samples[333:1001])
    assert [(a.index, as_marker(a)) for a in recording.annotations] == [
        (625, "Lights off é"),
        (1000, "R"),
    ]


def test_the_sleep_study_gives_its_ecg(data):
    recording = read_recording(data / "layouts/sleep_study.edf")
    assert (recording.info.main_lead.name, recording.sample_rate, recording.unit) == (
        "EKG",
        256,
        "mV",
    )
    assert 1 < np.ptp(recording.samples) < 4


@pytest.mark.parametrize("channel", [1, "1", "ECG II", "ecg ii", "II"])
def test_a_channel_is_named_or_counted(tmp_path, channel):
    assert read_recording(write(tmp_path / "a.edf"), channel).info.main_lead.name == "ECG II"


@pytest.mark.parametrize("channel", [2, -1, "V1", ""])
def test_an_unknown_channel_is_refused_with_the_choices(tmp_path, channel):
    with pytest.raises(InputError, match=r"0 \(EEG Fpz\), 1 \(ECG II\)"):
        read_recording(write(tmp_path / "a.edf"), channel)


def test_without_a_name_the_ecg_is_found_by_content_and_the_user_is_told(tmp_path):
    recording = read_recording(write(tmp_path / "a.edf", labels=("ECG rate", "EXG2")))
    assert recording.info.main_lead.name == "EXG2"
    assert "--channel" in recording.warnings[0]


def test_a_discontinuous_file_keeps_its_gap(tmp_path):
    path = write(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(0, None, "room for more")])
    whole = read_recording(path).samples
    patch(path, b"EDF+C", b"EDF+D")
    patch(path, b"+9\x14\x14\0\0\0\0", b"+12.5\x14\x14\0")
    expected = np.concatenate([whole[:2250], np.full(875, np.nan), whole[2250:]])
    assert_array_equal(read_recording(path).samples, expected)
    patch(path, b"+12.5\x14\x14" + bytes(8), b"+99999999999\x14\x14\0")
    with pytest.raises(InputError, match="gaps of more than"):
        read_recording(path)


@pytest.mark.parametrize("bdf", [False, True])
def test_a_damaged_tail_loads_the_good_part(tmp_path, bdf):
    path = write(tmp_path / "a.edf", bdf)
    whole = read_recording(path).samples
    cut(path, -1201)
    recording = read_recording(path)
    assert_array_equal(recording.samples, whole[:2000])
    assert "8 s of the 10 s" in recording.warnings[0]


@pytest.mark.parametrize(("count", "warning"), [("-1", "not closed"), ("99999999", "ends early")])
def test_the_records_that_are_there_count_not_those_declared(tmp_path, count, warning):
    path = write(tmp_path / "a.edf")
    set_field(path, 236, count)
    recording = read_recording(path)
    assert recording.length == 2500
    assert warning in recording.warnings[0]


@pytest.mark.parametrize(
    ("offset", "text", "width"),
    [
        (252, "9999", 4),
        (252, "0", 4),
        (244, "0", 8),
        (244, "x", 8),
        (688, "-5", 8),
        (688, "1e9", 8),
    ],
)
def test_an_absurd_header_is_refused(tmp_path, offset, text, width):
    path = write(tmp_path / "a.edf")
    set_field(path, offset, text, width)
    with pytest.raises(InputError, match="damaged EDF header"):
        read_recording(path)


def test_the_usual_breaches_of_the_standard_are_tolerated(tmp_path):
    path = write(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(1, None, "Gerausch")])
    expected = read_recording(path).samples
    patch(path, b"uV  ", b"\xb5V\0\0")
    patch(path, b"3200  ", b"3200,0")
    patch(path, b"Gerausch", b"Ger\xe4usch")
    recording = read_recording(path)
    assert_array_equal(recording.samples, expected)
    assert recording.annotations[0].note == "Geräusch"


def test_a_signal_with_no_range_is_uncalibrated(tmp_path):
    path = write(tmp_path / "a.edf")
    patch(path, b"3200", b"-900")
    assert read_recording(path).unit == "counts"


def test_the_patient_is_kept_apart(tmp_path):
    patient = edfio.Patient(name="Test_Patient", birthdate=datetime.date(1970, 2, 3))
    recording = read_recording(write(tmp_path / "a.edf", patient=patient, annotations=[]))
    assert recording.patient == (("name", "Test Patient"), ("birth date", "1970-02-03"))
    assert "Patient" not in f"{recording}{recording.info}{recording.choices}{recording.warnings}"


@pytest.mark.parametrize("bdf", [False, True])
def test_a_long_file_is_read_through_in_flat_memory(tmp_path, bdf):
    path = write(tmp_path / "a.edf", bdf)
    set_field(path, 236, "40000")
    with path.open("r+b") as file:
        file.truncate(768 + 40_000 * 350 * (3 if bdf else 2))
    assert read_recording(path).length == 10_000_000
    assert peak_megabytes(lambda: sum(map(len, read_recording(path).chunks()))) < 15

import sys

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from monitor.core.errors import InputError
from monitor.core.samples import Annotation
from monitor.formats import read_recording
from monitor.formats.wfdb.annotations import CODES, END, decode, encode
from tests.monitor.formats.signals import cut, peak_megabytes, pulses

COUNTS = np.rint(100 * pulses(3000)).astype(int)


def write(folder, name="r", fmt="16", counts=COUNTS, gain=200, names=("Resp", "ECG")):
    wfdb.wrsamp(
        name,
        fs=250,
        units=["mV"] * len(names),
        sig_name=list(names),
        d_signal=np.column_stack([counts if each == "ECG" else -counts for each in names]),
        fmt=[fmt] * len(names),
        adc_gain=[gain] * len(names),
        baseline=[4] * len(names),
        write_dir=str(folder),
    )
    return folder / name


def by_hand(folder, signal_line, record_line="r 1 250", data=None):
    (folder / "r.hea").write_text(f"{record_line}\n{signal_line}\n", encoding="utf-8")
    (folder / "r.dat").write_bytes(COUNTS.astype("<i2").tobytes() if data is None else data)
    return folder / "r"


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_formats_that_wfdb_writes_are_read_whole_and_in_part(tmp_path, fmt):
    recording = read_recording(write(tmp_path, fmt=fmt))
    assert (recording.info.main_lead.name, recording.unit, recording.warnings) == ("ECG", "mV", ())
    assert_array_equal(recording.samples, (COUNTS - 4) / 200)
    assert_array_equal(recording.read(1001, 1778).values, recording.samples[1001:1778])


@pytest.mark.parametrize("fmt", ["8", "61", "160", "310", "311"])
def test_formats_that_wfdb_only_reads_are_read_whole_and_in_part(tmp_path, fmt):
    words = np.frombuffer(np.random.default_rng(1).bytes(4000), "<u4")
    raw = words >> 2 if fmt == "311" else words  # which leaves its two highest bits unused
    path = by_hand(tmp_path, f"r.dat {fmt} 200", "r 1 250 2000", raw.tobytes())
    expected = wfdb.rdrecord(str(path), physical=fmt != "8")
    values = expected.d_signal / 200 if fmt == "8" else expected.p_signal
    recording = read_recording(path)
    assert_array_equal(recording.samples, values[:, 0])
    assert_array_equal(recording.read(1001, 1778).values, values[1001:1778, 0])


@pytest.mark.parametrize("name", ["100", "100.hea", "100.dat", "100.atr"])
def test_a_record_is_named_by_its_stem_or_any_of_its_files(data, name):
    assert read_recording(data / "mitdb" / name).length == 650_000


def test_annotations_are_those_that_wfdb_reads_and_flutter_is_unscored(data):
    recording = read_recording(data / "mitdb/207")
    labels = wfdb.rdann(str(data / "mitdb/207"), "atr")
    notes = [note.rstrip("\0") for note in labels.aux_note]
    assert recording.annotations == tuple(map(Annotation, labels.sample, labels.symbol, notes))
    assert len(recording.unscored) == labels.symbol.count("[") == 6
    for wave in (label for label in recording.annotations if label.symbol == "!"):
        assert any(start <= wave.index < stop for start, stop in recording.unscored)


def test_a_lead_has_its_own_annotations(data):
    recording = read_recording(data / "ludb/1", "V5")
    expected = wfdb.rdann(str(data / "ludb/1"), "v5").sample
    assert [label.index for label in recording.annotations] == list(expected)
    assert recording.patient == (("age", "51"), ("sex", "F"))


def test_each_lead_of_a_multi_frequency_record_has_its_own_rate(tmp_path):
    frames = np.column_stack([np.zeros(750), COUNTS.reshape(-1, 4)]).astype("<i2")
    lines = "r.dat 16 10/mmHg 16 0 0 0 0 ABP\nr.dat 16x4 200/mV 16 0 0 0 0 II"
    path = by_hand(tmp_path, lines, "r 2 62.5 750", frames.tobytes())
    wfdb.wrann("r", "atr", np.array([100]), ["N"], write_dir=str(tmp_path))
    recording = read_recording(path)
    assert (recording.sample_rate, recording.annotations) == (250, (Annotation(400, "N"),))
    assert_array_equal(recording.read(3, 2999).values, COUNTS[3:2999] / 200)
    assert read_recording(path, "ABP").sample_rate == 62.5
    wfdb.wrann("r", "atr", np.array([1000]), ["N"], fs=1000, write_dir=str(tmp_path))
    assert read_recording(path).annotations == (Annotation(250, "N"),)


def test_segments_that_vary_are_joined_on_one_scale_with_their_gaps(tmp_path):
    write(tmp_path, "a")
    write(tmp_path, "b", gain=100, names=["ECG"])
    write(tmp_path, "c", names=["Resp"])
    (tmp_path / "m_layout.hea").write_text(
        "m_layout 2 250 0\n~ 0 200/mV 16 0 0 0 0 Resp\n~ 0 200/mV 16 0 0 0 0 ECG\n"
    )
    (tmp_path / "m.hea").write_text("m/5 2 250 9500\nm_layout 0\na 3000\n~ 500\nc 3000\nb 3000\n")
    recording = read_recording(tmp_path / "m")
    expected = wfdb.rdrecord(str(tmp_path / "m")).p_signal[:, 1]
    assert_allclose(recording.samples, expected)
    assert_allclose(recording.read(2990, 6510).values, expected[2990:6510])
    assert (recording.warnings, recording.info.main_lead.counts_per_unit) == ((), None)


def test_a_missing_segment_is_a_gap_with_a_warning(tmp_path):
    write(tmp_path, "a")
    (tmp_path / "m.hea").write_text("m/3 2 250 6100\na 3000\ngone 100\na 3000\n")
    recording = read_recording(tmp_path / "m")
    assert list(np.flatnonzero(np.isnan(recording.samples))) == list(range(3000, 3100))
    assert "segment gone" in recording.warnings[0]


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_damaged_tail_loads_the_good_part(tmp_path, fmt):
    counts = np.random.default_rng(0).integers(-500, 500, 30_000)
    path = write(tmp_path, fmt=fmt, counts=counts)
    cut(path.with_suffix(".dat"), -10_001)
    recording = read_recording(path)
    assert 20_000 < recording.length < 30_000
    assert_array_equal(recording.samples, (counts[: recording.length] - 4) / 200)
    assert "ends early" in recording.warnings[0]


def test_a_torn_annotation_file_gives_the_labels_before_the_damage(tmp_path):
    path = write(tmp_path)
    wfdb.wrann("r", "atr", np.array([10, 20, 2900]), list("NVN"), write_dir=str(tmp_path))
    cut(path.with_suffix(".atr"), 7)
    recording = read_recording(path)
    assert recording.annotations == (Annotation(10, "N"), Annotation(20, "V"))
    assert "r.atr ends early" in recording.warnings[0]


@pytest.mark.parametrize(
    ("scale", "unit", "per_count"),
    [
        ("2/uV", "mV", 0.0005),
        ("2/µV", "mV", 0.0005),
        ("2000/V", "mV", 0.5),
        ("-200/mv", "mV", -0.005),
        ("200", "mV", 0.005),
        ("0", "counts", 1),
        ("", "counts", 1),
        ("4/NU", "counts", 0.25),
    ],
)
def test_units(tmp_path, scale, unit, per_count):
    recording = read_recording(by_hand(tmp_path, f"r.dat 16 {scale}"))
    assert recording.unit == unit
    assert_allclose(recording.samples, COUNTS * per_count)


def test_the_user_overrules_rate_and_gain(tmp_path):
    recording = read_recording(by_hand(tmp_path, "r.dat 16 0"), sample_rate=300, gain=50)
    assert (recording.sample_rate, recording.unit) == (300, "mV")
    assert_array_equal(recording.samples, COUNTS / 50)


@pytest.mark.parametrize(
    "first", ["a.mat 1 250 4", "a 1 250 4 0:0:0 0/0/0", "a 1 250 4 2013-05-07"]
)
def test_an_odd_name_or_date_in_the_header_does_no_harm(tmp_path, first):
    (tmp_path / "a.hea").write_text(f"{first}\na.mat 16+24 2/mV 16 0 0 0 0 ECG\n")
    (tmp_path / "a.mat").write_bytes(bytes(24) + np.arange(4, dtype="<i2").tobytes())
    assert list(read_recording(tmp_path / "a.mat").samples) == [0, 0.5, 1, 1.5]


def test_an_absurd_length_costs_nothing(tmp_path):
    recording = read_recording(by_hand(tmp_path, "r.dat 16", f"r 1 250 {10**18}"))
    assert recording.length == 3000
    assert "ends early" in recording.warnings[0]


@pytest.mark.parametrize(
    ("record_line", "signal_line", "cause"),
    [
        ("", "", "empty"),
        ("r 1 fast", "r.dat 16", "sample rate"),
        ("r 1 0", "r.dat 16", "0 Hz"),
        ("r 1 1", "r.dat 16", "--sample-rate"),
        ("r 99999999 250", "r.dat 16", "1024 signals"),
        ("r 2 250", "r.dat 16", "lists 1"),
        ("r 0 250", "", "no samples"),
        ("r 1 250", "r.dat 17", "format 17"),
        ("r 1 250", "r.dat 16x99999999999", "absurd"),
        ("r 1 250", "r.dat 16:99999999999", "absurd"),
        ("r 1 250", "r.dat 16+99999999999", "no samples"),
        ("r 1 250", "r.dat 16 1e999", "absurd"),
        ("r 1 250", "r.dat 16 200,5/mV", "not a plain number"),
        ("r 1 250", "r.dat", "no format"),
        ("r 2 250", "a.dat 16\nb.dat 16", "missing"),
        ("r/1 1 250", "r 10", "cannot have segments"),
    ],
)
def test_a_bad_header_is_refused_with_its_cause(tmp_path, record_line, signal_line, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(by_hand(tmp_path, signal_line, record_line))


def test_an_absurd_gap_is_refused(tmp_path):
    write(tmp_path, "a")
    (tmp_path / "m.hea").write_text(f"m/2 2 250\na 3000\n~ {10**15}\n")
    with pytest.raises(InputError, match="gaps of more than"):
        read_recording(tmp_path / "m")


def test_a_record_still_opens_after_its_files_are_renamed_and_moved(tmp_path):
    path, folder = write(tmp_path), tmp_path / "run [1] é"
    folder.mkdir()
    for suffix in (".hea", ".dat"):
        path.with_suffix(suffix).rename(folder / f"my copy.2{suffix}")
    for name in ("my copy.2", "my copy.2.dat"):
        assert_array_equal(read_recording(folder / name).samples, (COUNTS - 4) / 200)


def test_a_day_is_read_through_in_flat_memory(tmp_path):
    path = by_hand(tmp_path, "r.dat 16", "r 1 128")
    with path.with_suffix(".dat").open("r+b") as file:
        file.truncate(2 * 128 * 86_400)
    assert read_recording(path).length == 128 * 86_400
    assert peak_megabytes(lambda: sum(map(len, read_recording(path).chunks()))) < 15


@given(
    st.lists(
        st.builds(
            Annotation,
            st.integers(1, 2**33),
            st.sampled_from(sorted(CODES)),
            st.text(st.characters(categories=["L", "N", "Zs"]), max_size=40),
        )
    )
)
def test_annotations_survive_encoding_in_any_order(labels):
    found = decode(encode(labels) + END)
    assert (found.annotations, found.complete) == (labels, True)


def test_the_symbols_are_those_of_wfdb():
    table = wfdb.io.annotation.ann_label_table
    assert dict(zip(table.symbol, table.label_store, strict=True)) == CODES | {" ": 0}


def test_a_dead_lead_is_passed_over_and_a_missing_one_refused(tmp_path):
    lines = "\n".join(f"{file}.dat 16 200 16 0 0 0 0 {lead}" for file, lead in ("aI", "bV", "rV"))
    path = by_hand(tmp_path, lines, "r 3 250")
    (tmp_path / "a.dat").write_bytes(bytes(6000))
    recording = read_recording(path)
    assert_array_equal(recording.signals, np.column_stack([COUNTS / 200, 0 * COUNTS]))
    assert recording.warnings == ("left out: V (its samples are missing)",)
    with pytest.raises(InputError, match="missing"):
        read_recording(path, 1)


@pytest.mark.parametrize(
    ("record_line", "signal_line"),
    [
        ("r 1 3.6e2", "r.dat 16 2E2/mV 12 7 0 0 0 lead, two"),
        ("r 1 360/1000(5) 3000", "./r.dat 16x1:0+0 200/a.u. 12 7 0 0 0 lead, two"),
        ("out/7 1 360.", "out/r.dat 16 +200.(7) 12 0 lead, two"),
        ("r 1 360", "C:\\data\\R.DAT\t16\t200(7)/mV\t12\t0\t0.0\t0\t0\tlead, two"),
    ],
)
def test_every_spelling_of_a_header_gives_its_rate_gain_and_zero(
    tmp_path, record_line, signal_line
):
    recording = read_recording(by_hand(tmp_path, signal_line, record_line))
    assert (recording.sample_rate, recording.leads) == (360, ("lead, two",))
    assert_array_equal(recording.samples, (COUNTS - 7) / 200)


def test_a_header_reaches_no_file_outside_its_folder(tmp_path):
    by_hand(tmp_path, "r.dat 16")
    (tmp_path / "in").mkdir()
    for name in ("../r.dat", tmp_path / "r.dat"):
        (tmp_path / "in/a.hea").write_text(f"a 1 250\n{name} 16\n")
        with pytest.raises(InputError, match="missing"):
            read_recording(tmp_path / "in/a.hea")


@pytest.mark.parametrize("name", ["X", "X.HEA", "X.DAT"])
def test_a_record_in_capitals_is_read(tmp_path, name):
    write(tmp_path, "x")
    wfdb.wrann("x", "atr", np.array([10]), ["N"], write_dir=str(tmp_path))
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / file.name.upper())
    recording = read_recording(tmp_path / name)
    assert_array_equal(recording.samples, (COUNTS - 4) / 200)
    assert recording.annotations == (Annotation(10, "N"),)


def test_a_skewed_signal_is_moved_into_step(tmp_path):
    lines = "r.dat 16 1 16 0 0 0 0 I\nr.dat 16:3 1 16 0 0 0 0 II"
    path = by_hand(tmp_path, lines, "r 2 250 1500 10:15:00 01/03/2024")
    recording = read_recording(path)
    assert_array_equal(recording.signals, wfdb.rdrecord(str(path)).p_signal)
    assert str(recording.started) == "2024-03-01 10:15:00"


@pytest.mark.parametrize(
    ("converter", "rails"),
    [("11 24", (-5.0, 5.235)), ("0 0", None), ("7 0", None), ("16 32700", None)],
    ids=["stated", "unstated", "exceeded", "along the edge"],
)
def test_the_digital_range_gives_the_rails(tmp_path, converter, rails):
    path = by_hand(tmp_path, f"r.dat 16 200(0) {converter}")
    assert read_recording(path).info.main_lead.rails == rails


def test_a_library_that_is_missing_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    path = write(tmp_path, fmt="516")
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(ImportError):
        read_recording(path)

"""Every column is kept, and whatever does not become a sample is counted."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from monitor.core.errors import InputError
from monitor.core.samples import Gap
from monitor.formats.table.lines import decoding
from monitor.formats.table.numbers import plain
from monitor.formats.table.numbers.dialect import detect_dialect
from tests.monitor.formats.table.imitations import (
    COUNTS,
    MV,
    PULSE,
    TIMES,
    counts_of,
    ecg_mv,
    lines,
    rows,
    stamp,
)

OTHER_HEART = counts_of(ecg_mv(TIMES * 1.17))


def in_rows(separator, size=25, spell=str):
    return "".join(separator.join(map(spell, row)) + "\n" for row in COUNTS.reshape(-1, size))


def test_every_column_is_a_lead_with_its_own_scale_and_gaps(read):
    text = rows("{ms},{pulse},{uv},{mv},0").splitlines(True)
    text[700] = "2800,2000,,0.1,0\n"
    text[900] = "3600,2000,0,0,1\n"
    del text[1200:1250]
    recording = read("ms,PPG,I (uV),II (mV),lo\n" + "".join(text))
    kinds = [(lead.name, lead.unit, lead.is_ecg) for lead in recording.info.leads]
    assert kinds == [("I (uV)", "mV", True), ("PPG", "counts", False), ("II (mV)", "mV", True)]
    assert_allclose(recording.signals[1250:], np.column_stack([MV, PULSE, MV])[1250:])
    gaps = recording.block(0, recording.length).gaps
    off, lost = Gap.LEADS_OFF, Gap.LOST
    assert gaps[[700, 900, 1200]].tolist() == [[lost, 0, 0], [off, 0, off], [lost] * 3]
    assert read("I,II,V1\n" + rows("{mv},{uv},{count}"), channel="V1,I").leads == ("V1", "I")


def test_a_slower_measurement_is_held_between_its_rows(read):
    cells = [36 + at // 250 % 3 if at % 250 == 0 else "" for at in range(2000)]
    recording = read(lines(TIMES, COUNTS, cells, header="time,ecg,temperature\n"))
    assert_array_equal(recording.signals[:, 1], 36 + np.arange(2000) // 250 % 3)


@pytest.mark.parametrize(
    "text",
    [
        in_rows(" ,"),
        in_rows(" , ").replace("\n", " ,\n"),
        in_rows(",").replace(",", " ,", 120),
        in_rows(" ;  "),
        in_rows(",", spell='"{}"'.format),
        in_rows(";", spell="{},0".format),
        in_rows(",", spell="0x{:x}".format),
    ],
    ids=range(7),
)
def test_rows_of_many_samples_are_read_whole_in_any_spelling(read, text):
    assert_array_equal(read(text).samples, COUNTS)


@pytest.mark.parametrize("missing", ["nan", "null"])
def test_a_missing_number_in_a_packet_is_one_lost_sample(read, missing):
    cells = np.where(np.arange(2000) % 510 == 25, missing, COUNTS).reshape(-1, 25)
    recording = read(lines(*cells.T))
    assert_array_equal(recording.samples, np.where(cells.ravel() == missing, np.nan, COUNTS))


@pytest.mark.parametrize("size", [10, 50])
def test_json_lines_of_several_kinds_and_with_several_arrays(read, size):
    records = []
    for at in range(0, 2000, size):
        own = COUNTS[at : at + size]
        arrays = {"ch1": own.tolist(), "ch2": (-own).tolist(), "acc": [1, 2, 3]}
        records.append({"type": "ecg", "ts": 4 * at, "fs": 250, **arrays})
        records.append({"type": "ppg", "ts": 4 * at, "ch1": PULSE[at : at + 70].tolist()})
    recording = read("".join(f"{json.dumps(record)}\n" for record in records))
    assert (recording.sample_rate, recording.leads) == (250, ("ch1", "fs", "ch2"))
    assert_array_equal(recording.signals[:, ::2].T, [COUNTS, -COUNTS])
    assert f"rows without the ECG: {2000 // size} " in recording.warnings[0]
    unread = sum(len(record.get("acc") or record["ch1"]) for record in records)
    assert f"outside the columns, left out: {unread:,} " in recording.warnings[1]


def test_json_lines_with_a_sample_of_each_lead_are_no_packets(read):
    recording = read(rows('{{"t": {ms}, "ch": [{count}, {pulse}, {noise}, {uv}]}}'))
    assert_array_equal(recording.samples, COUNTS)


def test_packets_in_rows_with_many_other_cells_keep_their_stamps(read):
    others = "; ".join(["field=1.5"] * 40)
    packets = ((4 * at, COUNTS[at : at + 50].tolist()) for at in range(0, 2000, 50))
    recording = read("".join(f"time={ms}; ecg={cells}; {others}\n" for ms, cells in packets))
    assert recording.sample_rate == 250
    assert_array_equal(recording.samples, COUNTS)
    assert "left out: 1,600 " in recording.warnings[0]


def test_long_arrays_that_are_joined_get_a_warning(read):
    pieces = [COUNTS.tolist() * 2, OTHER_HEART.tolist() * 3]
    as_json = json.dumps([{"id": at, "ecg": piece} for at, piece in enumerate(pieces)], indent=1)
    for text in (as_json, "".join(f"{str(piece)[1:-1]}\n" for piece in pieces)):
        assert "2 long rows or arrays were joined" in read(text, sample_rate=250).warnings[0]


def test_packets_beside_many_other_fields_are_read_and_those_fields_counted(read):
    others = {f"sensor_q{name}": 1.5 for name in "abcdefghijklmnopqrstuvwxyz"}
    text = "".join(
        json.dumps({**others, "data": COUNTS[at : at + 50].tolist(), "time": 4 * at}) + "\n"
        for at in range(0, 2000, 50)
    )
    recording = read(text)
    assert recording.sample_rate == 250
    assert_array_equal(recording.samples, COUNTS)
    assert recording.warnings == (
        "numbers outside the columns, left out: 1,040 (samples read: 2,000)",
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (rows("{ms},{count}").replace("00,", "00,500,1,"), "outside the columns, left out: 158"),
        (rows("ECG,{ms},{count}\nPPG,{ms},{pulse}"), "rows without the ECG: 2,000"),
        ("ms,ecg,x\n" + rows("{ms},{count},\n{ms},,{noise}"), "rows without the ECG: 2,000"),
        (json.dumps({"ecg": COUNTS.tolist(), "b": [1, 2, 3] * 99}), "length, left out: 297"),
        ("".join(f"a {n} b {n}\n" for n in range(200)) + rows("{ms},{count}"), "samples: 400"),
    ],
    ids=range(5),
)
def test_a_share_that_could_matter_is_a_warning(read, text, said):
    assert said in read(text, sample_rate=250).warnings[-1]


def test_a_small_share_is_counted_without_a_warning(read):
    recording = read(rows("{ms},{count}").replace("\n4000,", "\nBPM: 75\n4000,") + "8000,500,7\n")
    assert recording.warnings == ()
    assert "heart rate: 1, numbers outside the columns, left out: 1" in recording.choices


@pytest.mark.parametrize("samples", [COUNTS, np.round(MV + 1.65, 3)], ids=["counts", "volts"])
def test_bare_heart_rates_among_the_samples_are_left_out(read, samples):
    rates = [0, 74, 76, 75, 75, 73, 75, 77, 75, 75]
    recording = read(lines(np.insert(samples, np.arange(103, 2000, 200), rates)))
    assert_array_equal(recording.samples, samples)
    assert "taken for heart rates and left out: 10" in recording.warnings[-1]


@pytest.mark.parametrize("values", [200 * MV[::4], 500 - 400 * MV[::4], 60 + 150 * MV], ids=len)
def test_narrow_peaks_are_no_heart_rates(read, values):
    assert_array_equal(read(lines(np.rint(values))).samples, np.rint(values))


@pytest.mark.parametrize(
    "text",
    [
        lines(COUNTS, OTHER_HEART),
        "".join(",".join(map(str, row)) + "\n" for row in (COUNTS, OTHER_HEART)),
        "date,signal\n" + f'2024-03-01,"{",".join(map(str, COUNTS))}"\n' * 2,
    ],
    ids=["columns", "rows", "cells"],
)
def test_a_second_recording_is_named_and_is_no_lead(read, text):
    recording = read(text, sample_rate=250)
    assert_array_equal(recording.signals, COUNTS[:, None])
    assert "other recordings" in recording.warnings[0]
    assert "--channel 1" in recording.warnings[0]


@pytest.mark.parametrize(("step_s", "is_wrong"), [(0.004, False), (0.005, True)])
@pytest.mark.parametrize("kind", ["rows", "column", "labels"])
def test_the_files_own_heart_rate_checks_its_times(read, kind, step_s, is_wrong):
    template, extra = {
        "rows": ("{},ECG,{}\n", "10:15:01,Pulse,75\n"),
        "column": ("{},{},75\n", ""),
        "labels": ("{} -> ecg:{}\n", "75 BPM\n"),
    }[kind]
    text = "time,ecg,hr\n" * (kind == "column") + "".join(
        template.format(stamp(at * step_s), count) + extra * (at % 250 == 9)
        for at, count in enumerate(COUNTS)
    )
    recording = read(text)
    assert recording.sample_rate == 1 / step_s
    assert len(recording.warnings) == is_wrong
    assert all("75 bpm contradicts" in w and "about 250 Hz" in w for w in recording.warnings)


@pytest.mark.parametrize("text", ["t (s),Probe 2 (V)\n", "fs=500\necg\n", "Lead 1, Lead 2"])
def test_a_heading_alone_is_no_sample(read, text):
    with pytest.raises(InputError, match="no rows of numbers"):
        read(text)


@pytest.mark.parametrize("rate", [100, 200, 360, 1000])
def test_an_assumed_rate_is_marked_and_others_are_suggested_but_not_adopted(read, rate):
    text = lines(counts_of(ecg_mv(np.arange(12 * rate) / rate)))
    recording = read(text)
    assert (recording.sample_rate, recording.info.rate_assumed) == (500, True)
    assert rate in recording.suggested_rates
    assert f"{rate} Hz (75 bpm)" in recording.warnings[0]
    told = read(text, sample_rate=rate)
    assert (told.info.rate_assumed, told.suggested_rates, told.warnings) == (False, (), ())


def test_no_rate_is_suggested_for_noise(read):
    assert read(lines(np.random.default_rng(0).integers(0, 999, 9000))).suggested_rates == ()


@given(
    st.lists(st.text("0123456789", min_size=1, max_size=7), min_size=6, max_size=6),
    st.lists(st.sampled_from(["", "", "-", ".", ".", ",", "\n", "e"]), min_size=4, max_size=4),
)
def test_the_quick_way_reads_a_block_as_python_does_or_not_at_all(digits, marks):
    dialect = detect_dialect(rows("{s},{mv}").splitlines()[:50])
    block = "{0}{6}{1},{7}{2}\n{8}{3},{4}{9}{5}\n".format(*digits, *marks)
    try:
        expected = [[float(cell) for cell in line.split(",")] for line in block[:-1].split("\n")]
    except ValueError:
        expected = None
    if (values := plain.read(block, dialect)) is not None:
        assert values.tolist() == expected
    assert plain.read("1.5,-0.025\n2, 7\n", dialect).tolist() == [[1.5, -0.025], [2, 7]]
    assert plain.read("-1,0.5\n2,7.25\n", dialect).tolist() == [[-1, 0.5], [2, 7.25]]


def test_damage_late_in_a_long_file_is_counted_too(read, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 1001)
    text = rows("{ms},{mv}").replace("\n7000,", "\n69\n7000,").replace("\n6004,", ",9\n6004,")
    recording = read(text)
    assert_array_equal(recording.samples, MV)
    assert "skipped: 1 " in recording.warnings[0]
    assert "outside the columns, left out: 1" in recording.choices

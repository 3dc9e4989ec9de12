"""Each imitation of a file that was once misread or refused gives its row of the expected table."""

import csv
from functools import cache

import numpy as np
import pytest

import monitor
from monitor.core.errors import InputError
from tests.support import DATA

NO_WARNING = {
    "space_before_comma_some_rows.txt",
    "space_before_comma.txt",
    "folder_in_names.hea",
    "empty_annotation_signal.edf",
    "one_column.xlsx",
    "rec1m.mat",
    "version4.mat",
    "time_and_value.npy",
    "leads_in_rows.npy",
    "wearable.csv.gz",
    "one_table.zip",
}
RIGHT = [*sorted(NO_WARNING), "packets_with_other_sensors.jsonl", "one_recording_a_row.csv"]
RIGHT += ["hum_at_a_third_of_the_rate.json", "slowing_strip.txt", "steady_exercise.txt"]
OWN_TEST = ["invented_times.csv", "no_rate.txt", "header_only.csv", "swapped_names.csv"]
OWN_TEST += ["hum_only.txt", "noise_only.txt", "wrapped_qrs.txt", "rat.txt"]

pytestmark = pytest.mark.usefixtures("data")


def expected(name=None):
    with (DATA / "awkward/expected.tsv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [row for row in rows if name in (None, row["file"])]


@cache
def analyzed(name, **options):
    return monitor.analyze(DATA / "awkward" / name, **options).to_dict()


def warnings_of(name, **options):
    return " ".join(analyzed(name, **options)["warnings"])


def assert_right(found, row):
    times_s = [beat["time_s"] for beat in found["beats"]]
    assert found["sample_rate"] == pytest.approx(float(row["sample_rate"]), rel=1e-3)
    assert len(times_s) == pytest.approx(int(row["beats"]), abs=1)
    assert 60 / np.median(np.diff(times_s)) == pytest.approx(float(row["median_bpm"]), rel=0.02)


def test_every_row_has_a_test():
    assert {row["file"] for row in expected()} == {*RIGHT, *OWN_TEST}


@pytest.mark.parametrize("name", RIGHT)
def test_rate_beats_and_heart_rate(name):
    for row in expected(name):
        options = {"sample_rate": float(row["options"].split()[1])} if row["options"] else {}
        assert_right(found := analyzed(name, **options), row)
        assert not found["sample_rate_assumed"]
        assert name not in NO_WARNING or not found["warnings"]


def test_what_is_not_read_is_named():
    assert "outside the columns, left out: 571" in warnings_of("packets_with_other_sensors.jsonl")
    assert "left out: signal 1 (other recordings" in warnings_of("one_recording_a_row.csv")


def test_hum_is_no_signals_that_take_turns():
    assert "take turns" not in warnings_of("hum_at_a_third_of_the_rate.json", sample_rate=180.0)


def test_invented_times_are_contradicted():
    assert "74 bpm contradicts its 100 Hz" in warnings_of("invented_times.csv")
    assert_right(analyzed("invented_times.csv", sample_rate=130), *expected("invented_times.csv"))


def test_no_alarm_rests_on_an_assumed_rate_and_the_true_one_is_suggested():
    found = analyzed("no_rate.txt")
    assert (found["sample_rate"], found["sample_rate_assumed"], found["alarms"]) == (500, True, [])
    assert "heart_rate_bpm" in found["assumed_fields"]
    assert "human at 200 Hz (74 bpm)" in warnings_of("no_rate.txt")
    (row,) = expected("no_rate.txt")
    assert_right(analyzed("no_rate.txt", sample_rate=200), row | {"sample_rate": 200})


def test_a_heading_alone_is_refused():
    with pytest.raises(InputError, match="no rows of numbers"):
        analyzed("header_only.csv")


def test_the_column_that_holds_the_ecg_is_named():
    assert "RESP looks more like an ECG" in warnings_of("swapped_names.csv")
    assert_right(analyzed("swapped_names.csv", channel="RESP"), *expected("swapped_names.csv"))


@pytest.mark.parametrize(("name", "why"), [("hum_only.txt", "mains hum"), ("noise_only.txt", "")])
def test_hum_or_noise_alone_is_no_asystole(name, why):
    found = analyzed(name)
    assert (found["beat_count"], found["heart_rate_bpm"]) == (0, None)
    assert "asystole" not in [alarm["kind"] for alarm in found["alarms"]]
    assert why in next(text for text in found["warnings"] if text.startswith("no heart rate"))


def test_the_rate_of_a_short_strip_does_not_lag():
    assert analyzed("slowing_strip.txt")["heart_rate_bpm"] == pytest.approx(76, rel=0.05)


@pytest.mark.parametrize("name", ["wrapped_qrs.txt", "rat.txt"])
def test_a_rate_is_right_or_withheld_with_the_reason(name):
    found, (row,) = analyzed(name), expected(name)
    if found["heart_rate_bpm"] is None:
        assert "no heart rate: " in warnings_of(name)
    else:
        assert found["heart_rate_bpm"] == pytest.approx(float(row["median_bpm"]), rel=0.02)


@pytest.mark.parametrize(
    ("name", "rate", "leads", "bpm"),
    [
        ("twelve_lead.dcm", 1000, 12, 61),
        ("aecg.xml", 500, 12, 71),
        ("holter.ecg", 1000, 12, 59),
        ("physio.acq", 1000, 1, 67),
    ],
)
def test_the_public_sample_of_each_format(name, rate, leads, bpm):
    found = analyzed(f"../formats/{name}")
    assert (found["sample_rate"], len(found["leads"])) == (rate, leads)
    assert found["heart_rate_bpm"] == pytest.approx(bpm, abs=2)
    assert "Clark" not in repr(found)


def test_an_even_rhythm_that_speeds_up_has_no_early_beats():
    assert analyzed("steady_exercise.txt")["supraventricular_count"] == 0

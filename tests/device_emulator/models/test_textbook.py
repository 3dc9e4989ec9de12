"""The normal beat of the textbook heart, on its samples."""

import re

import numpy as np
import pytest
import wfdb
from scipy.signal import find_peaks

from benchmarks.reference import ludb
from device_emulator.patient.leads import CHEST, LEADS
from tests.device_emulator.calipers import largest, lone_beat


@pytest.mark.parametrize("bpm", range(40, 151, 10))
def test_pr_qrs_and_qtc_are_normal(bpm):
    beat = lone_beat(bpm=bpm)
    assert 120 <= beat.pr_ms <= 200
    assert 70 <= beat.qrs_ms <= 100
    for power in (1 / 2, 1 / 3):  # Bazett and Fridericia
        assert 350 <= beat.qt_ms / (60 / bpm) ** power <= 440


def test_the_p_is_from_the_sinus_node():
    beat = lone_beat()
    assert all(0.05 < beat.p_mv(lead) < 0.25 for lead in ("I", "II", "aVF"))
    assert beat.p_mv("aVR") < -0.05


def test_the_r_grows_across_the_chest_from_rs_to_qr():
    beat = lone_beat()
    r_mv, s_mv = np.array([(beat.qrs(lead).max(), -beat.qrs(lead).min()) for lead in CHEST]).T
    assert (np.diff(r_mv[:4]) > 0).all()
    assert (r_mv > s_mv).tolist() == [False] * 3 + [True] * 3
    assert s_mv[0] + r_mv[4] < 3.5  # Sokolow and Lyon's sign of hypertrophy
    assert beat.lobes("V1")[0] == "+-"
    assert beat.lobes("V6")[0].startswith("-+")
    assert beat.lobes("V6")[1][0] < 30
    assert largest(beat.qrs("aVR")) < -0.5


@pytest.mark.parametrize("lead", LEADS)
def test_no_lead_is_flat_or_notched_or_has_its_st_shifted(lead):
    beat = lone_beat()
    size_mv = abs(beat.qrs(lead))
    assert np.ptp(beat.qrs(lead)) > 0.2
    assert len(find_peaks(size_mv, height=0.1, prominence=0.01)[0]) <= len(beat.lobes(lead)[0])
    assert all(abs(beat.st_mv(lead, after_ms)) < 0.05 for after_ms in (5, 20, 40, 60))


def test_the_t_is_upright_but_in_avr_and_under_two_thirds_of_the_r():
    beat = lone_beat()
    for lead in ("I", "II", "aVF", *CHEST[2:]):
        assert 0.1 < beat.t_mv(lead) < 2 / 3 * beat.qrs(lead).max()
    assert beat.t_mv("aVR") < -0.1


def test_the_usual_axis_is_normal():
    assert 30 < lone_beat().axis_degrees < 60


@pytest.mark.parametrize("condition", ["normal", "lbbb", "rbbb"])
@pytest.mark.parametrize("degrees", [-120, -45, 0, 90, 120])
def test_the_axis_is_the_one_that_was_set_and_leaves_the_p_alone(condition, degrees):
    beat = lone_beat(f"condition={condition},axis={degrees}")
    assert beat.axis_degrees == pytest.approx(degrees, abs=3)
    assert beat.p_mv("II") == pytest.approx(lone_beat().p_mv("II"), abs=0.005)


def median_beat(record):
    """From 150 ms before lead II's R to 180 ms after it, as (leads, samples) at 500 Hz."""
    peaks = ludb.strip(record, "ii").beats[:, ludb.R].astype(int)
    columns = np.array([ludb.leads(record)[lead.lower()] for lead in LEADS])
    return np.median([columns[:, at - 75 : at + 90] for at in peaks], axis=0)


def likeness(beat, real):
    """Each lead's correlation from -100 to +130 ms, at the best common shift of up to 50 ms."""
    middle = (beat.onset + beat.j_point) // 2
    ours = [beat[lead][middle - 100 : middle + 130 : 2] for lead in LEADS]
    shifts = [np.corrcoef(ours, real[:, at : at + 115]).diagonal(len(LEADS)) for at in range(51)]
    return max(shifts, key=np.mean)


def is_normal(record):
    notes = " ".join(wfdb.rdheader(str(ludb.folder() / str(record))).comments)
    abnormal = re.search(r"block|delay|\bSTEMI|Scar|pacing|ventricular hypertrophy", notes)
    return "Rhythm: Sinus" in notes and "heart: normal" in notes and not abnormal


def test_it_correlates_with_the_normal_patients_of_ludb(data):
    records = list(filter(is_normal, ludb.records(held_out=True) + ludb.records(held_out=False)))
    beat = lone_beat()
    assert len(records) == 18
    assert np.median([likeness(beat, median_beat(record)) for record in records]) >= 0.92


@pytest.mark.parametrize(
    ("record", "condition"), [(51, "lbbb,axis=-20"), (83, "lbbb,axis=-20"), (23, "rbbb")]
)
def test_a_bundle_branch_block_is_more_like_its_patient_than_the_normal_beat(
    data, record, condition
):
    """Both patients with a left block also have a left axis."""
    real = median_beat(record)
    blocked, normal = (likeness(lone_beat(text), real) for text in (f"condition={condition}", ""))
    assert np.median(blocked) > 0.6
    assert np.median(blocked) > np.median(normal)

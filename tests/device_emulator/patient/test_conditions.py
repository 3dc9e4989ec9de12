"""The criteria of each condition, on the samples (Surawicz et al. 2009; Thygesen et al. 2018)."""

import numpy as np
import pytest
from scipy.signal import find_peaks, peak_widths

from device_emulator.device import Device
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import LEADS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from tests.device_emulator.calipers import INFERIOR, Beat, lone_beat, twelve
from tests.device_emulator.playing import play

LATERAL = ("I", "aVL", "V5", "V6")
at_every_rate = pytest.mark.parametrize("bpm", [40, 72, 110, 150])


@at_every_rate
def test_left_bundle_branch_block(bpm):
    beat = lone_beat("condition=lbbb", bpm)
    assert beat.qrs_ms >= 120
    assert 120 <= beat.pr_ms <= 200
    for lead in LATERAL:
        signs, lengths_ms = beat.lobes(lead)
        assert signs.startswith("+")  # no q
        assert lengths_ms[0] > 100
        assert len(find_peaks(beat.qrs(lead), height=0.2, prominence=0.02)[0]) == 2  # notched
    assert all(beat.qrs(lead).argmax() > 60 for lead in ("V5", "V6"))
    assert beat.qrs("V1").min() < -1
    for lead in (*LATERAL, "V1", "V2"):
        against = -np.sign(beat.qrs(lead).sum())
        assert against * beat.st_mv(lead, 40) > 0.015
        assert against * beat.t_mv(lead) > 0.1


@at_every_rate
def test_right_bundle_branch_block(bpm):
    beat = lone_beat("condition=rbbb", bpm)
    assert beat.qrs_ms >= 120
    assert beat.lobes("V1")[0] == beat.lobes("V2")[0] == "+-+"
    assert beat.qrs("V1").argmax() > 50  # so the R' is the taller
    assert beat.t_mv("V1") < -0.1
    for lead in ("I", "V6"):
        signs, lengths_ms = beat.lobes(lead)
        assert signs.endswith("+-")
        assert lengths_ms[-1] > max(40, lengths_ms[-2])
    assert all(beat.qrs(lead).argmax() < 50 for lead in ("V5", "V6"))


@at_every_rate
def test_wolff_parkinson_white(bpm):
    beat, normal = lone_beat("condition=wpw", bpm), lone_beat(bpm=bpm)
    assert beat.pr_ms < 120 < beat.qrs_ms
    for lead in ("I", "II", "V4", "V5", "V6"):
        slope = np.diff(beat.qrs(lead))
        assert 0 < slope[:30].min() < slope[:30].max() < 0.4 * slope.max()  # the delta wave
        assert beat[lead][beat.j_point : beat.t_end].min() < -0.02
        assert beat.t_mv(lead) < 0.7 * normal.t_mv(lead)


@at_every_rate
def test_first_degree_block(bpm):
    beat = lone_beat("condition=block1", bpm)
    assert beat.pr_ms > 200
    assert beat.qrs_ms < 100


def test_in_first_degree_block_every_p_conducts_after_the_same_time():
    played = play("condition=block1", 29.9)
    p_waves = find_peaks(played.mv, height=(0.08, 0.2))[0]
    assert np.ptp(played.indexes - p_waves) <= 1


@at_every_rate
def test_long_qt(bpm):
    beat = lone_beat("condition=long_qt", bpm)
    assert beat.qt_ms / (60 / bpm) ** (1 / 2) > 500
    assert beat.qt_ms / (60 / bpm) ** (1 / 3) > 460
    assert beat.qrs_ms < 100


@at_every_rate
def test_hyperkalaemia_has_a_tall_narrow_t(bpm):
    beat, normal = lone_beat("condition=hyperkalaemia", bpm), lone_beat(bpm=bpm)

    def t_width_ms(each):
        t_wave = each["V3"][each.j_point :]
        return peak_widths(t_wave, [t_wave.argmax()])[0][0]

    assert beat.t_mv("V3") > 1
    assert beat.t_mv("II") > 0.5
    assert t_width_ms(beat) < 0.7 * t_width_ms(normal)


@at_every_rate
@pytest.mark.parametrize(
    ("territory", "raised", "lowered"),
    [
        ("anterior", ("V1", "V2", "V3", "V4"), ("III",)),
        ("inferior", INFERIOR, ("aVL",)),
        ("lateral", LATERAL, ("III",)),
        ("posterior", (), ("V1", "V2", "V3")),
    ],
)
def test_an_infarct_shifts_the_j_point_in_its_own_leads(bpm, territory, raised, lowered):
    beat = lone_beat(f"condition=stemi_{territory}", bpm)
    limits_mv = dict.fromkeys(LEADS, 0.1) | {"V2": 0.25, "V3": 0.25}  # a young man's, the highest
    for after_ms in (0, 40):
        assert all(beat.st_mv(lead, after_ms) >= limits_mv[lead] for lead in raised)
        assert all(beat.st_mv(lead, after_ms) <= -0.05 for lead in lowered)
    assert all(beat.st_mv(lead) < 0.1 for lead in {*INFERIOR, "I", "V1", "V2", "V6"} - {*raised})


@pytest.mark.parametrize("name", [name for name, each in RHYTHMS.items() if each.conducts])
def test_a_condition_shapes_the_conducted_beats_of_any_rhythm(name):
    played = twelve(f"condition=lbbb,rhythm={name}", 3)
    assert played.symbols[0] in "LSj"
    assert (played.leads["V2"][: played.indexes[0] + 200] < -0.5).sum() > 70  # ms; 20 is normal


@pytest.mark.parametrize("name", [name for name, each in RHYTHMS.items() if not each.conducts])
def test_it_does_not_show_where_no_beat_is_conducted(name):
    with_it, without = (twelve(f"rhythm={name},{text}", 3) for text in ("condition=rbbb", ""))
    assert (with_it.leads["V1"] == without.leads["V1"]).all()


def test_atrial_pacing_keeps_the_pr_of_the_condition():
    assert Beat(twelve("condition=block1,rhythm=paced_atrial,bpm=50", 3), 0).pr_ms > 280


@pytest.mark.parametrize(
    "text",
    [
        *(f"rhythm={name},condition=lbbb" for name in RHYTHMS),
        *(f"condition={name},rhythm=af,bpm=150" for name in CONDITIONS),
    ],
)
def test_every_lead_stays_clear_of_the_rails(text):
    counts = Device(parse_settings(f"{text},leads=12")).read_leads(10_000).counts
    assert 0 < counts.min() < counts.max() < 1023

"""Choosing the column and the unit, damage, privacy, and long files."""

import subprocess
import sys

import numpy as np
import pytest

from monitor.core.errors import InputError
from monitor.core.samples import Gap
from monitor.formats.table import spill
from monitor.formats.table.lines import decoding
from tests.monitor.formats.table.imitations import COUNTS, MV, NOISE, lines, rows

PLAIN = rows("{count}")


def gaps_of(recording):
    return recording.read(0, recording.length).gaps


def test_tele_gives_millivolts_beats_and_the_visual_mask(read):
    index = np.arange(len(MV))
    beats, mask = index % 200 == 100, (index < 50) | (index >= 1900)
    recording = read(lines(MV, beats * 1, mask * 1, index * 0), name="1.dat")
    assert (recording.sample_rate, recording.unit, recording.warnings) == (500, "mV", ())
    assert [label.index for label in recording.annotations] == list(range(100, 2000, 200))
    assert recording.unscored == ((0, 50), (1900, 2000))
    np.testing.assert_array_equal(recording.samples, MV)


@pytest.mark.parametrize(
    ("template", "off"),
    [
        ("{count}", "!"),
        ("{count}", "! Check electrodes"),
        ("{count}", "Leads off"),
        ("ECG: {count}", "!"),
        ("{ms},{count}", "!"),
        ("{ms},{count}", "{ms},!"),
        ("{clock} -> {count}", "{clock} -> !"),
        ("ecg:{count},lo:0", "ecg:1023,lo:1"),
    ],
)
def test_lead_off_lines_keep_their_place(read, template, off):
    on_lines, off_lines = rows(template).splitlines(True), rows(off).splitlines(True)
    recording = read("".join(on_lines[:600] + off_lines[600:900] + on_lines[900:]))
    np.testing.assert_array_equal(
        np.flatnonzero(gaps_of(recording) == Gap.LEADS_OFF), range(600, 900)
    )
    np.testing.assert_array_equal(recording.samples[900:], COUNTS[900:])


def test_a_capture_of_nothing_but_lead_off_lines_is_leads_off(read):
    assert list(gaps_of(read("!\r\n" * 300))) == [Gap.LEADS_OFF] * 300


def test_a_flat_line_opens_with_a_warning(read):
    recording = read("512\n" * 300)
    assert recording.length == 300
    assert any("flat line" in warning for warning in recording.warnings)


def test_boot_text_and_a_torn_first_line_are_skipped_and_counted(read):
    recording = read(
        b"\xff\xfe\x80\0\x1c\nrst:0x1,boot:0x13\nentry 0x400805f0\n12\n" + PLAIN.encode()
    )
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert "lines above the samples: 3" in recording.choices
    assert "skipped: 1" in recording.warnings[-1]


@pytest.mark.parametrize(
    "tail",
    [b"4", b"49" + b"\0" * 300_000, b"49" + b"\xff" * 512, bytes(range(128, 256)) * 9],
    ids=len,
)
def test_a_damaged_tail_loads_the_good_part_with_a_warning(read, tail):
    recording = read(PLAIN.encode() + tail, sample_rate=250)
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert recording.warnings


@pytest.mark.parametrize(
    "cell", ["", "NaN", "inf", "#DIV/0!", "n/a", "about 5", "498499", "9.9e37"]
)
def test_a_cell_without_a_value_is_a_lost_sample(read, cell):
    cells = [*COUNTS[:900], cell, *COUNTS[901:]]
    recording = read(lines(4 * np.arange(len(cells)), cells))
    assert list(np.flatnonzero(gaps_of(recording) == Gap.LOST)) == [900]


def test_rows_of_other_sensors_are_no_gaps(read):
    recording = read("ms,ecg,temperature\n" + rows("{ms},{count},\n{ms},,36.6"))
    np.testing.assert_array_equal(recording.samples, COUNTS)


@pytest.mark.parametrize("channel", ["Aux (V)", "aux", 2, "2"])
def test_a_column_can_be_asked_for_by_name_or_index(read, channel):
    recording = read("ms,ECG,Aux (V)\n" + rows("{ms},{count},{noise}"), channel=channel)
    assert recording.channels == ("ECG", "Aux (V)")
    np.testing.assert_array_equal(recording.samples, NOISE)


@pytest.mark.parametrize(
    "text", [PLAIN, rows("{noise},{count}"), "ecg,ecg,lo\n" + rows("{noise},{count},0")], ids=len
)
def test_every_listed_channel_can_be_asked_for(read, text):
    first = read(text)
    assert first.info.main_lead.name in first.channels
    assert [read(text, channel=name).info.main_lead.name for name in first.channels] == [
        *first.channels
    ]


@pytest.mark.parametrize("channel", ["ms", "V7", 9])
def test_a_clock_or_an_unknown_channel_is_refused_with_the_choices(read, channel):
    with pytest.raises(InputError, match=r"--channel.*1 \(ECG\)"):
        read("ms,ECG\n" + rows("{ms},{count}"), channel=channel)


def test_a_dead_lead_gives_way_to_a_live_one(read):
    assert read("I,II\n" + rows("0,{count}")).info.main_lead.name == "II"


def test_a_name_that_the_content_contradicts_gets_a_warning(read):
    recording = read("ecg,aux\n" + rows("{noise},{count}"))
    assert recording.info.main_lead.name == "ecg"
    assert "--channel 1" in recording.warnings[0]


def test_signals_that_take_turns_in_one_column_get_a_warning(read):
    assert "take turns" in read(rows("{count}\n{pulse}")).warnings[0]


def test_a_labelled_line_that_lacks_the_ecg_is_a_lost_sample(read):
    text = rows("min:0,ecg:{count}").splitlines(True)
    text[900] = "min:0,ec\n"
    assert list(np.flatnonzero(gaps_of(read("".join(text))))) == [900]


@pytest.mark.parametrize("template", ["{noise},{pulse}", "0,{noise}"])
def test_a_doubtful_column_comes_with_a_warning(read, template):
    assert "--channel" in read(rows(template)).warnings[0]


@pytest.mark.parametrize("name", ["V1", "Lead V", "voltage", "ECG (V)", "ECG (mV)"])
def test_millivolts_are_not_claimed_for_counts(read, name):
    recording = read(f"ms,{name}\n" + rows("{ms},{count}"))
    assert recording.unit == "counts"
    np.testing.assert_array_equal(recording.samples, COUNTS)


def test_gain_gives_the_scale(read):
    recording = read(PLAIN, gain=300)
    assert (recording.unit, recording.info.main_lead.counts_per_unit) == ("mV", 300)
    np.testing.assert_allclose(recording.samples, COUNTS / 300)


@pytest.mark.parametrize(
    "template", ["{count}", "{ms},{count}", "{ms} {count}", "{ms},{count},0,0"]
)
@pytest.mark.parametrize(
    "title",
    [
        "Name,Zelda Quux",
        "Zelda Quux",
        "ECG of Zelda Quux",
        "# Patient: Zelda Quux",
        "Name,Zelda,Born,1970-01-01",
        "Zelda,Quux,1970-01-01,f",
    ],
)
def test_names_and_birth_dates_reach_no_output(read, title, template):
    recording = read(f"{title}\n{rows(template)}")
    with pytest.raises(InputError) as refusal:
        read(f"{title}\n{rows(template)}", channel="none")
    shown = repr(
        (recording.info, recording.channels, recording.choices, recording.warnings, refusal.value)
    )
    assert not any(secret in shown for secret in ("Zelda", "Quux", "1970"))


def test_names_and_birth_dates_are_kept_for_a_user_who_asks(read):
    recording = read('Name,Zelda Quux\nDate of Birth,"Jan 1, 1970"\nDevice,Watch\n' + PLAIN)
    assert recording.patient == (("Name", "Zelda Quux"), ("Date of Birth", "Jan 1, 1970"))


def test_escape_codes_in_a_name_stay_plain_text(read):
    assert read("ms,ecg\x1b]0;x\x07\n" + rows("{ms},{count}")).choices.isprintable()


def test_a_long_file_is_read_the_same_in_blocks_and_from_disk(read, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 1001)
    monkeypatch.setattr(spill, "RESIDENT_BYTES", 4096)
    done = []
    text = "Zeit;EKG µV\n" + rows("{ms};{uv}\r")
    recording = read(text.encode("utf-16"), progress=done.append)
    assert done == sorted(done)
    assert (done[0] < 0.1, done[-1]) == (True, 1)
    np.testing.assert_allclose(recording.read(1500, 1600).values, MV[1500:1600])
    np.testing.assert_allclose(recording.samples, MV)


def test_reading_imports_nothing_heavy(tmp_path):
    (tmp_path / "a.csv").write_text(rows("{clock},{noise},{count}"))
    script = (
        "import sys, monitor; monitor.read_recording(sys.argv[1]).samples;"
        "sys.exit(any(name in sys.modules for name in ('numba', 'scipy', 'pandas')))"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "a.csv"]).returncode == 0

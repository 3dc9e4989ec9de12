"""The serial source against boards in memory, with time stepped by hand."""

import random

import numpy as np
import pytest

from firmware_sim.protocols import PROTOCOLS
from firmware_sim.protocols.base import Converter
from firmware_sim.protocols.bitalino import frame_of
from firmware_sim.protocols.native import announcement, sample_frame
from monitor.analysis.events import AlarmChanged, BeatFound, Vitals
from monitor.core.errors import InputError
from monitor.core.samples import Block, Gap
from monitor.sources.base import LinkChanged
from tests.monitor.sources.rig import (
    BEAT_S,
    COUNTS_PER_MV,
    ZERO_COUNT,
    Mute,
    Rig,
    Script,
    analysed,
    board,
    heartbeat,
    start_up_s,
)

BPM = 60 / BEAT_S
EXACT = ["native", "olimex", "chords", "cyton", "bitalino"]  # they count their frames


def number(n, time_s):
    return heartbeat(time_s)


# Connecting


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_any_board_is_found_through_its_reset_and_its_baud_rate_within_4_s(protocol):
    power_on = board(protocol)
    rig = Rig(power_on, "boot,garble").run(6.5 + start_up_s(protocol))
    assert rig.timed(Block)[0][0] < 4 + start_up_s(protocol)
    assert rig.states == [True]
    assert f"{power_on().baud} baud" in rig.all(LinkChanged)[0].detail
    assert rig.trusted_rates == [PROTOCOLS[protocol].sample_rate]
    assert (rig.lost, rig.beat_slip_s() < 0.01) == (0, True)
    if rig.info.main_lead.unit == "mV":
        sent = heartbeat(np.arange(5 * rig.info.sample_rate) / rig.info.sample_rate)
        peak_mv = (sent.max() - ZERO_COUNT) / COUNTS_PER_MV
        assert rig.signal.values.max() == pytest.approx(peak_mv, abs=0.01)


@pytest.mark.parametrize("baud", [4800, 9600, 38_400, 74_880, 250_000, 2_000_000])
def test_a_sketchs_baud_rate_is_found(baud):
    rig = Rig(Script(number, 90 if baud == 4800 else 180, baud=baud), "garble").run(8)
    assert rig.wire.baud == baud
    assert rig.beat_slip_s() < 0.02


def test_1200_baud_is_never_tried_and_cannot_be_asked_for():
    chance = random.Random(1)
    for power_on in Mute(), Script(lambda n, time_s: chance.randbytes(20), 50):
        rig = Rig(power_on).run(20, step_s=0.05)
        assert len(rig.wire.bauds) > 10
        assert 1200 not in rig.wire.bauds
    with pytest.raises(InputError, match="bootloader"):
        Rig(Mute(), baud=1200)


def test_a_board_that_talks_after_its_bootloader_is_sent_nothing():
    rig = Rig(board("text"), "boot=2").run(5)
    rig.source.close()
    assert (rig.states, rig.wire.written) == ([True], b"")


@pytest.mark.parametrize("protocol", ["chords", "cyton", "bitalino"])
def test_a_board_that_was_started_is_stopped_again(protocol):
    rig = Rig(board(protocol)).run(4)
    rig.source.close()
    handshake = PROTOCOLS[protocol].handshake
    assert rig.wire.written.endswith(b"".join((*handshake.start, handshake.stop)))
    assert not rig.wire.is_open


def test_a_given_protocol_and_baud_rate_are_the_only_ones_tried():
    rig = Rig(board("chords"), protocol="chords", baud=115_200).run(4)
    assert (rig.wire.written, rig.wire.bauds) == (b"\n\nWHORU\nSTART\n", {115_200})


class SlowBitalino(Script):
    """It misses the first query. Like the real one, it takes `v` for "send made-up data"."""

    def __init__(self):
        super().__init__(self.frame, 1000)
        self.mode = 0

    def frame(self, n, time_s):
        live = frame_of(n % 16, [0, int(heartbeat(time_s)), 0, 0, 0, 0])
        return [b"", live, frame_of(n % 16, [n % 1024] * 4)][self.mode]

    def receive(self, data):
        for command in data:
            if command == 0 or (self.mode == 0 and command & 3 != 3):
                self.mode = command & 3


def test_a_bitalino_that_another_query_started_does_not_show_its_made_up_data():
    rig = Rig(SlowBitalino()).run(6)
    assert (rig.info.main_lead.name, rig.beat_slip_s() < 0.01) == ("A2", True)


def test_a_sample_is_handed_on_by_the_read_that_finds_it():
    rig = Rig(board("text")).run(1)
    for _ in range(50):
        rig.run(rig.time_s + 0.001, step_s=0.004)
        assert len(rig.signal) == int(rig.time_s * 500)


# What is wrong, and what to try


@pytest.mark.parametrize(
    ("power_on", "options", "words"),
    [
        (Mute(), {}, "open but silent"),
        (Script(lambda n, t: "Failed to read ID", 2), {}, "text such as 'Failed to read ID'"),
        (Script(number, baud=9600), {"baud": 115_200}, "leave --baud out"),
        (Script(lambda n, t: b"\x90\xf3\x81", 200), {}, "give --baud"),
        (board("olimex"), {"protocol": "native"}, "Leave --protocol out"),
    ],
)
def test_a_port_that_gives_no_samples_says_why_once(power_on, options, words):
    rig = Rig(power_on, "garble", **options).run(10, step_s=0.05)
    assert (rig.states, rig.all(Block)) == ([False], [])
    assert words in rig.complaint


def test_a_sketch_too_slow_for_an_ecg_is_refused():
    with pytest.raises(InputError, match=r"only 10 samples a second.*delay"):
        Rig(Script(number, 10)).run(8)


def test_an_absent_channel_lists_those_there_are():
    with pytest.raises(InputError, match=r"0 \(A0\), 1 \(A1\)"):
        Rig(board("olimex"), channel="V5").run(2)


# The sample rate


@pytest.mark.parametrize("seed", range(3))
def test_the_timerless_sketch_is_right_after_10_s_and_never_wrong_before(seed):
    chance = random.Random(seed)
    rig = Rig(board("text", 1000, throttle=9600), "boot,garble")
    rig.run(10, step_s=lambda: chance.choice([0.01, 0.05, 0.05, 0.08, 0.3]))
    assert rig.trusted_rates == pytest.approx([192] * len(rig.trusted_rates), rel=0.01)
    shown = [e.bpm for e in analysed(rig) if isinstance(e, BeatFound | Vitals)]
    assert shown[-1] is not None
    assert all(bpm is None or bpm == pytest.approx(BPM, rel=0.02) for bpm in shown)


@pytest.mark.parametrize("rate", [50, 128, 333, 870, 4000])
def test_any_rate_is_measured(rate):
    assert Rig(board("text", rate)).run(4).trusted_rates[-1] == pytest.approx(rate, rel=0.003)


@pytest.mark.parametrize(
    ("protocol", "skew"), [("olimex", 0.024), ("native", -0.05), ("cyton", 0.02)]
)
def test_the_true_rate_wins_over_the_nominal_one(protocol, skew):
    rig = Rig(board(protocol, skew=skew)).run(7)
    true_rate = PROTOCOLS[protocol].sample_rate * (1 + skew)
    assert rig.trusted_rates == pytest.approx([true_rate] * len(rig.trusted_rates), rel=0.003)
    assert (rig.info.rate_trusted, rig.lost) == (True, 0)


def test_a_given_rate_stands_but_a_wrong_one_is_pointed_out():
    rig = Rig(board("text", 192), sample_rate=500).run(5)
    assert (rig.trusted_rates, rig.lost) == ([500], 0)
    assert "arrive at 192 Hz" in rig.notices


def test_a_change_of_pace_is_followed_within_seconds_and_reported():
    rig = Rig(Script(number, lambda time_s: 96 if time_s < 12 else 87.3)).run(16.5)
    assert rig.info.sample_rate == pytest.approx(87.3, rel=0.005)
    assert "pace changed from 96 to 87" in rig.notices


@pytest.mark.parametrize("burst_s", [0.016, 0.25, 1])
def test_bursts_change_neither_the_rate_nor_the_times(burst_s):
    rig = Rig(board("text", 250), f"burst={burst_s}").run(12)
    assert (set(rig.trusted_rates), rig.lost, rig.states) == ({250}, 0, [True])
    assert rig.beat_slip_s() < 0.005


def test_a_backlog_at_the_start_does_not_raise_the_rate():
    rig = Rig(Script(number, 250, first=b"400\r\n" * 800)).run(5)
    assert set(rig.trusted_rates) == {250}


def test_the_lag_does_not_grow():
    rig = Rig(board("text", 100, skew=0.003)).run(300, step_s=0.1)
    assert (len(rig.signal), rig.lost) == (int(rig.time_s * 100.3), 0)


# Gaps


@pytest.mark.parametrize("protocol", ["text", "protocentral", *EXACT])
@pytest.mark.parametrize("stall_s", [0.3, 1.5, 5])
def test_a_stall_becomes_a_gap_of_its_length(protocol, stall_s):
    rig = Rig(board(protocol), f"stall=6:{stall_s}").run(8 + stall_s, step_s=0.02)
    assert rig.lost / rig.info.sample_rate == pytest.approx(stall_s, abs=0.03)
    is_counted = protocol in EXACT and stall_s < 4  # else the clock sizes the gap
    assert rig.beat_slip_s() < (0.001 if is_counted else 0.02)
    assert rig.states == ([True, False, True] if stall_s == 5 else [True])


@pytest.mark.parametrize("protocol", EXACT)
def test_lost_bytes_become_gaps_that_keep_the_beats_in_time(protocol):
    rig = Rig(board(protocol), "drop=0.002").run(9)
    assert rig.lost > 20
    assert rig.beat_slip_s() <= 1.01 / rig.info.sample_rate


def test_no_wrong_native_sample_gets_through_a_bad_cable():
    rig = Rig(board("native"), "corrupt=0.002,drop=0.001").run(10)
    counts = rig.signal.values * rig.info.main_lead.counts_per_unit + rig.info.main_lead.zero_count
    arrived = np.isfinite(counts)
    assert 0.01 < 1 - arrived.mean() < 0.05
    assert counts[arrived] == pytest.approx(heartbeat(np.flatnonzero(arrived) / 500))


@pytest.mark.parametrize("protocol", ["text", "native"])
@pytest.mark.parametrize("held_s", [0.5, 3])
def test_samples_that_are_only_late_leave_no_gap(protocol, held_s):
    rig = Rig(board(protocol)).run(3)
    rig.wire.is_held = True
    rig.run(3 + held_s)
    rig.wire.is_held = False
    rig.run(8)
    assert (len(rig.signal), rig.lost) == (int(rig.time_s * 500), 0)


def test_a_backlog_that_stalls_again_halfway_leaves_no_gap():
    rig = Rig(board("text")).run(3)
    rig.wire.is_held = True
    rig.run(3.6)
    rig.wire.is_held = False
    backlog, rig.wire.to_host = rig.wire.to_host[500:], rig.wire.to_host[:500]
    rig.note(rig.time_s, rig.source.read())
    rig.wire.to_host, rig.wire.is_held = backlog, True
    rig.run(4.1)
    rig.wire.is_held = False
    assert (len(rig.run(6).signal), rig.lost) == (int(rig.time_s * 500), 0)


def test_a_host_that_is_blocked_for_5_s_loses_nothing_at_10_khz():
    rig = Rig(board("spikershield")).run(2).run(7, step_s=5).run(8)
    assert (len(rig.signal), rig.lost) == (int(rig.time_s * 10050.25) - 1, 0)
    assert rig.states == [True]


def test_no_interval_spans_a_gap():
    rig = Rig(board("native"), "stall=6:1.5").run(12)
    gap_end = np.flatnonzero(rig.signal.gaps)[-1]
    beats = [event for event in analysed(rig) if isinstance(event, BeatFound)]
    assert next(beat for beat in beats if beat.index > gap_end).interval is None
    assert max(beat.interval or 0 for beat in beats) == pytest.approx(400, abs=2)


# Unplugging


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_after_an_unplug_it_reconnects_within_2_s_and_the_signal_keeps_its_time(protocol):
    rig = Rig(board(protocol), "unplug=5:2").run(11.8, step_s=0.02)
    (_, gone_s, back_s), states = [t for t, _ in rig.timed(LinkChanged)], rig.states
    assert states == [True, False, True]
    assert (gone_s < 5.1, back_s < 9 + start_up_s(protocol)) == (True, True)
    assert "unplugged" in rig.complaint
    assert 2 <= rig.lost / rig.info.sample_rate + 0.03 < 4 + start_up_s(protocol)
    assert rig.beat_slip_s() < 0.03


def test_time_goes_on_while_the_board_is_away():
    rig = Rig(board("text"), "unplug=3:inf").run(9)
    assert rig.duration_s == pytest.approx(9, abs=0.05)
    assert any(e.kind == "signal_lost" for e in analysed(rig) if isinstance(e, AlarmChanged))


def test_a_board_that_restarts_with_the_port_open_leaves_a_gap_by_the_clock():
    rig = Rig(board("native"), "boot=0.8").run(5)
    rig.wire.opened = True  # as its reset button does
    rig.run(9)
    assert rig.lost / 500 == pytest.approx(0.8, abs=0.03)
    assert rig.beat_slip_s() < 0.02


def test_another_kind_of_board_is_not_spliced_on():
    boards = iter([board("text"), board("native")])
    with pytest.raises(InputError, match="another kind of device"):
        Rig(lambda: next(boards)(), "unplug=3:1").run(6)


def switching_gain(silent_s):
    """A native board whose gain doubles at 3 s."""

    def frames(n, time_s):
        gain = COUNTS_PER_MV * (1 + (time_s >= 3))
        adc = Converter(sample_rate=250, bits=10, counts_per_mv=gain, zero_count=ZERO_COUNT)
        is_silent = 3 <= time_s < 3 + silent_s
        return b"" if is_silent else announcement(adc) + sample_frame(n, int(heartbeat(time_s)))

    return Script(frames)


def test_a_board_that_announces_another_scale_is_not_misread_in_silence():
    assert Rig(switching_gain(0)).run(5, 0.05).notices.count("scale has changed") == 1
    assert not Rig(switching_gain(0), gain=100).run(5, 0.05).notices
    with pytest.raises(InputError, match="another scale"):
        Rig(switching_gain(3)).run(8, 0.05)


# Text


def test_boot_text_and_a_torn_line_are_skipped_and_counted():
    banner = b"\xfe\0rst:0x1, boot:0x13\r\nload:0x3fff0018,len:4\r\nSample rate: 500\r\n7\r\n01\r\n"
    rig = Rig(Script(number, 250, first=banner)).run(3)
    assert rig.signal.values[:500] == pytest.approx(heartbeat(np.arange(500) / 250))
    assert "bytes skipped" in rig.all(LinkChanged)[0].detail


@pytest.mark.parametrize(
    ("form", "header", "channel"),
    [
        ("{ms},{ecg}", "", "ECG"),
        ("{ecg}\t{n}", "signal\tindex", "signal"),
        ("0 1023 {ecg}", "", "column 2"),
        ("Min:0,Max:1023,Signal:{ecg}", "", "Signal"),
        ("{noise},{pulse},{ecg}", "", "column 2"),
        ("raw:{ecg},ecg:{ecg}", "", "ecg"),
        (">temp:36.5\r\n>ecg:{ecg}", "", "ecg"),
        ("{ecg}{sometimes}", "", "ECG"),
        ("{ecg}\r\n{sometimes}", "", "ECG"),
        ("DATA,TIME,{ecg}", "", "TIME"),
    ],
)
def test_the_ecg_is_found_among_what_else_a_sketch_prints(form, header, channel):
    chance = random.Random(1)

    def line(n, time_s):
        return form.format(
            n=n,
            ms=round(1000 * time_s),
            ecg=heartbeat(time_s),
            noise=chance.randrange(300, 340),
            pulse=round(500 + 200 * np.sin(8 * time_s)),
            sometimes=" BPM:75" * (n % 200 == 199),
        )

    rig = Rig(Script(line, 250, first=f"{header}\r\n".encode())).run(3)
    assert (rig.info.main_lead.name, rig.trusted_rates, rig.lost) == (channel, [250], 0)
    assert rig.signal.values[:500] == pytest.approx(heartbeat(np.arange(500) / 250))


def test_the_channel_and_the_gain_can_be_given():
    script = Script(lambda n, time_s: f"ecg:{heartbeat(time_s)},other:50")
    rig = Rig(script, channel="other", gain=100).run(2)
    assert (rig.info.main_lead.unit, set(rig.signal.values)) == ("mV", {0.5})


def test_a_woken_board_waits_for_a_beat_to_show_which_input_has_the_ecg():
    class OnA1(SlowBitalino):
        def frame(self, n, time_s):
            spike = 200 * (abs(time_s % 1.2 - 0.1) < 0.02) * np.cos(75 * (time_s % 1.2 - 0.1))
            return frame_of(n % 16, [400 + int(spike), 512, 0, 0, 0, 0]) * bool(self.mode)

    rig = Rig(OnA1()).run(6)
    assert (rig.info.main_lead.name, rig.notices) == ("A1", "")


def test_it_names_the_channel_where_a_heartbeat_appears():
    def line(n, time_s):
        return f"{n * 7919 % 31},{heartbeat(time_s) if time_s > 3 else 400}"

    rig = Rig(Script(line)).run(8)
    assert "the ECG is on channel column 1" in rig.notices
    assert rig.info.leads[1].is_ecg
    assert np.nanmax(Block.join(rig.all(Block)).values[-250:, 1]) > 600


@pytest.mark.parametrize("protocol", ["text", "native"])
def test_leads_off_is_not_counted_as_lost(protocol):
    rig = Rig(board(protocol, leads_off=(3, 5))).run(8)
    assert (rig.leads_off_s, rig.lost) == (pytest.approx(2, abs=0.01), 0)


def test_a_leads_off_column_is_obeyed():
    rig = Rig(Script(lambda n, t: f"ecg:{heartbeat(t)},lo:{int(2 < t < 3)}")).run(4)
    assert rig.leads_off_s == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("pace", [320, 10])
def test_leads_off_lines_at_another_pace_keep_the_time(pace):
    def is_off(time_s):
        return 4 < time_s < 7

    script = Script(
        lambda n, t: "!" if is_off(t) else heartbeat(t), lambda t: pace if is_off(t) else 192
    )
    rig = Rig(script).run(11)
    assert rig.info.sample_rate == pytest.approx(192, rel=0.003)
    assert (rig.leads_off_s, rig.lost) == (pytest.approx(3, abs=0.15), 0)
    assert rig.beat_slip_s() < 0.12


def test_when_only_leads_off_comes_it_says_so_with_hints():
    rig = Rig(board("text", 1000, throttle=9600, leads_off=(0, 5)), "garble").run(4)
    assert rig.states == [True]
    assert set(rig.signal.gaps) == {Gap.LEADS_OFF}
    assert "electrodes" in rig.notices
    assert "LO+" in rig.notices
    assert [e.kind for e in analysed(rig) if isinstance(e, AlarmChanged)] == ["leads_off"]
    assert rig.run(10).trusted_rates[-1] == pytest.approx(192, rel=0.005)

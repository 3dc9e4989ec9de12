"""What makers' sketches print, played to the whole monitor on a stepped clock.

The heart beats at 75 bpm, as an AD8232 gives it to a 10-bit converter.
"""

import math
import random
import struct
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pytest

from monitor.analysis.events import AlarmChanged, BeatFound
from monitor.core.errors import InputError
from monitor.core.samples import Block
from tests.monitor.sources.rig import BEAT_S, Rig, analysed

BPM = 60 / BEAT_S
REST, PER_MV = 338, 225
WAVES = [(0.14, 0.025, 0.12), (0.28, 0.008, -0.15), (0.3, 0.012, 1.1), (0.325, 0.01, -0.25)]
WAVES += [(0.55, 0.055, 0.25)]  # the time, width and height of P, Q, R, S and T
DANGEROUS = {"asystole", "vf", "vt", "rate_high", "rate_low"}
STEP_S = 0.0213
OFF_S = 6.0


@dataclass
class Sketch:
    """Its loop reads the heart, prints `prints` and then takes `1 / rate` or `period_s`.

    `prints` is a format, or a function of the reading `v`, its number `n` and its time `t`.
    While `is_off`, the loop prints `when_off` instead. It sends `block` passes at once.
    """

    prints: str | Callable
    rate: float = 250
    period_s: Callable | None = None
    when_off: str | Callable | None = None
    off_rate: float | None = None
    off_s: tuple = (OFF_S, math.inf)
    block: int = 1
    end: str = "\r\n"
    seconds: float = 7.0
    options: dict = field(default_factory=dict)
    baud = 115_200

    def __call__(self):
        self.n, self.t, self.unsent, self.chance = 0, 0.0, b"", random.Random(1)
        return self

    def run_until(self, time_s):
        sent = b""
        while self.t <= time_s:
            is_off = self.when_off is not None and self.off_s[0] <= self.t < self.off_s[1]
            self.unsent += self._printed(self.when_off if is_off else self.prints)
            rate = self.off_rate if is_off and self.off_rate else self.rate
            self.t += self.period_s(self.n) if self.period_s else 1 / rate
            self.n += 1
            if self.n % self.block == 0:
                sent, self.unsent = sent + self.unsent, b""
        return sent

    def _printed(self, prints):
        mv = sum(h * math.exp(-(((self.t % BEAT_S - at) / w) ** 2) / 2) for at, w, h in WAVES)
        v = round(REST + PER_MV * mv + self.chance.gauss(0, 1.5))
        if isinstance(prints, str):
            return (prints.format(v=v, n=self.n, ms=round(1000 * self.t)) + self.end).encode()
        printed = prints(v, self.n, self.t)
        return printed if isinstance(printed, bytes) else f"{printed}{self.end}".encode()

    def receive(self, data):
        pass

    def close(self):
        pass

    def play(self):
        return Rig(self, **self.options).run(self.seconds, STEP_S)


def packet(size, start="", separator=",", end="", item="{v}", rate=250, **more):
    """`size` readings on each line."""

    def prints(v, n, t):
        fields = {"v": v, "n": n // size, "ms": round(1000 * t)}
        text = (start if n % size == 0 else "") + item
        return (text + (end + "\n" if n % size == size - 1 else separator)).format(**fields)

    return Sketch(prints, rate, block=size, end="", **more)


def hum(mv, hz=50):
    return lambda v, n, t: min(max(round(v + mv * PER_MV * math.sin(math.tau * hz * t)), 0), 675)


def now_and_then(share, line, usual=lambda v: v):
    return lambda v, n, t: line if random.Random(n).random() < share else usual(v)


def pausing(rate, every, pause_s):
    return lambda n: 1 / rate + pause_s * (n % every == every - 1)


def openview(layout, fields):
    def prints(v, n, t):
        payload = struct.pack(layout, *fields(v - REST))
        return struct.pack("<2sHB", b"\n\xfa", len(payload), 2) + payload + b"\0\x0b"

    return prints


def human_spikerbox(v, n, t):
    high, low = divmod(8192 + 12 * (v - REST), 128)
    return bytes([0x80 | high, low, 64, 0])


def bare(layout, protocol, scale=lambda v: v):
    return Sketch(lambda v, n, t: struct.pack(layout, scale(v)), options={"protocol": protocol})


# Each reading must come through unchanged, and in its place.
WORDINGS = {
    "plain": Sketch("{v}"),
    "status": Sketch("ECG: {v} | State: contact good", 100),
    "status first": Sketch(lambda v, n, t: f"State: {'good' if t < 3 else 'poor fit'} ECG: {v}"),
    "status column": Sketch("{v},contact ok,--", 100),
    "remark": Sketch(lambda v, n, t: f"ECG: {v}" + " <- beat" * (v > 500)),
    "word before": Sketch(lambda v, n, t: "BEAT " * (v > 500) + f"ECG:{v}"),
    "degrees": Sketch("Temp: 36.6°C | ECG: {v}", 100),
    "latin-1": Sketch(lambda v, n, t: f"T=36.6°C ecg={v} SpO2=98%\n".encode("latin-1"), 100),
    "dashes": Sketch("ECG:{v} BPM:--", 100),
    "dashes, then a rate": Sketch(lambda v, n, t: f"HR: {75 if t > 3 else 'n/a'}\tRaw: {v}"),
    "angle brackets": Sketch("<{v}>", 100),
    "stx and etx": Sketch("\x02{v}\x03"),
    "nmea": Sketch(lambda v, n, t: f"$ECG,{v}*{v % 256:02X}"),
    "nested json": Sketch('{{"id":"a1","ecg":{{"value":{v},"timestamp":{ms}}},"bpm":null}}', 100),
    "python dict": Sketch("{{'data': {{'ecg': {v}, 'ok': True}}}}", 100),
    "quoted json": Sketch('{{"ecg":"{v}"}}', 100),
    "no line end": Sketch("{v}", end=", "),
    "only spaces": Sketch("{v}", 100, end=" "),
    "only a letter": Sketch("E{v}", end=""),
    "only brackets": Sketch("<{v}>", end=""),
    "only labels": Sketch("ecg:{v},bpm:75", end=","),
    "only objects": Sketch('{{"t":{ms},"ecg":{v}}}', end=""),
    "only pairs": Sketch("{ms},{v}", end=";"),
    "rate on every other line": Sketch("{v}\r\n74", 100),
    "labelled lines in turn": Sketch("ECG:{v}\r\nBPM:74", 100),
    "ten a line": packet(10),
    "four a line": packet(4, separator=" ", rate=500),
    "json list": packet(25, '{{"ecg":[', end="]}}"),
    "json list with more": packet(20, '{{"seq":{n},"t":{ms},"samples":[', end='],"bpm":75}}'),
    "json objects": packet(10, "[", end="]", item='{{"value":{v},"timestamp":{ms}}}'),
    "json string": packet(10, '{{"data":"', end='"}}'),
    "label for a packet": packet(16, "S:"),
    "stamp before a packet": packet(10, "{ms},"),
    "pairs in a packet": packet(10, separator=";", item="{ms},{v}"),
    "a second in json": packet(250, '{{"ecg": [', ", ", "]}}", seconds=9),
    "two seconds a line": packet(500, seconds=13),
    "uint16be": bare(">H", "uint16be"),
    "int16le": bare("<h", "int16le"),
    "bridge": Sketch("{v}", 130, block=73),
    "blocks, sampled throughout": Sketch("{v}", 220, block=440, seconds=13),
    "blocks of 5 s": Sketch("{v}", 100, block=500, seconds=26),
}
# A wording of the sketch's own is learnt from its first lines.
WORDINGS |= {
    wording: Sketch(wording, 100)
    for wording in ("S{v}", "#{v}#", "A0 -> {v}", "[INFO] reading is {v} units", "E{v}B75")
}
WORDINGS["hexadecimal"] = Sketch("0x{v:03X}")

OTHERS = {
    "rate among the samples": Sketch(lambda v, n, t: f"{v}\r\n75" if n % 200 == 85 else v),
    "rate each second": Sketch(
        lambda v, n, t: f"{v}\r\n75" if n % 100 == 7 else v, 100, seconds=12
    ),
    "uint8": bare("B", "uint8", lambda v: v >> 2),
    "delay(20)": Sketch("{v}", 49.6),
    "display each second": Sketch("{v}", period_s=pausing(200, 180, 0.1), seconds=14),
    "upload each 2 s": Sketch("{v}", period_s=pausing(100, 200, 0.4), seconds=16),
    "stamped pauses": Sketch("{ms},{v}", period_s=pausing(200, 180, 0.1), seconds=14),
    "sample, then print": Sketch("{v}", period_s=pausing(250, 500, 0.22), block=500, seconds=18),
    "hum": Sketch(hum(1), 192),
    "aliased hum": Sketch(hum(0.5), 97.7),
    "clipped": Sketch(lambda v, n, t: min(900 + 3 * (v - REST), 1023)),
    "dropouts to 0": Sketch(now_and_then(0.01, 0, lambda v: 5 * v)),
    "wraps at 16 bits": Sketch(lambda v, n, t: (v - REST + 15) % 2**16),
    "wraps at 32 bits": Sketch(lambda v, n, t: (v - REST) % 2**32),
    "flickering !": Sketch(now_and_then(0.03, "!"), 192),
    "olimex, one channel": Sketch(lambda v, n, t: struct.pack(">3sBHB", b"\xa5Z\2", n % 256, v, 1)),
    "human spikerbox": Sketch(human_spikerbox, 5000, seconds=5),
    "ads1292r, small": Sketch(openview("<h7x", lambda v: [round(v / 15)]), 125),
    "max86150": Sketch(openview("<3h", lambda v: [8 * v, 900, 900]), 200),
    "ads1293": Sketch(openview("<3i", lambda v: [6_000_000 + 40 * v] * 3), 95),
    "healthypi 5": Sketch(openview("<i18x", lambda v: [12 * v]), 128),
}

LEADS_OFF = {
    **{said: Sketch("{v}", when_off=said) for said in ("0", "-1", "9999", "FLATLINE", "No signal")},
    "nothing": Sketch("{v}", when_off=lambda v, n, t: b""),
    "0 with no delay": Sketch("{v}", 100, when_off="0", off_rate=3000),
    "0, slowly": Sketch("{v}", when_off="0", off_rate=10),
    "0 at 9600 baud": Sketch("{v}", 192, when_off="0", off_rate=320),
    "-1 at 9600 baud": Sketch("ECG:{v}", 107, when_off="ECG:-1", off_rate=120),
    "! and a row": Sketch("{v},200", 50, when_off="!\r\n0,200"),
    "! and a reading": Sketch("{v}", 100, when_off=lambda v, n, t: f"!\r\n{n * 7919 % 1024}"),
    "slow message": Sketch("{v}", 100, when_off="Lead-off detected", off_rate=2),
    "0 after a filter": Sketch(lambda v, n, t: v - REST, 125, when_off="0"),
    "only the rate": Sketch("ECG:{v}", 100, when_off="BPM:0"),
    "status": Sketch("ECG: {v} | Leads: ON", 100, when_off="ECG: {v} | Leads: OFF"),
    "flag": Sketch('{{"ecg":{v},"lead_plus":0}}', 100, when_off='{{"ecg":338,"lead_plus":1}}'),
    "ads1292r": Sketch(
        openview("<h7x", lambda v: [v // 5]), 125, when_off=openview("<h7x", lambda v: [0])
    ),
}


def rates_and_alarms(rig):
    events = analysed(rig)
    beats = [event for event in events if isinstance(event, BeatFound) and event.bpm]
    alarms = {event.kind for event in events if isinstance(event, AlarmChanged) and event.active}
    assert not alarms & DANGEROUS
    return [beat.bpm for beat in beats], alarms, beats


@pytest.mark.parametrize("name", WORDINGS)
def test_every_reading_comes_through(name):
    sketch = WORDINGS[name]
    rig = sketch.play()
    plain = Sketch("{v}", sketch.rate)().run_until(sketch.seconds + 1)
    read = " ".join(f"{value:.0f}" for value in rig.signal.values)
    assert read in " ".join(plain.decode().split())
    assert rig.duration_s > sketch.seconds - 0.5 - sketch.block / sketch.rate
    assert rig.trusted_rates[-1] == pytest.approx(sketch.rate, rel=0.01)
    assert (rig.states, rig.notices) == ([True], "")


@pytest.mark.parametrize("name", ["plain", "ten a line", "bridge", *OTHERS])
def test_the_heart_rate_is_right(name):
    rates, _, _ = rates_and_alarms((WORDINGS | OTHERS)[name].play())
    assert rates
    assert rates == pytest.approx([BPM] * len(rates), rel=0.1 if "display" in name else 0.04)


@pytest.mark.parametrize("name", LEADS_OFF)
def test_a_loose_electrode_is_told_and_the_rate_is_right_before_and_after(name):
    sketch = LEADS_OFF[name]
    sketch.off_s, sketch.seconds = (OFF_S, 13), 20
    rig = sketch.play()
    rates, alarms, beats = rates_and_alarms(rig)
    assert alarms & {"leads_off", "signal_lost"}
    assert rates == pytest.approx([BPM] * len(rates), rel=0.04)
    assert beats[0].index < OFF_S * sketch.rate < 14 * sketch.rate < beats[-1].index
    assert rig.duration_s == pytest.approx(20, abs=0.3)


@pytest.mark.parametrize("name", ["0", "0 at 9600 baud", "0 with no delay", "! and a row"])
def test_a_sketch_that_begins_with_a_loose_electrode(name):
    sketch = LEADS_OFF[name]
    sketch.off_s, sketch.seconds = (0, 6), 14
    rig = sketch.play()
    rates, _, _ = rates_and_alarms(rig)
    assert rates
    assert rates == pytest.approx([BPM] * len(rates), rel=0.04)
    assert rig.trusted_rates == pytest.approx([sketch.rate] * len(rig.trusted_rates), rel=0.02)


@pytest.mark.parametrize("name", ["nothing", "FLATLINE"])
def test_a_board_that_sends_no_more_samples_is_told_about_electrodes(name):
    sketch = LEADS_OFF[name]
    sketch.off_s, sketch.seconds = (3, math.inf), 6
    assert "electrodes" in sketch.play().complaint


@pytest.mark.parametrize("rate", [100, 192, 200])
def test_hum_from_rail_to_rail_is_not_taken_for_signals_in_turn(rate):
    rig = Sketch(lambda v, n, t: hum(6)(v, n, t + 0.001), rate, seconds=4).play()
    assert (len(rig.info.leads), rig.info.sample_rate) == (1, pytest.approx(rate, rel=0.01))


@pytest.mark.parametrize("sketch", [Sketch(hum(6), 192), Sketch(hum(0.5, 60), 49)])
def test_hum_gives_no_wrong_rate_and_no_lethal_alarm(sketch):
    sketch.seconds = 14
    rates, _, _ = rates_and_alarms(sketch.play())
    assert rates == pytest.approx([BPM] * len(rates), rel=0.1)


def test_too_long_a_delay_is_named():
    with pytest.raises(InputError, match=r"only 33 samples a second.*delay"):
        Sketch("{v}", 33).play()


@pytest.mark.parametrize("name", ["uint8", "uint16be", "int16le"])
def test_bare_samples_are_recognised_and_the_option_is_named(name):
    sketch = (WORDINGS | OTHERS)[name]
    rig = Rig(sketch).run(7, STEP_S)
    assert "--protocol " + name.replace("int16le", "uint16le") in rig.complaint
    assert rig.all(Block) == []


@pytest.mark.parametrize("form", ["{ms},{v}", "t:{ms} ecg:{v}", "{v}\t{ms}000"])
def test_time_stamps_give_a_short_pause_its_exact_gap(form):
    rig = Sketch(form, period_s=pausing(200, 170, 0.05)).play()
    assert (set(rig.trusted_rates), rig.beat_slip_s() < 0.011) == ({200}, True)
    assert rig.lost == 10 * (len(rig.signal) // 180)


@pytest.mark.parametrize("stall_ms", [10, 30])
def test_a_sketch_that_is_late_and_catches_up_has_lost_nothing(stall_ms):
    rig = Sketch(lambda v, n, t: f"{max(4 * n, 400 * (n // 100) + stall_ms)},{v}").play()
    assert (rig.lost, set(rig.trusted_rates)) == (0, {250})


def test_line_numbers_show_lost_lines():
    rig = Sketch(lambda v, n, t: b"" if n % 400 in (397, 398) else f"{n},{v}").play()
    assert np.flatnonzero(rig.signal.gaps)[:4].tolist() in (
        [397, 398, 797, 798],
        [396, 397, 796, 797],
    )


@pytest.mark.parametrize("damaged", [4900, 40])
def test_a_damaged_stamp_invents_no_gap(damaged):
    rig = Sketch(lambda v, n, t: f"{damaged if n == 1000 else 4 * n},{v}").play()
    assert (rig.lost, set(rig.trusted_rates)) == (0, {250})


def test_stamps_give_the_rate_where_the_arrivals_are_too_uneven():
    chance = random.Random(2)
    rig = Rig(Sketch("ms:{ms} ecg:{v}"))
    rig.run(5, lambda: chance.choice([0.05, 0.1, 0.4, 0.7]))
    assert (set(rig.trusted_rates), rig.lost) == ({250}, 0)


def test_breathing_beside_the_ecg_is_no_clock_and_is_kept():
    rig = Sketch(lambda v, n, t: f"{v},{500 - 400 * math.cos(t):.1f}").play()
    assert ([lead.is_ecg for lead in rig.info.leads], rig.lost) == ([True, False], 0)

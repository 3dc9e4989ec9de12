"""The bundled sketch, as a real binary on the simulated chip."""

from contextlib import closing
from itertools import groupby

import numpy as np
import pytest

from device_emulator.cable.opening import open_port
from device_emulator.cable.wiring import wire_chip
from firmware_sim.avr.build import build_firmware
from firmware_sim.avr.chip import CLOCK_HZ, INPUT_BITS, INPUT_RATE_HZ, Chip
from firmware_sim.protocols import PROTOCOLS
from monitor.core.recording import ReadOptions
from monitor.core.samples import Block, Chunk, SignalInfo
from monitor.formats import read_recording
from monitor.offline.scoring import TOLERANCE_S, match_beats
from monitor.sources.base import SourceOptions
from monitor.sources.simulated.emulated import open_device
from monitor.sources.transports.serial import SerialSource
from tests.firmware_sim.avr.toolchain import need_toolchain
from tests.support import wait_until

TWO_MINUTES_S = 120


class Run:
    """What the sketch did with a heart on its pin."""

    def __init__(self, source, duration_s, protocol="native", defines=()):
        need_toolchain()
        device = open_device(source, ReadOptions(), sample_rate=INPUT_RATE_HZ, bits=INPUT_BITS)
        with closing(wire_chip(device, build_firmware(defines=defines))) as chip:
            # Ending with a period leaves time to send the last sample taken.
            self.events = chip.trace_until(duration_s + 0.002)
        self.decoder = PROTOCOLS[protocol].decoder()
        self.samples = self.decoder.feed(bytes(event.value for event in self.of("sent")))
        self.flashes_s = [event.cycle / CLOCK_HZ for event in self.of("led") if event.value]
        # simavr's converter scales by 1023.
        self.converted = [event.value * 1023 // 5000 for event in self.of("sampled")]

    def of(self, kind):
        return [event for event in self.events if event.kind == kind]


def heart(source, duration_s):
    device = open_device(source, ReadOptions(), bits=16)
    capture = device.read(500 * duration_s)
    millivolts = (capture.counts - device.zero_count) / device.counts_per_mv
    return millivolts, [beat.time_s for beat in capture.beats]


def score_led(run, path, duration_s):
    recording = read_recording(path)
    beats_s = [mark.index / recording.sample_rate for mark in recording.annotations if mark.is_beat]
    beats_s = [time_s for time_s in beats_s if time_s < duration_s]
    score = match_beats(beats_s, run.flashes_s, TOLERANCE_S).score
    print(f"{path.name}: {len(run.samples)} samples; LED {score}")
    return score


def read_with_the_monitor(run):
    """Send the UART's bytes over loopback, each at its time, and return the counts that come."""
    sent = run.of("sent")
    now_s, events = 0.0, []
    with (
        closing(open_port(tcp=0)) as port,
        closing(SerialSource(port.source, SourceOptions(), clock=lambda: now_s)) as source,
    ):
        wait_until(lambda: port.listen().opened)
        for _, group in groupby(sent, lambda event: event.cycle // (CLOCK_HZ // 20)):
            piece = list(group)
            now_s = piece[-1].cycle / CLOCK_HZ
            port.send(bytes(event.value for event in piece), now_s)
            events += source.read()

        def all_chunks():
            events.extend(source.read())
            chunk = Chunk.join([event.lead(0) for event in events if isinstance(event, Block)])
            return len(chunk) >= len(run.converted) and chunk

        millivolts = wait_until(all_chunks).values
    info = next(event for event in events if isinstance(event, SignalInfo))
    return np.rint(millivolts * info.main_lead.counts_per_unit + info.main_lead.zero_count).tolist()


def test_two_minutes_of_a_real_heart(data):
    """Three claims in one test, since the run is the costly part."""
    path = data / "mitdb" / "100.dat"
    run = Run(str(path), TWO_MINUTES_S)

    periods = np.diff([event.cycle for event in run.of("sampled")])
    assert set(periods) == {CLOCK_HZ * 2 // 1000}

    assert len(run.converted) == 500 * TWO_MINUTES_S
    assert read_with_the_monitor(run) == run.converted
    assert run.decoder.dropped_bytes == 0

    score = score_led(run, path, TWO_MINUTES_S)
    assert score.sensitivity_percent >= 99
    assert score.precision_percent >= 99


def test_the_led_follows_a_wearable_recording_that_it_was_not_tuned_on(data):
    path = data / "af" / "data_21_7.dat"
    assert score_led(Run(str(path), 60), path, 60).f1_percent >= 99


def test_the_announced_scale_gives_the_hearts_millivolts():
    run = Run("sim", 2)
    stream = run.decoder.stream
    assert (stream.sample_rate, stream.bits) == (500, 10)
    counts = np.array([sample.values[0] for sample in run.samples])
    read_mv = (counts - stream.zero_count) / stream.counts_per_mv
    true_mv, _ = heart("sim", 2)
    assert read_mv.max() == pytest.approx(true_mv.max(), abs=0.02)
    assert np.median(read_mv) == pytest.approx(np.median(true_mv), abs=0.02)


@pytest.mark.parametrize(
    "settings",
    [
        "bpm=35",
        "bpm=200",
        "mains=0.3,mains_hz=50",
        "mains=0.3,mains_hz=60",
        "rhythm=bigeminy",
        "rhythm=bench,qrs_mv=-0.3",
    ],
)
def test_the_led_flashes_once_for_each_beat(settings):
    flashes_s = Run(f"sim:{settings}", 7).flashes_s
    _, beats_s = heart(f"sim:{settings}", 8)
    match = match_beats(beats_s, flashes_s, TOLERANCE_S)
    assert [beats_s[at] for at in match.missed if 3 < beats_s[at] < 6.8] == []
    assert [flashes_s[at] for at in match.false if flashes_s[at] > 3] == []


def test_the_led_stays_dark_without_a_heartbeat():
    run = Run("sim:rhythm=asystole,mains=0.2,wander=0.3", 6)
    assert [time_s for time_s in run.flashes_s if time_s > 0.2] == []


def test_one_switch_makes_it_print_text():
    run = Run("sim", 1, "text", ("TEXT_OUTPUT=1",))
    sent = bytes(event.value for event in run.of("sent"))
    assert sent == b"".join(b"%d\r\n" % count for count in run.converted)


@pytest.mark.parametrize(("protocol", "defines"), [("native", ()), ("text", ("TEXT_OUTPUT=1",))])
def test_leads_off_reaches_the_host(protocol, defines):
    run = Run("sim:leads_off=1", 1, protocol, defines)
    assert {sample.leads_off for sample in run.samples} == {True}
    assert run.flashes_s == []


@pytest.mark.parametrize("protocol", ["native", "text"])
def test_three_boards_give_three_leads_each_with_its_own_leads_off(protocol):
    def analog(count):
        return np.tile([0, 100, -100], (count, 1)), np.tile([False, False, True], (count, 1))

    need_toolchain()
    elf = build_firmware(defines=("LEAD_COUNT=3", f"TEXT_OUTPUT={protocol == 'text':d}"))
    with closing(Chip(elf, analog, counts_per_mv=100, zero_count=0)) as chip:
        samples = PROTOCOLS[protocol].decoder().feed(chip.run_until(1.003))
    assert len(samples) == pytest.approx(500, abs=1)
    seen = {(s.names, s.values[:2], s.off_mask, s.lost_before) for s in samples}
    assert seen == {(("ECG1", "ECG2", "ECG3"), (337, 562), 0b100, 0)}

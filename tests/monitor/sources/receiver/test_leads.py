"""Boards with several channels."""

import numpy as np
import pytest

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from firmware_sim.board import Board
from firmware_sim.protocols import PROTOCOLS
from firmware_sim.protocols.base import EXACT_PERIOD, ChannelInfo, Decoder, Sample, StreamInfo
from monitor.core.samples import Block, Gap
from monitor.formats import read_recording
from monitor.session.recorder import Recorder
from monitor.sources.base import SourceOptions
from monitor.sources.receiver.link import Link
from tests.monitor.sources.rig import Log, Rig, Script, Wire, board, heartbeat

NAMES = ("II", "I", "V1", "V2", "V3", "V4", "V5", "V6")


class Hearts:
    """The textbook heart on a board, with as many leads as that has room for."""

    def __init__(self, protocol):
        self.protocol, self.names = protocol, NAMES[: PROTOCOLS[protocol].max_leads]
        self.rate = PROTOCOLS[protocol].sample_rate
        settings = parse_settings("textbook,leads=12,muscle=0.01", sample_rate=self.rate)
        self.device, self.sent = Device(settings, leads=list(self.names)), []

    def analog(self, count):
        capture = self.device.read_leads(count)
        self.sent.append(capture.counts)
        return capture.counts, capture.leads_off

    def __call__(self):
        device = self.device
        return Board(
            self.protocol,
            self.analog,
            sample_rate=self.rate,
            bits=device.settings.bits,
            counts_per_mv=device.counts_per_mv,
            zero_count=device.zero_count,
            lead_names=self.names,
        )

    def sent_before(self, last_row, count):
        """The `count` rows of counts that end nearest to the present, and fit `last_row` best."""
        sent = np.concatenate(self.sent)
        ends = range(len(sent) - 40, len(sent) + 1)
        end = max(ends, key=lambda end: np.corrcoef(sent[end - count : end, 0], last_row)[0, 1])
        return sent[end - count : end]


def values_of(log):
    return Block.join(log.all(Block)).values


@pytest.mark.parametrize("protocol", ["native", "text", "olimex", "chords", "bitalino", "cyton"])
def test_every_lead_that_a_board_sends_arrives_as_an_ecg_with_the_main_one_first(protocol):
    hearts = Hearts(protocol)
    rig = Rig(hearts).run(7, step_s=0.05)
    ecgs = values_of(rig)[:, [lead.is_ecg for lead in rig.info.leads]]
    assert ecgs.shape[1] == len(hearts.names)
    sent = hearts.sent_before(ecgs[-500:, 0], 500)
    for read, true in zip(ecgs[-500:].T, sent.T, strict=True):
        assert np.corrcoef(read, true)[0, 1] > 0.99
    if protocol in ("native", "text"):
        assert tuple(lead.name for lead in rig.info.leads) == NAMES


def test_an_8_channel_cyton_is_recorded_whole(tmp_path):
    hearts = Hearts("cyton")
    rig = Rig(hearts).run(8, step_s=0.05)
    recorder = Recorder(tmp_path / "cyton", rig.info)
    for block in rig.all(Block):
        recorder.write(block)
    recorder.close()
    recording = read_recording(tmp_path / "cyton.hea")
    assert recording.leads == tuple(f"N{number}" for number in range(1, 9))
    sent = hearts.sent_before(recording.samples, recording.length)
    assert recording.length > 1000
    assert recording.signals == pytest.approx(hearts.device.to_mv(sent), abs=1e-4)


@pytest.mark.parametrize("code", ["5.00", "-1", "1023"])
def test_a_sketch_that_begins_with_a_whole_number_is_recorded_with_its_later_fractions(
    tmp_path, code
):
    rig = Rig(Script(lambda n, t: code if t < 2 else f"{heartbeat(t) / 205:.3f}")).run(5, 0.05)
    recorder = Recorder(tmp_path / "volts", rig.info)
    for block in rig.all(Block):
        recorder.write(block)
    recorder.close()
    np.testing.assert_array_equal(read_recording(tmp_path / "volts.hea").samples, rig.signal.values)


def test_inputs_that_hold_nothing_are_kept_but_are_no_ecgs():
    rig = Rig(board("olimex")).run(2)
    assert [lead.is_ecg for lead in rig.info.leads] == [True] + [False] * 5
    assert set(values_of(rig)[:, 5]) == {512}


def test_channels_can_be_picked_in_any_order():
    rig = Rig(Hearts("native"), channel="v5,II").run(2, step_s=0.05)
    assert [(lead.name, lead.is_ecg) for lead in rig.info.leads] == [("V5", True), ("II", True)]


def test_another_measurement_keeps_its_own_scale_and_one_lead_can_be_off_alone():
    def line(n, time_s):
        second = "!" if 2 < time_s < 3 else heartbeat(time_s)
        return f"temp:36.5,I:{heartbeat(time_s)},II:{second}"

    rig = Rig(Script(line), gain=200).run(4)
    leads = [(lead.name, lead.unit, lead.is_ecg) for lead in rig.info.leads]
    assert leads == [("I", "mV", True), ("temp", "counts", False), ("II", "mV", True)]
    block = Block.join(rig.all(Block))
    assert set(block.values[:, 1]) == {36.5}
    assert (block.gaps == Gap.LEADS_OFF).sum(axis=0) == pytest.approx([0, 0, 250], abs=1)


def test_channels_that_come_too_late_to_be_carried_are_named():
    rig = Rig(Script(lambda n, t: "!" if t < 2 else f"I:{heartbeat(t)},II:{heartbeat(t)}")).run(5)
    assert "now also sends II" in rig.notices
    assert np.nanmax(rig.signal.values) > 600


def test_a_transports_own_decoder_says_which_channel_is_the_ecg_and_counts_losses_exactly():
    class Described(Decoder):
        counter_period = EXACT_PERIOD
        stream = StreamInfo(
            board="lab", channels=(ChannelInfo(None, False), ChannelInfo(1000, True))
        )

        def feed(self, data):
            return []

    link, line, log = Link("lab", SourceOptions()), Wire(), Log()
    link.attach(line, 0, decoder=Described())
    for burst in (burst for burst in range(16) if burst != 9):
        counts = heartbeat(np.arange(73 * burst, 73 * burst + 73) / 130).tolist()
        samples = [Sample(("a", "b"), (count, count)) for count in counts]
        samples[0] = samples[0]._replace(lost_before=73 * (burst == 10))
        now_s = (burst + 1) * 73 / 130 + 0.2 * (burst == 10)
        link.feed_samples(line, now_s, samples)
        log.note(now_s, link.events(now_s) + link.events(now_s + 0.3))
    assert [(lead.name, lead.unit) for lead in log.info.leads] == [("b", "mV"), ("a", "counts")]
    assert (len(log.signal), log.lost, log.trusted_rates[-1]) == (16 * 73, 73, pytest.approx(130))

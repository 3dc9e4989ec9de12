"""An emulated board and a serial source, joined in memory and stepped by hand."""

import numpy as np

from device_emulator.cable.faults import parse_faults
from device_emulator.cable.line import Throttled
from device_emulator.cable.port import Heard
from device_emulator.cable.server import Server
from firmware_sim.board import Board
from firmware_sim.protocols import PROTOCOLS
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Chunk, Gap, SignalInfo
from monitor.sources.base import LinkChanged, Notice, SourceOptions
from monitor.sources.transports.connection import AbsentError, LinkLostError
from monitor.sources.transports.dialer import Dialled
from monitor.sources.transports.serial import SerialSource
from tests.firmware_sim.protocols.wire import firmware

COUNTS_PER_MV, ZERO_COUNT = 250.0, 400
BEAT_S = 0.8


def heartbeat(times_s):
    """10-bit counts: a 1 mV spike at 75 bpm, a T wave and a little ripple."""
    phase_s = np.asarray(times_s) % BEAT_S
    qrs, t_wave = (phase_s - 0.3) / 0.015, (phase_s - 0.55) / 0.06
    mv = np.exp(-(qrs**2)) + 0.25 * np.exp(-(t_wave**2))
    return np.rint(ZERO_COUNT + COUNTS_PER_MV * mv + 3 * np.sin(37 * phase_s)).astype(np.int64)


class Patient:
    """An analog input whose time goes on when the board restarts."""

    def __init__(self, rate, leads_off=(0, 0)):
        self.rate, self.leads_off, self.taken = rate, leads_off, 0

    def __call__(self, count):
        times_s = (self.taken + np.arange(count)) / self.rate
        self.taken += count
        return heartbeat(times_s), (self.leads_off[0] <= times_s) & (times_s < self.leads_off[1])


def start_up_s(protocol):
    """How long the board's own sketch waits before it sends."""
    return firmware(protocol).start_up_s


def board(protocol, rate=None, *, skew=0.0, throttle=None, leads_off=(0, 0)):
    """A function that powers a board on."""
    rate = rate or PROTOCOLS[protocol].sample_rate
    patient = Patient(rate * (1 + skew), leads_off)

    def power_on():
        made = Board(
            protocol,
            patient,
            sample_rate=rate,
            bits=10,
            counts_per_mv=COUNTS_PER_MV,
            zero_count=ZERO_COUNT,
            clock_error_ppm=skew * 1e6,
        )
        return Throttled(made, throttle) if throttle else made

    return power_on


class Script:
    """A board that sends `line(n, time_s)` at `rate`, which may be a function of the time."""

    def __init__(self, line, rate=250, *, first=b"", baud=115_200):
        self.line, self.baud, self.unsent = line, baud, first
        self.rate = rate if callable(rate) else lambda _: rate
        self.sent, self.next_s = 0, 0.0

    def __call__(self):
        return self

    def run_until(self, time_s):
        data, self.unsent = self.unsent, b""
        while self.next_s <= time_s:
            line = self.line(self.sent, self.next_s)
            data += line if isinstance(line, bytes) else f"{line}\r\n".encode()
            self.sent += 1
            self.next_s += 1 / self.rate(self.next_s)
        return data

    def receive(self, data):
        pass

    def close(self):
        pass


class Mute(Script):
    """A board that never sends."""

    def __init__(self):
        super().__init__(lambda n, time_s: b"", rate=1)


class Wire:
    """The emulator's port, the source's dialer and the connection between them."""

    device, is_auto, has_baud, may_ask = "/dev/wire", False, True, True
    may_be_dongle = False

    def __init__(self):
        self.is_plugged_in, self.is_open, self.is_held = True, False, False
        self.opened, self.to_host, self.to_board = False, b"", b""
        self.written, self.bauds, self.baud = b"", set(), None

    @property
    def host_baud(self):
        return self.baud

    def listen(self):
        heard, self.opened, self.to_board = Heard(self.opened, self.to_board), False, b""
        return heard

    def send(self, data, time_s):
        self.to_host += data if self.is_open else b""

    def unplug(self):
        self.is_plugged_in = False

    def plug_in(self):
        self.is_plugged_in = True

    def dial(self, baud, already_open=()):
        if not self.is_plugged_in:
            return Dialled([], AbsentError("absent"))
        self.is_open, self.opened, self.baud, self.to_host = True, True, baud, b""
        return Dialled([self])

    poll = dial

    def remember(self, device):
        pass

    def cancel(self):
        pass

    def read(self):
        self.bauds.add(self.baud)
        if not self.is_plugged_in:
            raise LinkLostError
        if self.is_held:
            return b""
        data, self.to_host = self.to_host, b""
        return data

    def write(self, data):
        self.written += data
        self.to_board += data

    def close(self):
        self.is_open = False


class Log:
    """What a source has said, and when."""

    def __init__(self):
        self.events = []

    def note(self, time_s, events):
        self.events += [(time_s, event) for event in events]

    def timed(self, kind):
        return [(time_s, event) for time_s, event in self.events if isinstance(event, kind)]

    def all(self, kind):
        return [event for _, event in self.timed(kind)]

    @property
    def info(self):
        return self.all(SignalInfo)[-1]

    @property
    def signal(self):
        return Chunk.join([block.lead(0) for block in self.all(Block)])

    @property
    def lost(self):
        return int(np.sum(self.signal.gaps == Gap.LOST))

    @property
    def leads_off_s(self):
        return np.sum(self.signal.gaps == Gap.LEADS_OFF) / self.info.sample_rate

    @property
    def duration_s(self):
        return len(self.signal) / self.info.sample_rate

    @property
    def trusted_rates(self):
        return [info.sample_rate for info in self.all(SignalInfo) if info.rate_trusted]

    @property
    def states(self):
        return [event.connected for event in self.all(LinkChanged)]

    @property
    def complaint(self):
        return [event.detail for event in self.all(LinkChanged) if not event.connected][-1]

    @property
    def notices(self):
        return " ".join(notice.text for notice in self.all(Notice))

    def beat_slip_s(self):
        """How far the spikes stray from the heart's steady beat: any wrong gap shows here."""
        values = self.signal.values
        low, high = np.nanpercentile(values, [20, 99.5])
        rising = (values[:-1] < (low + high) / 2) & (values[1:] >= (low + high) / 2)
        times_s = np.flatnonzero(rising) / self.info.sample_rate
        assert len(times_s) >= 3
        return np.ptp((times_s - times_s[0] + BEAT_S / 2) % BEAT_S)


def analysed(rig):
    """What the analysis reports, when it is told of each rate as the source gave it."""
    pipeline, events = None, []
    for event in rig.all(SignalInfo | Block):
        if isinstance(event, Block):
            events += pipeline.process(event)
        else:
            pipeline = pipeline or Pipeline(event, AnalysisSettings(waves=False))
            pipeline.refine(event)
    return events


class Rig(Log):
    """`port` and `dialer` are one `Wire`, unless they are given."""

    def __init__(self, power_on, faults="", *, port=None, dialer=None, **options):
        super().__init__()
        self.time_s = 0.0
        self.wire = Wire()
        self.server = Server(power_on, port or self.wire, parse_faults(faults))
        self.source = SerialSource(
            Wire.device,
            SourceOptions(**options),
            clock=lambda: self.time_s,
            dialer=dialer or self.wire,
        )

    def run(self, until_s, step_s=0.0107):
        """`step_s` may be a function, for a host whose turns come unevenly."""
        while self.time_s < until_s:
            self.time_s += step_s() if callable(step_s) else step_s
            self.server.step(self.time_s)
            self.note(self.time_s, self.source.read())
        return self

"""Tests against mne-lsl. `test_lsl.py` runs them in a network namespace with only loopback."""

import json
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

if [name for name, state in psutil.net_if_stats().items() if state.isup] != ["lo"]:
    raise RuntimeError("these tests would multicast on a real network; run test_lsl.py")

from mne_lsl.lsl import StreamInfo, StreamInlet, StreamOutlet, local_clock, resolve_streams

import monitor
from monitor.cli.ports import ports
from tests.monitor.sources.transports.peers import RATE, Reader, counts, is_heartbeat, sending
from tests.support import running, wait_until


@contextmanager
def amplifier(name="Amp", kind="ECG", source_id="", offset=0):
    """Its ECG is in microvolts, and comes after a breathing belt."""
    info = StreamInfo(name, kind, 2, RATE, "float32", source_id)
    info.set_channel_names(["Resp", "II" if kind == "ECG" else "Cz"])
    info.set_channel_units(["none", "microvolts"])
    outlets = [StreamOutlet(info)]

    def push(n):
        outlets[0].push_chunk(np.array([(n, count + offset) for count in counts(n)], np.float32))

    with sending(push):
        yield
    outlets.clear()


def test_the_ecg_is_found_and_the_same_sender_is_followed_through_a_restart():
    with amplifier("Cap", "EEG", offset=900), Reader("lsl") as reader:
        reader.hear("Name one of these: lsl:Cap")
        with amplifier():
            assert is_heartbeat(1000 * reader.take(500))
        with amplifier("A second", offset=900):
            reader.until(lambda: not reader.states[-1])
            with amplifier():
                assert is_heartbeat(1000 * reader.take(500)[-300:])
    assert (reader.info.main_lead.name, reader.info.main_lead.unit) == ("II", "mV")
    assert reader.info.sample_rate == pytest.approx(RATE, rel=0.03)
    assert reader.values.max() < 0.7
    assert reader.lost > 0


def test_streams_of_one_name_are_listed_and_chosen_by_their_ids(capsys):
    with amplifier(source_id="left"), amplifier(source_id="right", offset=900):
        ports(lsl=True)
        with Reader("lsl:right") as reader:
            assert reader.take(10).min() > 1
        with Reader("lsl") as reader:
            reader.hear("reading lsl:left, and not lsl:right")
    listed = [line.split(", on")[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == [f"lsl:{id:5}  ECG, 2 channels at 250 Hz" for id in ("left", "right")]


def test_nothing_is_published_unasked():
    with monitor.stream("sim") as live:
        next(event for event in live if isinstance(event, monitor.Samples))
        assert resolve_streams(timeout=1) == []


def test_watch_publishes_the_leads_and_each_beat_at_its_r_peak(tmp_path):
    def inlet(name):
        opened = StreamInlet(wait_until(lambda: resolve_streams(timeout=1, name=name))[0])
        opened.open_stream(timeout=30)
        return opened

    source = "sim:textbook,leads=3,bpm=90"
    with running("watch", source, "--lsl", "--json", "--record", tmp_path / "r") as watch:
        leads, beats = inlet("ecg-monitor"), inlet("ecg-monitor beats")
        header, opened_s, peaks_s = leads.get_sinfo(), local_clock(), []
        while len(peaks_s) < 3:
            if (peak_s := beats.pull_sample(timeout=120)[1]) > opened_s + 0.5:
                peaks_s.append(peak_s)
        values, stamps_s = (part.copy() for part in leads.pull_chunk(max_samples=100_000))
        assert abs(local_clock() - stamps_s[-1]) < 2
        watch.terminate()
        events = [json.loads(line) for line in watch.stdout]
    recording = monitor.read_recording(tmp_path / "r.hea")
    assert tuple(header.get_channel_names()) == recording.leads
    assert (header.stype, set(header.get_channel_units())) == ("ECG", {"millivolts"})
    windows = np.lib.stride_tricks.sliding_window_view(recording.samples, 400)
    first = int(np.abs(windows - values[:400, 0]).sum(axis=1).argmin())
    np.testing.assert_allclose(values, recording.signals[first:][: len(values)], atol=1e-5)
    np.testing.assert_allclose(np.diff(stamps_s), 1 / header.sfreq, rtol=0.0021)
    places = np.interp(peaks_s, stamps_s, first + np.arange(len(stamps_s)))
    found = np.array([e["time_s"] * header.sfreq for e in events if e["event"] == "beat"])
    assert np.abs(places[:, None] - found).min(axis=1).max() < 0.1

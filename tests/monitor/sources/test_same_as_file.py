"""A text means the same on a port or a pipe as it does in a file."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.core.recording import ReadOptions
from monitor.core.samples import Block
from monitor.formats import open_recording
from monitor.sources.base import SourceOptions
from monitor.sources.receiver.link import Link
from tests.monitor.sources.rig import Log, Wire, heartbeat
from tests.support import run_cli

RATE = 250
ROWS = np.arange(6 * RATE)
TIMES_S = ROWS / RATE
NOISE = np.random.default_rng(1).integers(-2, 3, len(ROWS))
ECG = heartbeat(TIMES_S) + NOISE
IS_OFF = (TIMES_S > 3) & (TIMES_S < 4)
ECGS = {"ecg": ECG, "EKG": ECG, "value": ECG, "A0": ECG, "II": ECG, "ecg_uV": 4 * ECG}
ECGS["signal"] = (ECG - 410) % 2**16
OTHERS = [  # one at most of each kind
    {"millis": 4 * ROWS + 1234, "time_s": TIMES_S, "t": 4000 * ROWS},
    {"n": ROWS, "seq": ROWS % 256},
    {"lo": IS_OFF, "electrodes_off": IS_OFF, "lead_plus": IS_OFF, "contact": ~IS_OFF},
    {"bpm": 75 + ROWS // 200 % 2, "temp": 36.5 + 0 * ROWS, "max": 1023 + 0 * ROWS},
    {"resp": np.rint(500 + 99 * np.sin(2 * TIMES_S)), "noise": 300 + 5 * NOISE[::-1]},
    {"V5": 2 * ECG, "filtered": ECG - 400},
]


@st.composite
def texts(draw):
    kinds = [ECGS, *(kind for kind in OTHERS if draw(st.booleans()))]
    names = [draw(st.sampled_from(sorted(kind))) for kind in kinds]
    columns = draw(st.permutations([(n, k[n]) for n, k in zip(names, kinds, strict=True)]))
    names = [name for name, _ in columns]
    rows = np.column_stack([values for _, values in columns]).astype(float).tolist()
    layout = draw(st.sampled_from(["bare", "header", "{}:{:.10g}", "{} = {:.10g}", "json"]))
    separator = draw(st.sampled_from([",", ", ", "\t", ";", *" " * (layout != "header")]))
    if layout == "json":
        lines = [json.dumps(dict(zip(names, row, strict=True))) for row in rows]
    else:
        field = layout if "{" in layout else "{1:.10g}"
        lines = [separator.join(map(field.format, names, row)) for row in rows]
    if draw(st.booleans()):
        lines[1100:1150] = ["!"] * 50
    header = [separator.join(names)] * (layout == "header")
    return "\r\n".join([*header, *lines, ""]).encode()


@settings(max_examples=25, deadline=None)
@given(text=texts())
def test_any_text_gives_the_same_leads_both_ways(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("text") / "capture.txt"
    path.write_bytes(text)
    recording = open_recording(path, ReadOptions(sample_rate=RATE))
    link, line, log = Link("-", SourceOptions(sample_rate=RATE), is_file=True), Wire(), Log()
    link.attach(line, 0)
    link.feed(line, 0, text)
    link.finish(0)
    log.note(0, link.events(0))

    def described(info):
        return [(lead.name, lead.unit, lead.is_ecg) for lead in info.leads]

    assert described(log.info) == described(recording.info)
    piped, opened = Block.join(log.all(Block)), recording.block(0, recording.length)
    assert len(opened) - len(piped) in (0, 1)  # a port's first line may be torn
    opened = opened[-len(piped) :]
    np.testing.assert_array_equal(piped.gaps[:, 0], opened.gaps[:, 0])
    np.testing.assert_allclose(piped.lead(0).values, opened.lead(0).values)
    both = np.isfinite(piped.values) & np.isfinite(opened.values)
    assert piped.values[both] == pytest.approx(opened.values[both])


def test_a_leads_off_flag_gives_the_same_through_watch_and_analyze(data):
    path = data / "awkward" / "leads_off_flag.txt"
    options = "--json", "--sample-rate", 500
    piped = json.loads(
        run_cli("watch", "-", *options, input=path.read_text()).stdout.splitlines()[-1]
    )
    opened = json.loads(run_cli("analyze", path, *options).stdout)
    for field in ("beat_count", "heart_rate_bpm", "duration_s", "alarms"):
        assert piped[field] == opened[field]
    assert [alarm["kind"] for alarm in opened["alarms"]] == ["leads_off"]

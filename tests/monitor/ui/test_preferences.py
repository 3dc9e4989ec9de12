import json
from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.ui.preferences import Preferences, load_preferences, remembered

VERSION_1 = """{"version": 1, "theme": "paper", "mm_per_s": 12.5, "mm_per_mv": 5.0,
"filter": "notch", "scrolling": true, "beat_tone": true, "rate_low_bpm": 40, "rate_high_bpm": 150,
"recent_sources": ["COM3", "sim"], "folder": "D:/ecg", "window_size": [1024, 600]}"""
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)


def load(path, content):
    path.write_bytes(content)
    warnings = []
    return load_preferences(path, warnings.append), warnings


def test_version_1_loads_whole(tmp_path):
    preferences, warnings = load(tmp_path / "s.json", VERSION_1.encode())
    assert {"version": 1, **asdict(preferences)} == json.loads(VERSION_1)
    assert warnings == []


def test_changes_are_there_on_the_next_run():
    with remembered(pytest.fail) as preferences:
        preferences.remember_source("COM7")
    with remembered(pytest.fail) as preferences:
        assert preferences.recent_sources == ["COM7"]


@pytest.mark.parametrize("content", [b"", b'{"theme": "pa', b"\xff\x00\x01", b"7", b"[" * 99_999])
def test_a_damaged_file_gives_the_defaults_and_a_warning(tmp_path, content):
    preferences, warnings = load(tmp_path / "s.json", content)
    assert preferences == Preferences()
    assert "cannot be read" in warnings[0]


def test_one_bad_value_does_not_cost_the_others(tmp_path):
    content = b'{"theme": "paper", "mm_per_s": 0, "rate_low_bpm": 200}'
    preferences, warnings = load(tmp_path / "s.json", content)
    assert preferences == Preferences(theme="paper")
    assert "mm_per_s, rate_low_bpm" in warnings[0]


@given(st.dictionaries(st.sampled_from(list(asdict(Preferences()))), ANY_JSON))
def test_any_values_give_usable_preferences(tmp_path_factory, stored):
    preferences, _ = load(tmp_path_factory.getbasetemp() / "any.json", json.dumps(stored).encode())
    assert preferences.mm_per_s in (12.5, 25, 50)
    assert preferences.rate_low_bpm < preferences.rate_high_bpm

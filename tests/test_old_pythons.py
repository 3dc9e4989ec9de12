"""Faults of Pythons that are supported, but that the tests seldom run on."""

import re

from tests.support import ROOT


def test_no_pattern_repeats_a_group_possessively():
    """Before 3.11.5, as in Debian 12, `(?:x)*+` can match wrongly. `(?>(?:x)*)` means the same."""
    found = [
        f"{path.name}: {line.strip()}"
        for package in ("monitor", "device_emulator", "firmware_sim")
        for path in (ROOT / package).rglob("*.py")
        for line in path.read_text(encoding="utf-8").splitlines()
        if re.search(r"(?<!\\)\)(?:[*+?]|\{\S+?\})\+", line)
    ]
    assert found == []

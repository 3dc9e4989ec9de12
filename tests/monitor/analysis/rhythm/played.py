"""What the monitor makes of a textbook patient."""

from typing import NamedTuple

from benchmarks.reference.rhythms import BEAT_CLASSES
from benchmarks.textbook import ANALYSIS, SETTLING_S, SINUS_FIRST_S
from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.analysis.events import AlarmChanged, BeatLabelled, PatternChanged
from monitor.analysis.pipeline import Pipeline
from monitor.offline.scoring import TOLERANCE_S, match_beats
from monitor.sources.simulated.emulated import as_block, signal_info


class Seen(NamedTuple):
    labels: set[str]
    """Each true class with a label that it got, as in `VN`, once the rhythm has settled."""
    alarms: set[str]
    patterns: set[str]


def played(keys, *, after_sinus):
    settings = parse_settings(f"textbook,{keys}")
    rate, start_s = settings.sample_rate, SINUS_FIRST_S * after_sinus
    device = Device(settings.updated({"rhythm": "sinus"}) if after_sinus else settings)
    pipeline, events = Pipeline(signal_info(device, "textbook"), ANALYSIS), []
    for seconds in filter(None, (start_s, 40)):
        capture = device.read_leads(round(seconds * rate))
        events += pipeline.process(as_block(device, capture))
        device.change(settings)
    true = [beat for beat in capture.beats if beat.index > (start_s + SETTLING_S) * rate]
    found = [each for each in events if isinstance(each, BeatLabelled)]
    match = match_beats([b.index for b in true], [b.index for b in found], TOLERANCE_S * rate)
    pairs = zip(match.reference, match.detected, strict=True)
    return Seen(
        {BEAT_CLASSES[true[one].symbol] + found[other].label for one, other in pairs},
        {each.kind.value for each in events if isinstance(each, AlarmChanged)},
        {each.pattern.value for each in events if isinstance(each, PatternChanged)},
    )

"""Why a line gives no samples, and what to try."""

import re

from monitor.sources.base import SourceOptions
from monitor.sources.receiver.probe import BAUDS, DeviceLine, Probe

MAX_QUOTED = 80
ONLY_LEADS_OFF = (
    'the device began by sending only "leads off"; check that all three electrodes touch the '
    "skin, and that LO+ and LO- go to the pins that the sketch reads"
)
BARE_RATES = (
    "lone numbers among the samples look like heart rates, and are left out from now on; "
    "print them with a label, such as `BPM: 72`"
)
SCALE_CHANGED = "the device's scale has changed, so millivolts are wrong from here; connect again"
MISREAD_MARKS = (
    "the numbers now seem to have decimal commas or thousands marks, and are being misread; "
    "connect again, or print them as 1234.5"
)


def rate_assumed(name: str, rate: float) -> str:
    return (
        f"{name} comes too fast to be timed, so {rate:g} Hz is assumed; give the true rate with "
        "--sample-rate, or open a file by its name"
    )


def channels_left_out(names: list[str]) -> str:
    return f"the device now also sends {', '.join(names)}; connect again to read that too"


def unsampled(pause_s: float) -> str:
    return (
        f"the sketch seems to take no samples for {pause_s:.2f} s while it prints each block; "
        "have it print each sample as it is taken"
    )


def ecg_is_on(name: str) -> str:
    return f"the ECG is on channel {name}; give --channel to make that the main lead"


def why_no_samples(line: DeviceLine, probe: Probe, options: SourceOptions) -> str:
    device = line.device
    if not (probe.has_heard_junk or probe.bare_format or _is_text(last_line(probe.tail))):
        return _why_silent(line)
    if probe.recognised == "cyton":
        return f"{device} is a Cyton's dongle, but the board does not answer; switch it to PC"
    if probe.bare_format and not options.protocol:
        return f"{device} {bare_advice(*probe.bare_format, line.has_baud)}"
    known = f"the {options.protocol} protocol" if options.protocol else "any known protocol"
    other_protocol = " Leave --protocol out to try them all." if options.protocol else ""
    if not probe.has_heard_junk:
        return (
            f"{device} sends text such as {last_line(probe.tail)!r}, but no samples in {known}. "
            f"Check the electrodes, and that the sketch prints its readings.{other_protocol}"
        )
    if options.baud and line.has_baud:
        return (
            f"{device} sends bytes that cannot be read at {options.baud} baud. Give the rate in "
            f"the sketch's Serial.begin(), or leave --baud out to search for it.{other_protocol}"
        )
    other_baud = " If its baud rate is an unusual one, give --baud." if line.has_baud else ""
    bare = " For bare binary samples, give their type, as in --protocol uint16le."
    return f"{device} sends bytes that are not in {known}.{other_baud}{other_protocol or bare}"


def bare_advice(protocol: str, baud: int, has_baud: bool) -> str:
    with_baud = f" --baud {baud}" if has_baud and baud != BAUDS[0] else ""
    other = protocol[:-2] + {"be": "le", "le": "be"}.get(protocol[-2:], protocol[-2:])
    or_else = f" (or {other}, if the trace has spikes)" if other != protocol else ""
    return f"seems to send bare binary samples; give --protocol {protocol}{with_baud}{or_else}"


def why_stopped(line: DeviceLine, unread: bytes) -> str:
    """`unread` is the end of what it has sent since its last sample."""
    if _is_text(said := last_line(unread)):
        return f"{line.device} sends {said!r} and no samples; check the electrodes and their wires"
    link = "its power and its cable" if line.has_baud else "its power and its connection"
    return (
        f"{line.device} has stopped sending samples; check {link}, and the electrodes, since "
        "some sketches print nothing while one is off"
    )


def last_line(tail: bytes) -> str:
    lines = tail.decode("ascii", "replace").strip().splitlines() or [""]
    return max(lines[-2:], key=len)[:MAX_QUOTED]


def _is_text(line: str) -> bool:
    return bool(re.search(r"[ -~]{4}|^[ -~]{2,}$", line))


def _why_silent(line: DeviceLine) -> str:
    device = line.device
    electrodes = "Some sketches print nothing while an electrode is off"
    if not line.has_baud:
        return f"{device} is open but silent. Check that the sender is running. {electrodes}"
    naming = "" if line.may_ask else f"; if it waits to be started, name it: {device}"
    return (
        f"{device} is open but silent. Check that the board has power and a sketch that prints "
        f"samples, and that this is its port{naming}. {electrodes}"
    )

from contextlib import closing

import pytest

from firmware_sim.avr.build import build_firmware
from firmware_sim.avr.chip import Chip
from firmware_sim.errors import InputError
from tests.firmware_sim.avr.toolchain import TIMERLESS_SKETCH, need_toolchain, steady, write_sketch

# Answers each byte with the next one, and runs off the end of its flash on an "X".
ECHO_SKETCH = """
void setup() { Serial.begin(115200); }
void loop() {
  int byte = Serial.read();
  if (byte == 'X') ((void (*)())0x3FF0)();
  if (byte >= 0) Serial.write(byte + 1);
}
"""

# Sets timer 1 as the TimerOne library does, for 4 ms, and prints from its interrupt.
TIMER_SKETCH = """
ISR(TIMER1_OVF_vect) { Serial.println(analogRead(A0)); }
void setup() {
  Serial.begin(BAUD);
  TCCR1B = _BV(WGM13);
  TCCR1A = 0;
  ICR1 = F_CPU / 2000000 * 4000;
  TCCR1B = _BV(WGM13) | _BV(CS10);
  TIMSK1 = _BV(TOIE1);
}
void loop() {}
"""


@pytest.fixture
def build(tmp_path):
    need_toolchain()
    return lambda text: build_firmware(write_sketch(tmp_path, text))


def power_on(elf, analog=None, **options):
    return closing(Chip(elf, analog or steady(), counts_per_mv=100, zero_count=0, **options))


def test_a_timerless_sketch_is_paced_by_its_baud_rate(build):
    with power_on(build(TIMERLESS_SKETCH)) as chip:
        assert chip.run_until(0.2).startswith(b"hello\r\n337\r\n")
        assert chip.run_until(1.2).count(b"\n") == pytest.approx(192, abs=1)
        assert chip.baud == pytest.approx(9600, rel=0.01)


@pytest.mark.parametrize(
    ("analog", "line"),
    [
        (steady(100), b"562"),  # 1.65 V + 1100 x 1 mV, of 5 V
        (steady(1000), b"675"),  # the amplifier's 3.3 V rail
        (steady(-1000), b"0"),
        (steady(leads_off=True), b"!"),
    ],
)
def test_the_pins_are_an_ad8232s(build, analog, line):
    with power_on(build(TIMERLESS_SKETCH), analog) as chip:
        assert chip.run_until(0.05).split()[2] == line


def test_output_is_the_same_however_time_is_cut(build):
    elf = build(TIMERLESS_SKETCH)
    with power_on(elf) as whole, power_on(elf) as cut:
        pieces = [cut.run_until(step * 0.0007) for step in range(400)]
        assert b"".join(pieces) + cut.run_until(0.3) == whole.run_until(0.3)


def test_a_fast_clock_sends_sooner(build):
    elf = build(TIMERLESS_SKETCH)
    with power_on(elf) as true, power_on(elf, clock_error_ppm=100_000) as fast:
        assert len(fast.run_until(0.5)) / len(true.run_until(0.5)) == pytest.approx(1.1, abs=0.01)


def test_the_firmware_hears_the_host(build):
    with power_on(build(ECHO_SKETCH)) as chip:
        chip.run_until(0.01)
        chip.receive(b"HAL" * 100)
        assert chip.run_until(0.2) == b"IBM" * 100


@pytest.mark.parametrize(("baud", "lines_per_s"), [(115_200, 250), (9600, 192)])
def test_a_sketch_that_prints_in_a_phase_correct_timers_interrupt(build, baud, lines_per_s):
    with power_on(build(TIMER_SKETCH.replace("BAUD", str(baud)))) as chip:
        chip.run_until(0.5)
        assert chip.run_until(1.5).count(b"\n") == pytest.approx(lines_per_s, abs=1)


def test_a_crash_is_reported_with_its_time(build):
    with power_on(build(ECHO_SKETCH)) as chip:
        chip.run_until(0.1)
        chip.receive(b"X")
        with pytest.raises(InputError, match=r"stopped after 0\.10\d s"):
            chip.run_until(0.2)


def test_a_cut_binary_is_refused(build, tmp_path):
    cut = tmp_path / "cut.elf"
    cut.write_bytes(build(ECHO_SKETCH).read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        power_on(build_firmware(cut))

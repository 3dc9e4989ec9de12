"""What the tests of real firmware share."""

import shutil

import numpy as np

from firmware_sim.avr.build import INSTALL_COMMAND
from tests.support import missing

# What most people write first: no timer, so the baud rate sets the pace.
TIMERLESS_SKETCH = """
void setup() {
  Serial.begin(9600);
  Serial.println("hello");
  pinMode(10, INPUT_PULLUP);
}
void loop() {
  if (leadsOff()) Serial.println('!');
  else Serial.println(analogRead(A0));
  delay(1);
}
bool leadsOff() { return digitalRead(10) || digitalRead(11); }
"""


def need_toolchain():
    if not shutil.which("arduino-builder"):
        missing(f"the AVR toolchain is not installed: {INSTALL_COMMAND}")


def write_sketch(folder, text, name="mine.ino"):
    path = folder / name
    path.write_text(text)
    return path


def steady(count=0, leads_off=False):
    """An analog input that never moves."""
    return lambda n: (np.full(n, count), np.full(n, leads_off))

"""Add a heart model. It gets every rhythm, rate and noise, and its true beats, for nothing.

To keep one, put the class in `device_emulator/models/` and name it in `MODELS` there.
"""

from typing import ClassVar

from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.models.base import Model
from device_emulator.settings import parse_settings
from device_emulator.waves import Wave, bump


class Notched(Model):
    title = "Right bundle branch block, as lead V1 shows it"
    PRESETS: ClassVar = {"usual": {"R2": {"height_mv": 1.1, "delay_s": 0.07}}}

    def waves(self, rr_s: float) -> list[Wave]:
        late = self.table["R2"]
        return [
            bump("P", 0.1, -0.14, 0.02),
            bump("R", 0.4, 0.0, 0.008),
            bump("S", -0.4, 0.03, 0.01),
            bump("R2", late["height_mv"], late["delay_s"], 0.016),
            bump("T", -0.25, 0.3 * rr_s**0.5, 0.04),
        ]


MODELS["notched"] = Notched

device = Device(parse_settings("notched,rhythm=bigeminy,bpm=80,R2.height_mv=1.3"))
capture = device.read(2500)
for beat in capture.beats:
    print(f"{beat.time_s:.3f} s  {beat.symbol}  {device.to_mv(capture.counts)[beat.index]:.2f} mV")

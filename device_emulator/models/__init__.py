"""The heart models. A new one is a subclass of `Model` in its own file, and a line here."""

from device_emulator.models.base import Model
from device_emulator.models.gaussian import Gaussian
from device_emulator.models.piecewise import Piecewise
from device_emulator.models.segments import Segments
from device_emulator.models.textbook import Textbook
from device_emulator.models.transfer import Transfer
from device_emulator.models.vanderpol import VanDerPol

MODELS: dict[str, type[Model]] = {
    "gaussian": Gaussian,
    "piecewise": Piecewise,
    "segments": Segments,
    "transfer": Transfer,
    "vanderpol": VanDerPol,
    "textbook": Textbook,
}

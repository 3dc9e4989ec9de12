"""The phase of a beat as an angle, wrapped as the emulator's Gaussian model wraps it."""

from device_emulator.models.gaussian import wrap

__all__ = ["wrap"]

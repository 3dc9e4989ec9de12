"""The frequencies of mains power, which the emulator adds and the monitor removes."""

MAINS_HZ = (50, 60)

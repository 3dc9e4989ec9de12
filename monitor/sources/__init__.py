"""Where samples come from: the emulator, a serial port or a replayed file."""

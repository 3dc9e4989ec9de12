"""The emulated device as a source, live or as a recording."""

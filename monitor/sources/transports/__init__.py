"""How a device's bytes arrive."""

"""Building an Arduino sketch, and running it on a simulated ATmega328P."""

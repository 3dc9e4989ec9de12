"""The patient: the heart and its rhythms, noise, the amplifier, and scenarios."""

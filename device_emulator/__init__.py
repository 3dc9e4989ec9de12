"""The patient and the cable: heart models, rhythms, noise, an amplifier and a port."""

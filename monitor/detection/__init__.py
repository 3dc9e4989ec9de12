"""Finding R peaks: conditioning, the hysteresis state machine and the beat decision."""

"""What every other layer shares: samples, recordings, the ring buffer, errors and compiling."""

"""The cable: its speed and faults, and the ports at which it ends."""

"""EDF, EDF+ and BDF: a fixed-width header, then equal records that hold a slice of each signal."""

"""The P, QRS and T waves of each beat, and the intervals between them."""

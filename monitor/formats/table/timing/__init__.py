"""From times, counts or statements to a sample rate and an even grid of samples."""

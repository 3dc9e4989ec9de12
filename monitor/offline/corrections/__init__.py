"""A user's corrections to the analysis of a file: what they are, their file, and their effect."""

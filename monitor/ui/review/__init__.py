"""Looking back through a live session or a file."""

"""The Python interface: `stream` for a live source, `analyze` for a whole recording."""

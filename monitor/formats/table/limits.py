"""What the reader refuses. Each limit is far above what loggers and exports write."""

MAX_LINE_CHARACTERS = 16_000_000  # also for JSON and for all of a file that runs along its lines
MAX_COLUMNS = 512
MAX_CELLS = 8_000_000  # of a table that is made from arrays
MAX_GAP_S = 3600.0  # from here on the clock was set, or summer time began
MAX_MISSING_SAMPLES = 20_000_000  # that times may imply, beyond one for each row

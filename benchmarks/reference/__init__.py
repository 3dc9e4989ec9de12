"""Where the public reference recordings are. They are not part of the project."""

import os
from pathlib import Path

DATA = Path(os.environ.get("ECG_MONITOR_DATA") or Path(__file__).parents[3] / "shared" / "data")

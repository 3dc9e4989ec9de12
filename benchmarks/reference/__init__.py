"""Where the public reference recordings are. They are not part of the project."""

import os
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_BESIDE = _ROOT.parent / "shared" / "data"
DATA = Path(os.environ.get("ECG_MONITOR_DATA") or (_BESIDE if _BESIDE.is_dir() else _ROOT / "data"))

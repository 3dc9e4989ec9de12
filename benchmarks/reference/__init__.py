"""Where the public reference recordings are. They are not part of the project."""

import os
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_BESIDE = _ROOT.parent / "shared" / "data"


class MissingData(Exception):
    """`make data` brings only some of the sets."""


class _Sets(type(Path())):
    """A folder of sets. Naming an absent one raises, where a search of it would find nothing."""

    def __truediv__(self, name: str | Path) -> Path:
        if not Path(self, top := Path(name).parts[0]).exists():
            raise MissingData(f"{top} is not in {self}; see the data in docs/architecture.md")
        return Path(self, name)


DATA = _Sets(
    os.environ.get("ECG_MONITOR_DATA") or (_BESIDE if _BESIDE.is_dir() else _ROOT / "data")
)

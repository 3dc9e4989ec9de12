"""Where the public reference recordings are, and whose. They are not part of the project."""

import os
import re
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_BESIDE = _ROOT.parent / "shared" / "data"
NEIGHBOURS = 20  # in cinc2015, one patient's alarms often have consecutive numbers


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


def names(folder: str, suffix: str = ".hea") -> list[str]:
    return sorted(path.stem for path in (DATA / folder).glob(f"*{suffix}"))


def patient_of(record: str) -> str:
    """MIT-BIH records 201 and 202 are of one man, and `data_8_2` is of wearer 8."""
    if record.startswith("data_"):
        return record.rpartition("_")[0]
    if alarm := re.fullmatch(r"[abftv](\d{3})[ls]", record):
        return f"bed {int(alarm[1]) // NEIGHBOURS}"
    return "201" if record == "202" else record

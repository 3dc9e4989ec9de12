"""Reading the emulator's small TOML files."""

import tomllib
from pathlib import Path
from typing import Any

from firmware_sim.errors import InputError

MAX_FILE_BYTES = 256 * 1024
MAX_LINE_LENGTH = 500  # the parser's time and memory grow with the square of a dotted key's length


def read_toml(path: Path) -> dict[str, Any]:
    """Raises InputError if the file is missing, too large or not TOML."""
    try:
        path = path.expanduser()  # no shell does so in the middle of a `sim:` string
        if path.exists() and not path.is_file():
            raise ValueError("it is not a file")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(f"it is over the limit of {MAX_FILE_BYTES // 1024} kB")
        if any(len(line) > MAX_LINE_LENGTH for line in data.split(b"\n")):
            raise ValueError(f"a line is over the limit of {MAX_LINE_LENGTH} characters")
        return tomllib.loads(data.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (ValueError, RuntimeError) as error:
        raise InputError(f"cannot read {path}: {error}; give a TOML file in UTF-8") from None


def is_number(value: object, low: float, high: float) -> bool:
    """Whether a value from outside is a number in this closed range. NaN and True are not."""
    return isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high

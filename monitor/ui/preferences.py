"""What the window remembers from one run to the next, as a JSON file."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from monitor.core.addresses import public_name
from monitor.ui.theme import THEMES
from monitor.ui.trace.display_filter import Filter
from monitor.ui.trace.scale import GAINS_MM_MV, SPEEDS_MM_S

FORMAT_VERSION = 1
MAX_RECENT_SOURCES = 10
MAX_FILE_BYTES = 1 << 20
RATE_LIMITS_BPM = (0, 350)
RECORDINGS_FOLDER = "ECG recordings"


@dataclass
class Preferences:
    theme: str = "dark"
    mm_per_s: float = 25.0
    mm_per_mv: float | None = None
    filter: str = "monitor"
    scrolling: bool = False
    beat_tone: bool = False
    rate_low_bpm: float = 50.0
    rate_high_bpm: float = 120.0
    recent_sources: list[str] = field(default_factory=list)
    folder: str = ""
    """Where files were last opened or saved."""
    window_size: list[int] = field(default_factory=lambda: [1280, 720])

    def remember_source(self, source: str) -> None:
        """Without any password that it holds."""
        source = public_name(source)
        others = [each for each in self.recent_sources if each != source]
        self.recent_sources = [source, *others][:MAX_RECENT_SOURCES]

    def start_folder(self) -> Path:
        """Where a file dialog begins: the last folder used, or else that of the recordings."""
        recordings = recordings_folder()
        folders = (Path(self.folder or recordings), recordings, recordings.parent)
        return next(filter(os.path.isdir, folders), Path.home())  # which never raises


def recordings_folder() -> Path:
    return platformdirs.user_documents_path() / RECORDINGS_FOLDER


def _is_limit(value: Any) -> bool:
    return type(value) in (int, float) and RATE_LIMITS_BPM[0] <= value <= RATE_LIMITS_BPM[1]


def _list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and all(type(each) is kind for each in value)


_VALID: dict[str, Callable[[Any], bool]] = {
    "theme": lambda value: value in tuple(THEMES),
    "mm_per_s": lambda value: value in SPEEDS_MM_S,
    "mm_per_mv": lambda value: value in (None, *GAINS_MM_MV),
    "filter": lambda value: value in [each.name.lower() for each in Filter],
    "scrolling": lambda value: isinstance(value, bool),
    "beat_tone": lambda value: isinstance(value, bool),
    "rate_low_bpm": _is_limit,
    "rate_high_bpm": _is_limit,
    "recent_sources": lambda value: _list_of(value, str),
    "folder": lambda value: isinstance(value, str),
    "window_size": lambda value: (
        _list_of(value, int) and len(value) == 2 and all(0 < side < 20_000 for side in value)
    ),
}


def load_preferences(path: Path, warn: Callable[[str], None]) -> Preferences:
    """Whatever is damaged gets its default, with a warning; the rest is kept."""
    try:
        with path.open("rb") as file:
            stored = dict(json.loads(file.read(MAX_FILE_BYTES)))
    except FileNotFoundError:
        return Preferences()
    except (OSError, ValueError, TypeError, RecursionError):
        warn(f"the settings in {path} cannot be read; starting with the defaults")
        return Preferences()
    known = {name: stored[name] for name in _VALID if name in stored}
    good = {name: value for name, value in known.items() if _VALID[name](value)}
    defaults = Preferences()
    low = good.get("rate_low_bpm", defaults.rate_low_bpm)
    if low >= good.get("rate_high_bpm", defaults.rate_high_bpm):
        good = {name: value for name, value in good.items() if not name.startswith("rate_")}
    if bad := sorted(known.keys() - good.keys()):
        warn(f"{path} has values that cannot be used; using the default for {', '.join(bad)}")
    return Preferences(**good)


def save_preferences(preferences: Preferences, path: Path) -> None:
    """Raises OSError."""
    from monitor.formats.atomic import replacing

    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        text = json.dumps({"version": FORMAT_VERSION, **asdict(preferences)}, indent=2)
        temporary.write_text(text + "\n", encoding="utf-8")


@contextmanager
def remembered(warn: Callable[[str], None]) -> Iterator[Preferences]:
    """The user's preferences, saved again if the block ends well."""
    path = platformdirs.user_config_path("ecg-monitor", appauthor=False) / "settings.json"
    path = Path(os.environ.get("ECG_MONITOR_SETTINGS") or path)
    preferences = load_preferences(path, warn)
    yield preferences
    try:
        save_preferences(preferences, path)
    except OSError as error:
        warn(f"the settings could not be saved to {path}: {error.strerror}")

"""The corrections file: JSON beside the recording, or else in the user's data folder.

It holds a digest of the recording, and is not used for another. A file that was not loaded or
written here is never overwritten, but renamed: it may be a later release's, or another window's.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, get_args

from monitor.analysis.events import Label
from monitor.analysis.spans import Spans
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.formats import locate, sample_files
from monitor.formats.atomic import replacing
from monitor.formats.wfdb.names import find_header
from monitor.offline.corrections.edits import Corrections

FORMAT, VERSION = "ecg-monitor corrections", 1
SUFFIX = ".corrections"
LABELS: tuple[Label, ...] = get_args(Label)


class CorrectionsFile:
    """Where one recording's corrections are kept. `notices` gathers what the user must hear."""

    def __init__(self, path: str | os.PathLike[str], recording: Recording) -> None:
        file = locate(path)
        self._source = ((file.is_file() and find_header(file)) or file).resolve()
        self._recording = recording
        self._own: tuple[Path, bytes] | None = None
        self.notices: list[str] = []
        self.outdated: Corrections | None = None
        """Those that were found, but were made on another version of the recording."""

    @property
    def path(self) -> Path | None:
        """The file that was loaded or last saved."""
        return self._own and self._own[0]

    @cached_property
    def digest(self) -> str:
        """Of the files that hold the samples, and so the same for any channel, gain or rate."""
        digest = hashlib.sha256()
        for name in sample_files(self._source):
            with name.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
        return digest.hexdigest()

    def load(self) -> Corrections:
        """The saved corrections, or none, with a notice, where they cannot be used."""
        if not (found := [path for path in self._places() if os.path.isfile(path)]):
            return Corrections()
        path = max(found, key=os.path.getmtime)
        try:
            content = path.read_bytes()
            fields = json.loads(content)
            corrections, made_on = _decoded(fields), fields["recording"]
            if (made_on["sha256"], made_on["samples"]) == (self.digest, self._recording.length):
                self._own = path, content
                return corrections
            self.outdated = corrections
            cause = "the recording has changed since they were made"
            if made_on["sha256"] == self.digest:
                cause = "they were made on other samples of it; check the channel and the rate"
        except InputError as error:
            cause = str(error)
        except OSError as error:
            cause = error.strerror or "a file cannot be read"
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            cause = "the file is damaged"
        self.notices.append(f"the corrections in {path} are not used: {cause}")
        return Corrections()

    def save(self, corrections: Corrections) -> None:
        """Raises InputError if neither place can be written."""
        if not self._source.is_file():
            raise InputError("corrections cannot be saved for a pipe; save it as a file first")
        beside, private = self._places()
        try:
            if _is_marked_read_only(beside.parent):
                raise PermissionError
            self._write(beside, corrections)
        except OSError:
            was_there = self.path == private
            try:
                private.parent.mkdir(parents=True, exist_ok=True)
                self._write(private, corrections)
            except OSError as error:
                raise InputError(
                    f"the correction is not saved: neither {beside.parent} nor {private.parent} "
                    f"can be written ({error.strerror}); make room, and the next one saves them all"
                ) from error
            if not was_there:
                self.notices.append(f"{beside.parent} is read-only, so corrections go to {private}")

    def _places(self) -> tuple[Path, Path]:
        import platformdirs

        source, key = self._source, hashlib.sha256(os.fsencode(self._source)).hexdigest()[:16]
        folder = platformdirs.user_data_path("ecg-monitor", appauthor=False) / "corrections"
        return source.with_name(source.name + SUFFIX), folder / f"{source.name[:40]}-{key}{SUFFIX}"

    def _write(self, path: Path, corrections: Corrections) -> None:
        made_on = {
            "samples": self._recording.length,
            "sample_rate": self._recording.sample_rate,
            "sha256": self.digest,
        }
        fields = {"format": FORMAT, "version": VERSION, "recording": made_on}
        fields |= _encoded(corrections)
        rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
        content = ("{\n" + ",\n".join(rows) + "\n}\n").encode()
        with replacing(path) as draft:
            draft.write_bytes(content)
            if path.exists() and self._own != (path, path.read_bytes()):
                self._set_aside(path)
        self._own = path, content
        if corrections == Corrections() and sum(map(os.path.exists, self._places())) == 1:
            path.unlink()
            self._own = None

    def _set_aside(self, path: Path) -> None:
        names = (path.with_suffix(f".old{number}{SUFFIX}") for number in count(1))
        kept = path.rename(next(name for name in names if not os.path.lexists(name)))
        self.notices.append(f"the corrections that were in {path.name} are kept as {kept.name}")


def _is_marked_read_only(folder: Path) -> bool:
    """The superuser could write there, but should not. Windows marks ordinary folders so."""
    return os.name == "posix" and not folder.stat().st_mode & 0o222


def _encoded(corrections: Corrections) -> dict[str, Any]:
    def by_label(labels: Mapping[int, Label]) -> dict[str, list[int]]:
        return {label: sorted(i for i, own in labels.items() if own == label) for label in LABELS}

    markers = sorted(corrections.markers.items())
    return {
        "placed": by_label(corrections.placed),
        "relabelled": by_label(corrections.relabelled),
        "deleted": sorted(corrections.deleted),
        "excluded": list(corrections.excluded),
        "markers": [{"sample": index, "text": text} for index, text in markers],
    }


def _decoded(fields: dict[str, Any]) -> Corrections:
    """A field that is absent is empty. Anything malformed raises one of the usual errors."""
    if fields["format"] != FORMAT:
        raise ValueError
    if fields["version"] > VERSION:
        raise InputError("a later release wrote them; upgrade ecg-monitor")
    length = min(fields["recording"]["samples"], 2**62)

    def checked(index: object, limit: int = length - 1) -> int:
        if type(index) is not int or not 0 <= index <= limit:
            raise ValueError
        return index

    def labels(key: str) -> dict[int, Label]:
        named = fields.get(key, {}).items()
        return {checked(i): LABELS[LABELS.index(label)] for label, each in named for i in each}

    markers = {checked(marker["sample"]): marker["text"] for marker in fields.get("markers", ())}
    if not all(isinstance(text, str | None) for text in markers.values()):
        raise ValueError
    return Corrections(
        placed=labels("placed"),
        relabelled=labels("relabelled"),
        deleted=frozenset(map(checked, fields.get("deleted", ()))),
        excluded=Spans((checked(a), checked(b, length)) for a, b in fields.get("excluded", ())),
        markers=markers,
    )

"""Writing a file so that its final name never holds half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from monitor.core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a new, empty file beside `path`, which becomes `path` if the block ends well.

    It has the same extension, for libraries that choose a format by it. Raises OSError.
    """
    draft = path.with_name(f".part-{os.urandom(6).hex()}{path.suffix}")
    draft.touch(exist_ok=False)
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """`replacing`, for a path that the user chose: a failure to write is an InputError."""
    check_writable(Path(path))
    with explained(Path(path)), replacing(Path(os.path.realpath(path))) as draft:
        yield draft


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; choose another place or make room"
        ) from error


def check_writable(path: Path) -> None:
    """Raise InputError now, not after a long job, if no file can be written at `path`."""
    with explained(path):
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}; create it")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device; name a file")
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: permission denied; choose another place")


def not_replaceable(path: Path) -> InputError:
    return InputError(
        f"{path} exists and may be a recording, which is never overwritten; choose another name"
    )

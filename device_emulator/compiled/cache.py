"""The disk cache of compiled kernels, keyed on every source file that a kernel can use.

numba's own key is the kernel's file alone. It misses a change to a constant or a subkernel in
another file, so after an upgrade the old machine code would go on running.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Making one raises RuntimeError or OSError where no folder can be written."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        key = sources_digest(function.__module__)
        self._cache_file = IndexDataCacheFile(self.cache_path, self._impl.filename_base, key)

    def holds(self, signature: Any, context: Any) -> bool:
        with suppress(Exception):  # a damaged index is replaced when the kernel is compiled
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        return False

    def claim(self, signature: Any) -> Path:
        """The file that marks a compilation in progress."""
        digest = hashlib.sha256(str(signature).encode()).hexdigest()[:8]
        return Path(self.cache_path, f"{self._impl.filename_base}.{digest}.claim")

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file can raise anything, and compiling again mends it
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only time
            super().save_overload(signature, compiled)


@cache
def sources_digest(module: str) -> str:
    """A digest of a loaded module's source, and of all that it imports from the folder beside it.

    That folder holds the module's top package, so it has this project's other packages too.
    """
    file = Path(str(sys.modules[module].__file__))
    root = file.parents[module.count(".")]
    packages = {module.partition(".")[0], "monitor", "device_emulator", "firmware_sim"}
    files, waiting = set(), [file]
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            names = (name for name in _read(file)[1] if name.partition(".")[0] in packages)
            waiting += [found for name in names for found in _files_of(root, name)]
    return hashlib.sha256(b"".join(sorted(_read(file)[0] for file in files))).hexdigest()


def _files_of(root: Path, module: str) -> Iterator[Path]:
    stem = root.joinpath(*module.split("."))
    return (file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file())


@cache
def _read(file: Path) -> tuple[bytes, tuple[str, ...]]:
    """A file's digest, and the names that its top-level imports could mean as modules."""
    source = file.read_bytes()
    names: list[str] = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return hashlib.sha256(source).digest(), tuple(names)

"""Compiling a sketch and the simulator's harness. Results are kept in the user's cache folder."""

import hashlib
import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from firmware_sim.errors import InputError

SKETCH = Path(__file__).parents[1] / "sketch" / "ecg_uno" / "ecg_uno.ino"
HARNESS = Path(__file__).with_name("harness.c")

INSTALL_COMMAND = (
    "sudo apt install gcc libc6-dev libsimavr-dev gcc-avr avr-libc arduino-core-avr arduino-builder"
)
ARDUINO_CORE = Path("/usr/share/arduino/hardware")
BUILDER_RECIPES = Path("/usr/share/arduino-builder")
SIMAVR_HEADER = Path("/usr/include/simavr/sim_avr.h")
CORE_FLAGS = "-DDECIMAL_DIG=__DECIMAL_DIG__"  # Debian's core needs it, and its compiler lacks it
HEADER_SUFFIXES = (".h", ".hpp")
SOURCE_SUFFIXES = (".ino", ".c", ".cpp", ".S", *HEADER_SUFFIXES)
MAX_FILE_BYTES = 16 << 20  # 500 times the Uno's flash
BUILD_TIMEOUT_S = 300

_ELF_HEADER = struct.Struct("<4s14xH16xI")  # magic, machine, flags
_ELF_MAGIC = b"\x7fELF"
_AVR_MACHINE = 83
_AVR_FAMILY_MASK = 0x7F
_UNO_FAMILY = 5


def build_firmware(path: Path = SKETCH, defines: tuple[str, ...] = ()) -> Path:
    """The ELF file for a `.ino` sketch, or `path` itself if it is one. Raises InputError.

    Each of `defines` is `NAME=VALUE`, for the preprocessor.
    """
    if path.suffix.lower() == ".elf":
        _check_elf(path)
        return path
    sources = _read_sketch(path)
    builder = _find_tool("arduino-builder")
    compiler = _find_tool("avr-g++")
    if not (ARDUINO_CORE / "arduino" / "avr").is_dir():
        raise _toolchain_error("the Arduino AVR core")
    libraries = [folder for folder in [Path.home() / "Arduino" / "libraries"] if folder.is_dir()]
    flags = " ".join([CORE_FLAGS, *(f"-D{define}" for define in defines)])

    def compile_in(work: Path) -> Path:
        # The builder takes in every file beside the sketch, so it gets a folder of its own.
        copy, output = work / "sketch", work / "output"
        output.mkdir()
        for name, content in sources.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
        errors = _run(
            builder,
            *("-compile", "-fqbn", "arduino:avr:uno", "-tools", builder.parent),
            *("-hardware", ARDUINO_CORE, "-hardware", BUILDER_RECIPES),
            *(f"-libraries={folder}" for folder in libraries),
            *("-prefs", f"compiler.cpp.extra_flags={flags}", "-build-path", output),
            copy / path.name,
        )
        if errors:
            for folder in (copy, output / "sketch"):
                errors = errors.replace(str(folder), str(path.parent))
            raise InputError(f"{path} does not compile:\n{errors}")
        return output / f"{path.name}.elf"

    library_files = sorted(file for folder in libraries for file in folder.rglob("*.[chS]*"))
    inputs = (sources, flags, _stamps(builder, compiler, *library_files))
    return _cached("firmware", inputs, compile_in)


def build_harness() -> Path:
    """The program that runs an ELF file on simavr. Raises InputError."""
    compiler = _find_tool("cc")

    def compile_in(work: Path) -> Path:
        program = work / "harness"
        if errors := _run(compiler, "-O2", HARNESS, "-o", program, "-lsimavr"):
            raise _toolchain_error("the simavr library", f"\nThe compiler said:\n{errors}")
        return program

    return _cached("harness", (HARNESS.read_bytes(), _stamps(compiler, SIMAVR_HEADER)), compile_in)


def _toolchain_error(missing: str, detail: str = "") -> InputError:
    return InputError(
        f"running firmware needs {missing}, which was not found. On Debian or Ubuntu "
        f"(on Windows in WSL, on macOS in a container):\n  {INSTALL_COMMAND}{detail}"
    )


def _find_tool(name: str) -> Path:
    if found := shutil.which(name):
        return Path(found)
    raise _toolchain_error(name)


def _read(path: Path) -> bytes:
    if not os.path.isfile(path):
        raise InputError(f"there is no file {path}; give a sketch (.ino) or its binary (.elf)")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is over {MAX_FILE_BYTES >> 20} MB: too large for an Uno")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _read_sketch(path: Path) -> dict[str, bytes]:
    """A sketch in a folder of its own name is the whole folder; a loose one has only headers."""
    sources = {path.name: _read(path)}
    folder = path.absolute().parent
    files = list(folder.glob("*"))
    suffixes: tuple[str, ...] = HEADER_SUFFIXES
    if folder.name == path.stem:
        files += folder.glob("src/**/*")
        suffixes = SOURCE_SUFFIXES
    for file in sorted(files):
        if file.suffix in suffixes and os.path.isfile(file):
            sources[str(file.relative_to(folder))] = _read(file)
    return sources


def _check_elf(path: Path) -> None:
    magic, machine, flags = _ELF_HEADER.unpack_from(_read(path).ljust(_ELF_HEADER.size))
    if (magic, machine, flags & _AVR_FAMILY_MASK) != (_ELF_MAGIC, _AVR_MACHINE, _UNO_FAMILY):
        raise InputError(
            f"{path} is not an ELF file for the ATmega328P; build it for an Arduino Uno, "
            "or give the .ino file"
        )


def _run(*command: str | Path) -> str:
    """Run a compiler, and return what it said if it failed."""
    try:
        result = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            timeout=BUILD_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        return f"{command[0]} did not finish in {BUILD_TIMEOUT_S} s"
    if result.returncode == 0:
        return ""
    said = result.stdout.strip().removesuffix("exit status 1").strip()
    return said.replace("\t", " ") or f"{command[0]} failed without a word"


def _stamps(*files: Path) -> list[tuple[str, int]]:
    return [(str(file), file.stat().st_mtime_ns) for file in files if os.path.isfile(file)]


def _cached(kind: str, inputs: object, compile_in: Callable[[Path], Path]) -> Path:
    """Build once for each value of `inputs`. The result appears whole, or not at all."""
    folder = user_cache_path("ecg-monitor", appauthor=False) / "avr"
    result = folder / f"{kind}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:20]}"
    if os.path.isfile(result):
        return result
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as work:
            compile_in(Path(work)).replace(result)
    except OSError as error:
        raise InputError(
            f"cannot build in {folder}: {error.strerror}; set XDG_CACHE_HOME to a folder "
            "that you can write to"
        ) from None
    return result

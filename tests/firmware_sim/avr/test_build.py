import sys
from pathlib import Path

import pytest

from firmware_sim.avr import build
from firmware_sim.avr.build import INSTALL_COMMAND, build_firmware, build_harness
from firmware_sim.errors import InputError
from tests.firmware_sim.avr.toolchain import TIMERLESS_SKETCH, need_toolchain, write_sketch

USES_ANSWER = '#include "answer.h"\nvoid setup() { PORTB = answer(); }\nvoid loop() {}\n'


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache."""
    monkeypatch.setattr(build, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


def test_a_loose_sketch_is_built_again_only_when_it_or_a_header_changes(tmp_path, cache):
    need_toolchain()
    sketch = write_sketch(tmp_path, USES_ANSWER, "my heart.ino")
    write_sketch(tmp_path, "another sketch, which does not compile", "other.ino")
    write_sketch(tmp_path, "#define answer() 1\n", "answer.h")
    first = build_firmware(sketch)
    built_at = first.stat().st_mtime_ns
    assert build_firmware(sketch).stat().st_mtime_ns == built_at

    write_sketch(tmp_path, "#define answer() 2\n", "answer.h")
    second = build_firmware(sketch)
    assert second.read_bytes() != first.read_bytes()
    assert set(cache.glob("avr/*")) == {first, second}


def test_a_sketch_in_its_own_folder_has_its_other_files_and_the_users_libraries(
    tmp_path, cache, monkeypatch
):
    need_toolchain()
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    library, folder = tmp_path / "Arduino" / "libraries" / "Answer", tmp_path / "mine"
    library.mkdir(parents=True)
    folder.mkdir()
    write_sketch(library, "int answer();\n", "answer.h")
    write_sketch(folder, "int answer() { return 42; }\n", "other.cpp")
    assert build_firmware(write_sketch(folder, USES_ANSWER)).read_bytes().startswith(b"\x7fELF")


def test_a_compiler_error_names_the_users_file_and_line(tmp_path, cache):
    need_toolchain()
    sketch = write_sketch(tmp_path, "void setup() {}\nvoid loop() { analogRaed(A0); }\n")
    with pytest.raises(InputError) as raised:
        build_firmware(sketch)
    assert f"{sketch}:2:" in str(raised.value)
    assert "void loop() { analogRaed(A0); }" in str(raised.value)
    assert str(cache) not in str(raised.value)
    assert not list(cache.glob("avr/*"))


@pytest.mark.parametrize("make", [build_firmware, build_harness])
def test_without_the_toolchain_the_install_command_is_given(make, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=INSTALL_COMMAND):
        make()


def test_without_simavr_the_install_command_is_given(tmp_path, cache, monkeypatch):
    need_toolchain()
    monkeypatch.setattr(build, "HARNESS", write_sketch(tmp_path, "#include <absent.h>\n", "h.c"))
    with pytest.raises(InputError, match=f"(?s)simavr.*{INSTALL_COMMAND}.*absent.h"):
        build_harness()


def test_a_cache_that_cannot_be_written_names_the_remedy(cache):
    need_toolchain()
    cache.write_text("a file in the folder's place")
    with pytest.raises(InputError, match="XDG_CACHE_HOME"):
        build_harness()


@pytest.mark.parametrize("name", ["absent.ino", "absent.elf"])
def test_a_missing_file_is_named_even_without_the_toolchain(tmp_path, name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=f"no file .*{name}"):
        build_firmware(tmp_path / name)


def test_a_binary_for_another_machine_is_refused(tmp_path):
    empty, text = (
        write_sketch(tmp_path, "", "a.elf"),
        write_sketch(tmp_path, TIMERLESS_SKETCH, "b.elf"),
    )
    native = tmp_path / "c.elf"
    with Path(sys.executable).open("rb") as python:
        native.write_bytes(python.read(4096))
    for path in (empty, text, native):
        with pytest.raises(InputError, match="not an ELF file for the ATmega328P"):
            build_firmware(path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.elf").open("wb") as file:
        file.truncate(build.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        build_firmware(tmp_path / "huge.elf")

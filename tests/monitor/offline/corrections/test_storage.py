import json
import os
import shutil

import pytest

from monitor.core.errors import InputError
from monitor.formats import read_recording, write_recording
from monitor.offline.corrections.edits import Corrections
from monitor.offline.corrections.storage import CorrectionsFile
from monitor.offline.review import Review
from tests.monitor.offline.made_up import flat

RECORDING = flat(10)
SOME = Corrections(placed={5: "V"}, deleted=frozenset({700}), markers={9: "up", 11: None})
VERSION_1 = """{"format": "ecg-monitor corrections", "version": 1,
"recording": {"samples": 2500, "sample_rate": 250,
  "sha256": "2d711642b726b04401627ca9fbac32f5c8530fb1903cc4db02258717921a4881"},
"placed": {"V": [5]}, "relabelled": {"S": [300]}, "deleted": [700], "excluded": [[900, 2500]],
"markers": [{"sample": 9, "text": "up"}, {"sample": 11, "text": null}]}"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "run.csv").write_text("x")
    return path


def loaded(path, recording=RECORDING):
    store = CorrectionsFile(path, recording)
    return store.load(), " ".join(store.notices)


def test_version_1_is_read(file):
    file.with_name("run.csv.corrections").write_text(VERSION_1)
    found, notice = loaded(file)
    assert (found.placed, found.deleted, found.markers) == (SOME.placed, {700}, SOME.markers)
    assert (found.relabelled, list(found.excluded), notice) == ({300: "S"}, [(900, 2500)], "")


def test_any_name_of_a_record_finds_them_and_they_move_with_it(tmp_path):
    (old := tmp_path / "old").mkdir()
    write_recording(RECORDING, old / "run.hea")
    CorrectionsFile(old / "run.dat", RECORDING).save(SOME)
    new = shutil.move(old, tmp_path / "new")
    assert loaded(new / "run", read_recording(new / "run.hea", sample_rate=500)) == (SOME, "")
    with (new / "run.dat").open("r+b") as signal:
        signal.seek(1000)
        signal.write(b"\1")
    assert "the recording has changed" in loaded(new / "run")[1]


def test_those_of_a_changed_recording_are_not_used_until_asked_for_and_never_lost(file):
    CorrectionsFile(file, RECORDING).save(SOME)
    before = file.with_name("run.csv.corrections").read_bytes()
    file.write_text("y")
    review = Review(file, flat(2))
    assert (review.outdated, review.markers) == (True, [])
    assert "the recording has changed" in review.take_notices()[0]
    review.use_outdated()
    assert file.with_name("run.csv.old1.corrections").read_bytes() == before
    assert loaded(file, flat(2)) == (Corrections(placed=SOME.placed, markers=SOME.markers), "")


def test_a_second_window_does_not_overwrite_the_first(file):
    first, second = Review(file, RECORDING), Review(file, RECORDING)
    first.set_marker(1, "first")
    second.set_marker(2, "second")
    assert "kept as run.csv.old1.corrections" in second.take_notices()[0]
    assert "first" in file.with_name("run.csv.old1.corrections").read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "a later release"),
        ({"format": "other"}, "damaged"),
        ({"deleted": [2500]}, "damaged"),
        ({"deleted": [1.5]}, "damaged"),
        ({"placed": {"X": [1]}}, "damaged"),
        ({"placed": []}, "damaged"),
        ({"excluded": [[1]]}, "damaged"),
        ({"markers": [{"sample": 1, "text": 2}]}, "damaged"),
        ("[" * 100_000, "damaged"),
        ("", "damaged"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_cannot_be_used_is_named(file, change, cause):
    text = change if isinstance(change, str) else json.dumps(json.loads(VERSION_1) | change)
    file.with_name("run.csv.corrections").write_text(text)
    found, notice = loaded(file)
    assert found == Corrections()
    assert cause in notice


@pytest.mark.skipif(os.name != "posix", reason="a folder's mode means this on POSIX alone")
def test_a_read_only_folder_sends_them_to_the_data_folder(file, data_folder):
    file.parent.chmod(0o555)
    try:
        review = Review(file, RECORDING)
        review.set_marker(1, "a")
        review.set_marker(2, "b")
        assert review.saved_to.is_relative_to(data_folder)
        assert ["read-only" in notice for notice in review.take_notices()] == [True]
        assert loaded(file) == (Corrections(markers={1: "a", 2: "b"}), "")
        shutil.rmtree(data_folder)
        data_folder.touch()
        with pytest.raises(InputError, match="not saved"):
            review.set_marker(3, "c")
        assert len(review.markers) == 3
    finally:
        file.parent.chmod(0o755)

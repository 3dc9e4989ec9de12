"""Archives, their limits, and the formats that are refused by name."""

import gc
import gzip
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib

import pytest
from numpy.testing import assert_array_equal
from pydicom.uid import DeflatedExplicitVRLittleEndian

from monitor.core.errors import InputError
from monitor.formats import read_recording, write_recording
from monitor.formats.suffixes import recordings_among
from tests.monitor.formats.samples import ONE_LEAD, SAVERS, save_dicom, save_zip
from tests.monitor.formats.signals import pulses, recording_of
from tests.monitor.formats.table.imitations import COUNTS

REFUSED = {
    "SCP-ECG": bytes(16) + b"SCPECG" + bytes(200),
    "GE MUSE XML": b'<?xml version="1.0"?>\n<!DOCTYPE RestingECG SYSTEM "a.dtd">\n<RestingECG>',
    "Philips": '<?xml version="1.0"?><restingecgdata xmlns="x">'.encode("utf-16"),
    "XML, but not HL7": b'\xef\xbb\xbf<?xml version="1.0"?><a>1 2 3</a>',
    "Kardia": b"ALIVE\0\0\0\4\0\0\0info",
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(200),
    "MATLAB 7.3": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF",
    r"Office file, such as \.xls": b"\xd0\xcf\x11\xe0" + bytes(200),
    "ISHNE annotation": b"ANN  1.0" + bytes(600),
    "a picture": b"%PDF-1.7",
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_format_that_is_not_read_is_refused_by_name_with_a_remedy(tmp_path, name):
    (tmp_path / "a").write_bytes(REFUSED[name])
    (tmp_path / "a.gz").write_bytes(gzip.compress(REFUSED[name]))
    for file in ("a", "a.gz"):
        with pytest.raises(InputError, match=f"{file}.*{name}.*; (export|save|convert|open)"):
            read_recording(tmp_path / file)


def test_an_opendocument_sheet_is_no_archive(tmp_path):
    with pytest.raises(InputError, match="OpenDocument"):
        read_recording(save_zip(tmp_path / "a.ods", {"content.xml": "<a/>"}))


def test_a_record_in_several_files_opens_packed_and_leaves_nothing(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    write_recording(recording_of(pulses(2000)), tmp_path / "r.hea")
    expected = read_recording(tmp_path / "r.hea").samples
    save_zip(tmp_path / "a.zip", {f"../{f.name}": f.read_bytes() for f in tmp_path.glob("r.*")})
    (tmp_path / "r.dat.gz").write_bytes(gzip.compress((tmp_path / "r.dat").read_bytes()))
    (tmp_path / "r.dat").unlink()
    for name in ("a.zip", "r.dat.gz"):
        recording = read_recording(tmp_path / name)
        assert (recording.info.name, recording.warnings) == (name, ())
        assert_array_equal(recording.samples, expected)
    del recording
    gc.collect()
    assert not list(scratch.iterdir())


def test_of_several_files_the_ecg_is_read_and_the_others_named(tmp_path):
    members = {"__MACOSX/._ecg.txt": "x", "acc.txt": ONE_LEAD * 2, "photo.png": "x"}
    members |= {
        "ecg notes.txt": "no numbers\n" * 9000,
        "ecg.txt.gz": gzip.compress(ONE_LEAD.encode()),
    }
    recording = read_recording(save_zip(tmp_path / "a.zip", members))
    assert_array_equal(recording.samples, COUNTS)
    assert "only ecg.txt.gz was read, and not ecg notes.txt, acc.txt;" in recording.warnings[0]


def test_archives_within_archives_end(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(b"1\n2\n"))))
    with pytest.raises(InputError, match="archive within archives"):
        read_recording(tmp_path / "a.gz")


def test_a_recording_in_several_files_is_listed_once():
    names = ["A.HEA", "A.DAT", "b.hea", "b.mat", "c.mat", "c.info", "d.edf", "d.json", "e.json"]
    assert recordings_among(names) == ["A.HEA", "b.hea", "c.mat", "d.edf", "e.json"]


CAPPED = """
import sys
import bioread, openpyxl, pydicom, scipy.io
from monitor import read_recording
if sys.platform == "linux":
    import psutil, resource
    own = psutil.Process()
    resource.setrlimit(resource.RLIMIT_AS, (own.memory_info().vms + (200 << 20),) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(sum(own.cpu_times()[:2])) + 10,) * 2)
for path in sys.argv[1:]:
    try:
        read_recording(path)
    except ValueError as error:
        print(error)
"""


def deflated_zeros(megabytes):
    """A raw stream, made of one packed megabyte over and over."""
    packer = zlib.compressobj(wbits=-15)
    return (packer.compress(bytes(1 << 20)) + packer.flush(zlib.Z_FULL_FLUSH)) * megabytes


def test_what_unpacks_past_the_limit_is_refused_within_a_cap_on_memory_and_time(tmp_path):
    zeros = deflated_zeros(600)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"")[:10] + zeros)
    SAVERS["packed.mat"](tmp_path / "a.mat")
    header = (tmp_path / "a.mat").read_bytes()[:128]
    (tmp_path / "a.mat").write_bytes(header + struct.pack("<II", 15, len(zeros)) + b"x\x9c" + zeros)
    raw = save_dicom(tmp_path / "a.dcm", syntax=DeflatedExplicitVRLittleEndian).read_bytes()
    (tmp_path / "a.dcm").write_bytes(raw[: 144 + struct.unpack_from("<I", raw, 140)[0]] + zeros)
    for name, member in (("a.zip", "a.csv"), ("a.npz", "a.npy"), ("a.xlsx", "xl/workbook.xml")):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(member, zeros)
            archive.filelist[0].compress_type = zipfile.ZIP_DEFLATED
            archive.filelist[0].file_size = 600 << 20
    command = [sys.executable, "-c", CAPPED, *sorted(tmp_path.iterdir())]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ["unpacks to more than" in line for line in done.stdout.splitlines()] == [True] * 6


def test_a_workbook_expands_no_entity(tmp_path):
    SAVERS["a.xlsx"](tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE a [<!ENTITY x "0">]>' + members[sheet].replace(b">0<", b">&x;<")
    with pytest.raises(InputError, match="damaged or unusual workbook"):
        read_recording(save_zip(tmp_path / "a.xlsx", members))


def test_a_record_that_also_has_a_plain_name_is_listed_once():
    names = ["d/my run.hea", "d/my_run.dat", "d/my_run.hea", "e/my_run.hea"]
    assert recordings_among(names) == ["d/my run.hea", "e/my_run.hea"]

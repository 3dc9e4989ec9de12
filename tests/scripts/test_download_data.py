import hashlib
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from scripts.download_data import SETS, SUFFIXES
from tests.support import ROOT

NAMES = [f"{record}{suffix}" for record in SETS["mitdb"][1] for suffix in SUFFIXES]


@pytest.fixture
def mirror(tmp_path):
    """A server laid out as PhysioNet is, whose files hold their own names."""
    folder, asked = tmp_path / "site" / "mitdb" / "1.0.0", []
    folder.mkdir(parents=True)
    for name in NAMES:
        (folder / name).write_text(name)
    sums = [f"{hashlib.sha256(name.encode()).hexdigest()} {name}\n" for name in NAMES]
    (folder / "SHA256SUMS.txt").write_text("".join(sums))

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path.rpartition("/")[2])

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site")) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        script = ROOT / "scripts" / "download_data.py"
        command = [sys.executable, script, tmp_path / "data", "--sets", "mitdb", "--mirror"]
        command.append(f"http://127.0.0.1:{server.server_port}")
        yield folder, asked, partial(subprocess.run, command, capture_output=True, text=True)
        server.shutdown()


@pytest.mark.parametrize(("damage", "cause"), [("changed", "checksum"), ("absent", "404")])
def test_a_bad_file_leaves_no_set_and_a_second_try_goes_on(mirror, tmp_path, damage, cause):
    site, asked, download = mirror
    (site / "200.dat").write_text("cut") if damage == "changed" else (site / "200.dat").unlink()
    failed = download()
    assert (failed.returncode, cause in failed.stderr) == (1, True)
    assert not (tmp_path / "data" / "mitdb").exists()

    (site / "200.dat").write_text("200.dat")
    assert download().returncode == 0
    assert {file.name: file.read_text() for file in (tmp_path / "data" / "mitdb").iterdir()} == {
        name: name for name in NAMES
    }
    assert asked.count("100.dat") == 1


@pytest.mark.parametrize("name", SETS)
def test_it_lists_the_records_that_the_figures_were_measured_on(data, name):
    stems = sorted(header.stem for header in (data / name).glob("*.hea"))
    assert stems == [str(record) for record in SETS[name][1]]

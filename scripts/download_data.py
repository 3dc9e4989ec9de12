"""Download from PhysioNet the reference recordings that the tests use uncut: `make data`."""

import argparse
import hashlib
import sys
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

PHYSIONET = "https://physionet.org/files"
SUFFIXES = (".hea", ".dat", ".atr")
TIMEOUT_S = 60

_MITDB = {*range(100, 125), *range(200, 235)} - {110, 120, 204, 206, 211, 216, 218}
_SVDB = {*range(800, 813, 2), *range(822, 829, 2), *range(842, 895, 2)}
# Our folder: PhysioNet's database, and the records of it that we use.
SETS = {
    "mitdb": ("mitdb/1.0.0", sorted(_MITDB - {*range(224, 228), 229})),
    "svdb": ("svdb/1.0.0", sorted(_SVDB - {808, 872})),
    "vfdb": ("vfdb/1.0.0", [*range(418, 431, 2), 602, 610, 612, 614]),
    "vf": ("cudb/1.0.0", [f"cu{n:02}" for n in (1, 4, 6, 8, 10, 12, 15, 19, 22, 24, 29, 32, 34)]),
}


class DownloadError(Exception):
    pass


def download_set(url: str, names: list[str], folder: Path) -> None:
    """Fetch and check the files. The folder appears only when whole; a second try goes on."""
    if folder.exists():
        return
    listing = _fetch(f"{url}/SHA256SUMS.txt").decode(errors="replace")
    digests = {line[65:].strip(" *"): line[:64] for line in listing.splitlines()}
    draft = folder.with_name(f"{folder.name}.part")
    draft.mkdir(parents=True, exist_ok=True)
    for name in names:
        file = draft / name
        if file.exists() and hashlib.sha256(file.read_bytes()).hexdigest() == digests.get(name):
            continue
        content = _fetch(f"{url}/{name}")
        if hashlib.sha256(content).hexdigest() != digests.get(name):
            raise DownloadError(f"{url}/{name} does not match its published checksum")
        file.write_bytes(content)
    draft.rename(folder)


def _fetch(url: str) -> bytes:
    try:
        with urlopen(url, timeout=TIMEOUT_S) as response:
            return response.read()
    except (OSError, HTTPException) as error:
        raise DownloadError(f"cannot download {url}: {error}") from error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--mirror", default=PHYSIONET, help="in place of %(default)s")
    arguments = parser.parse_args()
    for name in arguments.sets:
        database, records = SETS[name]
        print(f"{name}: {len(records)} records", flush=True)
        names = [f"{record}{suffix}" for record in records for suffix in SUFFIXES]
        try:
            download_set(f"{arguments.mirror}/{database}", names, arguments.folder / name)
        except (DownloadError, OSError) as error:
            sys.exit(f"error: {error}. Run it again to go on from there.")


if __name__ == "__main__":
    main()

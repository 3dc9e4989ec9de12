"""Knowing by name the formats that are not read, and what to export in their place."""

import re

from monitor.core.errors import InputError

START_BYTES = 4096
_AS_CSV = "export the samples as CSV"
_FROM_A_CART = "export it as DICOM, HL7 aECG or EDF"
_XML = rb"(?s)\s*<(?:.*<)?(?:\w+:)?"

# The first pattern that matches the start of the file names it.
_KNOWN = {
    # Older writers leave the word out, but section 0 always points to itself, at byte 7.
    rb"(?s).{16}SCPECG|.{8}\0\0.{12}\0\0.{4}\x07\0\0\0": f"SCP-ECG; {_FROM_A_CART}",
    rb"@ MFR ": f"MFER; {_FROM_A_CART}",
    rb"ALIVE\0": "a Kardia (AliveCor ATC) recording; convert it to EDF or CSV",
    rb"ANN  1\.0": "an ISHNE annotation file; open the .ecg file that goes with it",
    rb"GDF [12]\.": "GDF; convert it to EDF",
    _XML + rb"(?:RestingECG|MuseInfo)\b": f"GE MUSE XML; {_FROM_A_CART}",
    _XML + rb"restingecgdata\b": f"Philips (Sierra) ECG XML; {_FROM_A_CART}",
    _XML + rb"(?:CardiologyXML|sapphire)\b": f"GE CardioSoft or MAC XML; {_FROM_A_CART}",
    _XML + rb"!?(?:DOCTYPE )?HealthData\b": "Apple Health's summary; open a CSV file in the "
    "folder electrocardiograms beside it",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page; download the raw file",
    rb"\s*<(?:\?xml|!DOCTYPE)": f"XML, but not HL7 aECG; {_FROM_A_CART}, or as CSV",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save it again with save(..., '-v7'), or as CSV",
    rb"(?s)(?:.{512})?\x89HDF": f"HDF5; {_AS_CSV}, EDF or .npy",
    rb"(?s)\x80[\x02\x03][\]}(c]|\x80[\x04\x05]\x95": "a Python pickle, which could run code; "
    "save the array with numpy.save",
    rb"PAR1|ARROW1": f"Parquet or Arrow; {_AS_CSV}",
    rb"SQLite format": f"an SQLite database; {_AS_CSV}",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file, such as .xls; save it as .xlsx or CSV",
    rb"(?s)BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar": "an archive other "
    "than .zip and .gz; unpack it first",
    rb"PK\x03\x04|\x1f\x8b\x08|MATLAB 5|\x93NUMPY": "an archive or an array, which cannot be read "
    "from a pipe; name the file itself",
    rb"\s*%PDF|\x89PNG|\xff\xd8\xff[\xe0\xe1]|GIF8|\{\\rtf": f"a document or a picture; {_AS_CSV}",
    rb"(?s)ID3[\x02-\x04]|OggS|fLaC|.{4}ftyp": "compressed sound or video; save it as WAV",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}


def refuse_known_formats(start: bytes) -> None:
    """Raise InputError, as `it is ...`, if a file that begins so is in one of these formats."""
    start = start[:START_BYTES].removeprefix(b"\xef\xbb\xbf")
    if start.startswith((b"\xff\xfe<\0", b"\xfe\xff\0<", b"<\0")):
        start = start.lstrip(b"\xff\xfe").replace(b"\0", b"")
    for pattern, what in _KNOWN.items():
        if re.match(pattern, start):
            raise InputError(f"it is {what}")

"""One ECG of two leads, saved in each of the formats that are read but not written."""

import gzip
import struct
import zipfile

import numpy as np
import openpyxl
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, GeneralECGWaveformStorage
from scipy.io import savemat

from tests.monitor.formats.table.imitations import MV, TIMES, rows

UV = np.rint(1000 * np.column_stack([MV, -0.5 * MV])).astype(np.int16)
NAME, BORN = "Quux", "19700102"


def dataset(**fields):
    data = Dataset()
    for key, value in fields.items():
        setattr(data, key, value)
    return data


def waveform_group(stored=UV, codes=("5.6.3-9-2", "2:62"), rate=250, channel=None, **fields):
    unit = [dataset(CodeValue="uV")]
    scale = {"ChannelSensitivity": 1, "ChannelSensitivityUnitsSequence": unit} | (channel or {})
    usual = {
        "NumberOfWaveformChannels": len(codes),
        "NumberOfWaveformSamples": len(stored),
        "SamplingFrequency": rate,
        "WaveformBitsAllocated": 16,
        "WaveformSampleInterpretation": "SS",
        "ChannelDefinitionSequence": [
            dataset(ChannelSourceSequence=[dataset(CodeValue=code, CodeMeaning=code)], **scale)
            for code in codes
        ],
    }
    group = dataset(**usual | fields)
    group.add_new("WaveformData", "OW", stored.tobytes())
    return group


def save_dicom(path, *groups, syntax=ExplicitVRLittleEndian):
    data = dataset(
        SOPClassUID=GeneralECGWaveformStorage,
        SOPInstanceUID="1.2.3",
        PatientName=f"{NAME}^Zelda",
        PatientBirthDate=BORN,
        AcquisitionDateTime="20240301101500",
        WaveformSequence=list(groups or [waveform_group()]),
    )
    data.file_meta = FileMetaDataset(dataset(TransferSyntaxUID=syntax))
    data.save_as(path, enforce_file_format=True)
    return path


def sequence_set(leads, head="20240301101500.000", step='value="0.004" unit="s"', scale="1"):
    clock = f'<code code="TIME_ABSOLUTE"/><value><head value="{head}"/><increment {step}/></value>'
    values = (
        f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0" unit="uV"/>'
        f'<scale value="{scale}" unit="uV"/><digits>{" ".join(map(str, digits))}</digits></value>'
        for name, digits in leads.items()
    )
    inner = "".join(f"<component><sequence>{x}</sequence></component>" for x in (clock, *values))
    return f"<component><sequenceSet>{inner}</sequenceSet></component>"


def aecg_text(*series):
    series = series or [sequence_set({"II": UV[:, 0], "AVR": UV[:, 1]})]
    return (
        '<AnnotatedECG xmlns="urn:hl7-org:v3"><effectiveTime><low value="20240301101500"/>'
        f"</effectiveTime><subjectDemographicPerson><name>{NAME}</name>"
        f'<birthTime value="{BORN}"/></subjectDemographicPerson>'
        + "".join(f"<component><series>{sets}</series></component>" for sets in series)
        + "</AnnotatedECG>"
    )


def save_ishne(path, stored=UV, declared=None):
    header = bytearray(b"ISHNE1.0".ljust(530, b"\0"))
    struct.pack_into("<4i", header, 10, 8, declared or len(stored), 522, 530)
    struct.pack_into("40s", header, 68, NAME.encode())
    struct.pack_into("<6h", header, 132, 2, 1, 1970, 1, 3, 2024)
    struct.pack_into("<6h", header, 150, 10, 15, 0, 2, 6, 8)
    struct.pack_into("<2h", header, 206, 1000, 1000)
    struct.pack_into("<h", header, 272, 250)
    path.write_bytes(header + stored.astype("<i2").tobytes())
    return path


def save_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


def save_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


TEXT = f"Name,{NAME}\nDate of birth,{BORN}\ntime,II (uV),aVR (uV)\n" + "".join(
    f"{s},{first},{second}\n" for s, (first, second) in zip(TIMES, UV, strict=True)
)
ONE_LEAD = rows("{s},{count}")
_NAMED = {"fs": 250, "unit": "uV", "name": NAME, "dob": BORN, "II": UV[:, 0], "aVR": UV[:, 1]}
_SHEET = [["Name", NAME], ["DOB", BORN], ["time", "II (uV)", "aVR (uV)"]]
_SHEET += np.column_stack([TIMES, UV]).tolist()
SAVERS = {
    "a.dcm": save_dicom,
    "a.xml": lambda path: path.write_text(aecg_text()),
    "a.ecg": save_ishne,
    "a.mat": lambda path: savemat(path, {"record": _NAMED}),
    "packed.mat": lambda path: savemat(path, _NAMED, do_compression=True),
    "version4.mat": lambda path: savemat(path, _NAMED, format="4"),
    "a.npz": lambda path: np.savez(path, **_NAMED),
    "a.xlsx": lambda path: save_workbook(path, Data=_SHEET),
    "a.csv.gz": lambda path: path.write_bytes(gzip.compress(TEXT.encode(), mtime=0)),
    "a.zip": lambda path: save_zip(path, {"export/a.csv": TEXT}),
}

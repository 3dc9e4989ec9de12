"""Imitations of what tools save. Each must give back exactly the samples that went in."""

import json
from itertools import pairwise

import numpy as np
import pytest

from tests.monitor.formats.table.imitations import (
    COUNTS,
    MV,
    NOISE,
    RATE,
    TIMES,
    lines,
    rows,
    stamp,
)

UV = np.rint(1000 * MV).astype(int).tolist()


def commas(text):
    return text.replace(".", ",")


def newest_first(text):
    return "".join(reversed(text.splitlines(keepends=True)))


def packets(size, template):
    return "".join(
        template.format(ms=4 * at, cells=",".join(map(str, COUNTS[at : at + size]))) + "\n"
        for at in range(0, len(COUNTS), size)
    )


def watch(rate_line, unit_line, samples):
    return f'Name,A Person\nDevice,"Watch6,2"\n{rate_line}\n\nLead,Lead I\n{unit_line}\n\n{samples}'


IN_MV = {
    "watch, French": watch("Fréquence,250\u00a0hertz", "Unité,µV", commas(rows("{uv:.3f}"))),
    "watch, quoted": watch('Messrate,"250,0 Hertz"', "Einheit,µV", commas(rows('"{uv:.2f}"'))),
    "watch, Japanese": watch("サンプルレート,250ヘルツ", "単位,µV", rows("{uv}")),
    "watch, Russian": watch("Частота,250 герц", "Единица,мкВ", rows("{uv}")),
    "Samsung": "Average heart rate,75 bpm\nSample rate,250.000 Hz\nUnit,mV\n" + rows("{mv}"),
    "Withings": "date,type,frequency,signal (uV),note\n"
    + f'2024-03-01 10:15:00,1,250,"{",".join(map(str, UV))}",\n',
    "Polar": "time,ecg (uV),hr,rr\n"
    + lines(1_700_000_000 * 10**9 + 4_000_000 * np.arange(len(UV)), UV),
    "Shimmer": '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LL-RA_24BIT_CAL\t\n'
    + "ms\tno_units\tmV\t\n"
    + lines([f"{1.7e12 + 4 * i:.12E}\t128.0\t{mv}\t" for i, mv in enumerate(MV)]),
    "BIOPAC": "a.acq\n4 msec/sample\n2 channels\nPulse\nVolts\nECG (.5 - 35 Hz)\nmV\n"
    + "min\tCH1\tCH2\t\n\t2000\t2000\t\n"
    + lines([f"{s / 60:g}\t{s % 1:.3f}\t{mv}\t" for s, mv in zip(TIMES, MV, strict=True)]),
    "BIOPAC, no times": "a.acq\n4 msec/sample\n1 channels\nECG\nmV\nCH1\t\n" + rows("{mv}\t"),
    "LabChart": "Interval=\t0.004 s\nExcelDateTime=\t4.5e+04\t01/03/2024 10:15:00\n"
    + "TimeFormat=\tStartOfBlock\nChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 mV\n"
    + "UnitName=\tV\tmV\nTopValue=\t*\t*\n"
    + rows("{s:g}\t{pulse}\t{mv}").replace("\n1\t", "\t#* stands up\n1\t"),
    "Vernier": "Vernier Format 2\nekg.cmbl 3/1/2024 10:15:00\nRun 1\n"
    + "Time\tPotential\nt\tP\ns\tmV\n\n"
    + rows("{s:g}\t{mv}"),
    "Rigol": "X,CH1,Start,Increment,\nSequence,Volt,-4.0e+00,4.000000e-03\n"
    + rows("{i},{volts:e},"),
    "Keysight": "x-axis,1\nsecond,Volt\n" + lines([f"{s - 4:+E}" for s in TIMES], MV / 1000),
    "rdsamp -pv": "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)\n"
    + rows("{s:15.3f}\t{mv:7.3f}\t{mv:7.3f}"),
    "rdsamp -P -H": "'Time and date','ECG'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n"
    + rows("'[{clock} 01/03/2024]',{mv}"),
    "aligned with spaces": "Time (s)  ECG (mV)\n" + rows("{s:8.3f} {mv:8.3f}"),
    "numpy.savetxt": "# time_s ecg_mV\n" + rows("{s:.18e} {mv:.18e}"),
    "R": '"time" "ecg.mV"\n' + rows('"{i}" {s} {mv}'),
    "pandas": ",time,ecg_mv\n" + rows("{i},0 days {clock}000,{mv}"),
    "Markdown": "| t (ms) | ECG (mV) |\n|---|---|\n" + rows("| {ms} | {mv} |"),
    "a comma with two jobs": "Zeit (s),EKG (mV)\n" + commas(rows("{s:.3f},{mv:.3f}")),
    "units in the cells": rows("{ms} ms;{mv} mV"),
    "units after labels": rows("t = {ms} ms, ECG = {mv} mV"),
    "Chinese": "心电(mV),时间(秒)\n" + rows("{mv},{s}"),
    "a column for the rate": "ecg_uV,sampling_rate\n" + rows("{uv},250"),
    "the rate in a name": "ECG (mV) 250 Hz\n" + rows("{mv}"),
    "filters beside the rate": "# Notch: 50 Hz\n# Low pass 150 Hz\n# fs=250\n# units: mV\n"
    + rows("{mv}"),
    "JSON arrays": json.dumps({"fs": 250, "unit": "uV", "ecg": UV}, indent=1),
    "raw beside calibrated": "time,ECG (raw),ECG (mV),ETAG[2:0]\n" + rows("{s},{count},{mv},0"),
    "an interval below its name": "sample interval\tECG\n(0.004 sec)\t(mV)\n" + rows("{i}\t{mv}"),
    "settings on one line": "# ecg_units=uV; sampling_hz=250\n" + rows("{uv}"),
    "another sensor's rate first": "EDA rate: 64 Hz\nfs: 250\nPhysical dimension: uV\n"
    + rows("{uv}"),
    "a title like a header": "ECG-FE Data\nfs=250\nGain 6\nCH1\tCH2\n-\tmV\n"
    + rows("{noise}\t{mv}"),
    "JSON samples": json.dumps(
        {"frequency": 250, "samples": [{"voltage": uv, "units": "mcV"} for uv in UV]}
    ),
    "two rows": "time_s," + ",".join(map(str, TIMES)) + "\necg_mV," + ",".join(map(str, MV)),
}
TIMED_COUNTS = {
    "CoolTerm": rows("2024-03-01 {clock}\t{count}"),
    "minicom": rows("[2024-03-01 {clock}] {count}"),
    "stamps and columns": "10:14:59.000 -> noise,ecg\n" + rows("{clock} -> {noise},{count}"),
    "stamps and labels": rows("{clock} -> ECG: {count}\n{clock} -> BPM: 75"),
    "Python's logging": commas(rows("2024-03-01 {clock} - INFO - {count}")),
    "ESP-IDF": rows("\x1b[0;32mI ({ms}) ecg: {count}\x1b[0m"),
    "a line for each field": rows("Time: {ms}\nECG: {count}"),
    "JSON lines": rows('{{"ts": {unix:.3f}, "device": "esp32", "ecg": {count}}}'),
    "JSON records": "[" + rows('{{"ts": {ms}, "ecg": {count}}},')[:-2] + "]",
    "JSON packets": '{"data":['
    + packets(16, '{{"ecg":{{"Samples":[{cells}],"Timestamp":{ms}}}}},')[:-2]
    + "]}",
    "each in brackets": "# 250 Hz\n" + rows("({count})"),
    "tuples": rows("({s}, {count})"),
    "date and time apart": "Date,Time,Value\n" + rows("01/03/2024,{clock},{count}"),
    "twelve-hour clock": rows("3/1/2024 {clock} AM,{count}"),
    "ISO with a zone": "id,at,value\n" + rows("a{i:x}f-{noise}b,2024-03-01T{clock}+01:00,{count}"),
    "spreadsheet dates": lines([f"{45352.4 + s / 86400:.11f}" for s in TIMES], COUNTS),
    "newest first": "time,ecg\n" + newest_first(rows("{clock},{count}")),
    "rows of several kinds": rows("ECG,{ms},{count}\nPPG,{ms},{pulse}"),
    "packets": packets(8, "{ms},{cells}"),
    "packets in a cell": "timestamp,samples\n" + packets(20, '{ms},"[{cells}]"'),
    "BrainFlow": rows(
        "{byte}.000000\t{noise}.000000\t{count}.000000\t0.000000\t{unix:.6f}\t0.000000"
    ),
    "LabVIEW": commas(
        "LabVIEW Measurement\t\nWriter_Version\t2\nTime\t10:15:00.93\n***End_of_Header***\t\n\n"
        "Channels\t1\t\nSamples\t2000\t\nX0\t0.0E+0\t\nDelta_X\t0.004000\t\n***End_of_Header***\t\t\n"
        "X_Value\tUntitled\tComment\n" + rows("\t{count}.000000")
    ),
    "Tektronix": "Record Length,2.0e+03,," + rows(",,,{s:.6f},{count},")[3:],
    "a pulse wave first": rows("{ms},{pulse},{noise},{count}"),
    "derived columns first": "millis,ecg_bpm,r_peak,ecg\n" + rows("{ms},{noise},0,{count}"),
    "misnamed": "time,heartRate\n" + rows("{ms},{count}"),
    "thousands": "time_ms\tecg\n" + rows("{ms:,}\t{count}"),
    "repeated header": "t,ecg\n" + rows("{ms},{count}").replace("\n4000,", "\nt,ecg\n4000,"),
    "summary below": "t,ecg\n" + rows("{ms},{count}") + "\nTotal,1024000\nMean HR: 75 bpm\n",
    "packets beside a rate": packets(25, "{ms},75,{cells}"),
    "packets with their own separator": packets(10, "{ms};{cells}"),
    "a second on each line": packets(250, '{{"ms": {ms}, "ecg": [{cells}]}}'),
    "packets of any length": "".join(
        f'{4 * stop},"{COUNTS[start:stop].tolist()}"\n'
        for start, stop in pairwise(sorted({*range(0, 2001, 20), *range(9, 2000, 20)}))
    ),
    "a stamp before two columns": rows("{clock}\t{ms},{count}"),
    "a stamp on each burst": "".join(
        f"[{stamp(s)}]RX: " * (i % 20 == 0) + f"{COUNTS[i]}\n" for i, s in enumerate(TIMES)
    ),
    "decimal commas after labels": commas(rows("t={s:.3f} ecg={count}.0")),
    "checksums": rows("$ECG,{ms},{count}*{byte:02X}"),
    "a remark on the peaks": rows("{ms} {count}").replace("0\n", "0 PEAK\n"),
    "a row for each sensor": rows("{ms},heart,{count}\n{ms},finger,{pulse}"),
    "tuples on one line": str(list(zip(TIMES.tolist(), COUNTS.tolist(), strict=True))),
    "JSON keyed by time": json.dumps({4 * i: int(count) for i, count in enumerate(COUNTS)}),
    "pandas, split": json.dumps(
        {"columns": ["time", "ecg"], "data": np.column_stack([TIMES, COUNTS]).tolist()}
    ),
    "a trigger first": lines(TIMES, 900 * (TIMES % 1 < 0.5) + NOISE, COUNTS),
    "many settings": "".join(f"Param{k},{3 * k}\n" for k in range(250)) + rows("{s},{count}"),
    "thousands from the second second": rows("{ms:,}\t{count}").replace(",", "."),
    "a counter in one byte": "# Sample rate: 250\n" + lines(2 * np.arange(2000) % 256, COUNTS),
    "a column of intervals": lines(
        np.resize([3996, 4004], 2000), COUNTS, header="delta_us,value\n"
    ),
    "stamped packets": lines(
        [stamp(s) if i % 10 == 0 else "" for i, s in enumerate(TIMES)], COUNTS
    ),
}
UNTIMED_COUNTS = {
    "bytes printed": rows("b'{count}\\r\\n'"),
    "bytes in a CSV": rows("{i},b'{count}\\r\\n'"),
    "digits in a list": rows("['{count}']"),
    "C strings": rows("{count}\r").replace("\n", "\n\0"),
    "Python list": str(COUNTS.tolist()),
    "list of strings": str([str(count) for count in COUNTS]),
    "MATLAB row": "ecg = [" + " ".join(map(str, COUNTS)) + "];\n",
    "C array": "const int ecg[] = {\n" + packets(10, "  {cells},") + "};\n",
    "batches": packets(300, "{cells}"),
    "hex": rows("0x{count:04X}"),
    "bare hex": rows("{count:03x}"),
    "trailing commas": rows("{count},"),
    "a prefix": rows("S{count}"),
    "Teleplot": rows(">noise:{noise}\n>ecg:{count}"),
    "numbered labels": rows("Channel 1: {noise}\nChannel 2: {count}"),
    "glued labels": rows("A0={noise} A1={count}"),
    "reports between": rows("{count}").replace("\n500\n", "\n500\nBPM: 75\n"),
    "guide lines": rows("0 1023 {count}"),
    "pandas without names": ",0\n" + rows("{i},{count}"),
    "numbered columns": "0,1\n" + rows("{noise},{count}"),
    "a length on top": "2000\n" + rows("{count}"),
    "sample numbers called time": "time,ecg\n" + rows("{i},{count}"),
    "a beat count": lines(COUNTS, (TIMES // 0.8).astype(int), header="ecg,beats\n"),
    "brackets for line ends": rows("<{count}>").replace("\n", ""),
    "escaped line ends": rows("{count}").replace("\n", "\\r\\n"),
    "NumPy scalars": str([f"np.int64({count})" for count in COUNTS]).replace("'", ""),
    "binary": rows("{count:011b}"),
    "a remark on some lines": rows("{count}").replace("7\n", "7 <- beat\n"),
    "a phase is no clock": lines(COUNTS, TIMES % 0.8),
    "other frequencies": "Frequency: 80 MHz\nI2C 100 kHz\nAC 50Hz, EMG 100Hz\n" + rows("{count}"),
    "a heart rate is no sample rate": "ecg,rate\n" + rows("{count},75"),
    "flags like TELE's": rows("{count},0,0,0"),
}


@pytest.mark.parametrize("kind", IN_MV)
def test_a_file_with_a_rate_and_a_unit_is_read_in_millivolts(read, kind):
    recording = read(IN_MV[kind])
    assert (recording.sample_rate, recording.unit, recording.warnings) == (RATE, "mV", ())
    np.testing.assert_allclose(recording.samples, MV, atol=1e-9)


@pytest.mark.parametrize("kind", TIMED_COUNTS)
def test_a_file_with_times_gives_its_rate_and_stays_uncalibrated(read, kind):
    recording = read(TIMED_COUNTS[kind])
    assert (recording.sample_rate, recording.unit) == (RATE, "counts")
    assert not any("--sample-rate" in warning for warning in recording.warnings)
    np.testing.assert_array_equal(recording.samples, COUNTS)


@pytest.mark.parametrize("kind", UNTIMED_COUNTS)
def test_a_file_without_a_rate_is_read_at_500_hz_with_a_warning(read, kind):
    recording = read(UNTIMED_COUNTS[kind])
    assert (recording.sample_rate, recording.unit) == (500, "counts")
    assert "--sample-rate" in recording.warnings[0]
    np.testing.assert_array_equal(recording.samples, COUNTS)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
def test_any_encoding_and_line_end(read, encoding, line_end):
    text = "Zeit [ms];EKG [µV]\n" + rows("{ms};{uv}")
    recording = read(text.replace("\n", line_end).encode(encoding))
    assert (recording.info.main_lead.name, recording.warnings) == ("EKG [µV]", ())
    np.testing.assert_allclose(recording.samples, MV)


@pytest.mark.parametrize("bits", [16, 24])
def test_signed_readings_printed_without_their_sign(read, bits):
    np.testing.assert_array_equal(read(lines(np.array(UV) % 2**bits)).samples, UV)


@pytest.mark.parametrize(
    ("encoding", "header"), [("cp1251", "Время;ЭКГ (мВ)"), ("gbk", "时间;心电 (mV)")]
)
def test_a_code_page_is_known_by_its_words(read, encoding, header):
    recording = read(f"{header}\n{rows('{s};{mv}')}".encode(encoding))
    assert (recording.info.main_lead.name, recording.unit) == (header.split(";")[1], "mV")


@pytest.mark.parametrize("others", [1, 2])
def test_three_digit_columns_between_spaces_are_no_thousands(read, others):
    text = lines([f"{count}" + f" {600 + at % 7}" * others for at, count in enumerate(COUNTS)])
    np.testing.assert_array_equal(read(text).samples, COUNTS)


def test_spaces_between_thousands_are_no_columns(read):
    counts = 61 * np.array(COUNTS)
    text = lines([f"{count:,}".replace(",", " ") for count in counts])
    np.testing.assert_array_equal(read(text).samples, counts)


def test_a_rare_thousands_comma_in_one_column(read):
    counts = np.array(COUNTS) + 1010 - max(COUNTS)
    np.testing.assert_array_equal(read(lines([f"{count:,}" for count in counts])).samples, counts)


def test_a_rare_thousands_point_follows_the_other_columns(read):
    counts = [*COUNTS[:700], 1023, *COUNTS[701:]]
    text = "".join(f"{4 * at:,};{count:,}\n" for at, count in enumerate(counts))
    np.testing.assert_array_equal(read(text.replace(",", ".")).samples, counts)


@pytest.mark.parametrize(("gain", "spelling"), [(0.6, ".2f"), (0.5, "g")])
def test_decimal_commas_are_found_where_leading_zeros_are_rare(read, gain, spelling):
    volts = np.round(1.4 + gain * MV, 2 if spelling == ".2f" else 3)
    text = commas(lines([format(value, spelling) for value in volts]))
    np.testing.assert_allclose(read(text).samples, volts)

"""What the lines above the table state: the rate, the unit, and who was recorded."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from monitor.formats.table import vocabulary
from monitor.samples import MAX_SAMPLE_RATE

MIN_STATED_RATE = 1.0  # so that a file which states a rate too low for an ECG is told so

_NUMBER = r"(?<![\w.])(\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_HERTZ = r"(k?)(?:hz|hertz|hercios|herc|sps|sa/s|s/s|samples? ?(?:/|per) ?s|гц|герц|赫|ヘルツ|헤르츠|هرتز)"
_RATE_KEY = (
    r"(?:sampl\w*[ _.-]?(?:rate|freq)|samples[ _]per[ _]sec|scan rate|data rate|abtast|messrate"
    r"|muestreo|amostragem|chantillonnage|campionamento|дискретизации|采样[率频]|サンプリング"
    r"|(?<![^\W_])(?:fs|sr|srate|sfreq|sps)(?![^\W_])|^\W*(?:rate|freq(?:uency)?)\b)"
)
_NOT_THE_RATE = re.compile(
    r"filt|notch|pass\b|band|cut|mains|\bline\b|power|heart|baud|[hlb]pf|netz|acc|ppg|resp|\d ?- ?\d+ ?hz"
)
_TIME_UNIT = r"[ \t]*([mμun]?s(?:ec\w*)?|milli\w+|micro\w+)?"
_INTERVAL = re.compile(
    r"(?:sampl\w*[ _](?:interval|period|time)|^\W*(?:interval|delta[_ ]?[xt]|dt|x?increment|period))"
    rf"([^\d\n]{{0,16}}){_NUMBER}{_TIME_UNIT}"
)
_PER_SAMPLE = re.compile(rf"(){_NUMBER}{_TIME_UNIT} ?(?:/|per) ?sample")
_UNIT_KEY = re.compile(
    r"unit|einheit|eenheid|enhe[dt]|jednost|единиц|单位|單位|単位|단위|values? in"
)
_PERSON = re.compile(
    r"\W*((?:(?:first|last|full|patient|subject|user)[ _]?)?name|nom|pr[eé]nom|nombre|nome|naam|navn"
    r"|namn|nimi|imi[eę]|vorname|nachname|pa[tcz]iente?(?:[ _](?:name|id))?|subject|proband|operator"
    r"|имя|фио|姓名|名前|氏名|이름|dob|born|[^\d,;:=\t]{0,20}(?:birth|geburt|naissance|nacimiento"
    r"|nasci|geboorte|f[öø]d[es]|urodzenia|рождения|出生|生年月日|생년월일)[^\d,;:=\t]{0,12})"
    r"[\"' ]*[,;:=\t]+\s*(.*)",
    re.IGNORECASE,
)
_MICROVOLT_TOOLS = re.compile(r"openbci raw")  # its files are in µV and do not say so


@dataclass(frozen=True)
class Metadata:
    sample_rate: float | None
    numbers_per_mv: float | None
    patient: tuple[tuple[str, str], ...]


def read_metadata(lines: list[str]) -> Metadata:
    """Only `patient` holds any of the lines' own text."""
    plain = [unicodedata.normalize("NFKC", line).casefold() for line in lines]
    return Metadata(
        sample_rate=stated_rate([*plain, *_vertical_pairs(plain[-2:])]),
        numbers_per_mv=next(filter(None, map(_stated_unit, plain)), None),
        patient=tuple(filter(None, map(patient_field, lines))),
    )


def patient_field(line: str) -> tuple[str, str] | None:
    match = _PERSON.match(line[:300])
    return (match[1].strip(), match[2].strip("\"',;\t ")) if match else None


def stated_rate(lines: list[str]) -> float | None:
    """The sample rate in lower-case lines, by the surest kind of statement that they make."""
    for find in (_named_rates, _intervals, _bare_rates):
        for line in lines:
            for rate in find(line):
                if MIN_STATED_RATE <= rate <= MAX_SAMPLE_RATE:
                    return rate
    return None


def _named_rates(line: str) -> Iterator[float]:
    for match in re.finditer(rf"{_RATE_KEY}([^\d\n]{{0,24}}){_NUMBER}\s*(k?)", line):
        if not _NOT_THE_RATE.search(line[max(match.start() - 8, 0) : match.end()]):
            yield _hertz(match[2], bool(match[3]) or "khz" in match[1])


def _intervals(line: str) -> Iterator[float]:
    for match in (_PER_SAMPLE.search(line), _INTERVAL.search(line)):
        if match:
            unit_s = vocabulary.seconds_per_unit(match[3] or match[1]) or 1.0
            if interval_s := _decimal(match[2]) * unit_s:
                yield float(f"{1 / interval_s:.9g}")


def _bare_rates(line: str) -> Iterator[float]:
    """`512 hertz`, after a word that is not known. Mains and filters are lower than this."""
    if not _NOT_THE_RATE.search(line):
        for match in re.finditer(rf"{_NUMBER} ?{_HERTZ}", line.replace("_", " ")):
            if (rate := _hertz(match[1], bool(match[2]))) > 60:
                yield rate


def _hertz(number: str, is_kilo: bool) -> float:
    if is_kilo:
        return 1000 * _decimal(number)
    is_grouped = re.fullmatch(r"[1-9]\d?[.,]\d00", number)  # `1,000 Hz`, but not `512,414 Hz`
    return _decimal(re.sub(r"\D", "", number) if is_grouped else number)


def _decimal(number: str) -> float:
    """The first number of `0,002`, `0.002` or `0.002,0.002`."""
    first = number.split(",")[0] if "." in number else ".".join(number.split(",")[:2])
    return float(first) if first.count(".") <= 1 else math.nan


def _vertical_pairs(lines: list[str]) -> Iterator[str]:
    """Oscilloscopes put `Increment` in one line and its value below it."""
    for upper, lower in pairwise(lines):
        for key, value in zip(upper.split(","), lower.split(","), strict=False):
            yield f"{key}: {value}"


def _stated_unit(line: str) -> float | None:
    if _MICROVOLT_TOOLS.search(line):
        return vocabulary.numbers_per_mv("uV")
    *key, last = re.split(r"\s*[,;:=\t]\s*", line.strip("\"',;\t "))
    if (key and len(key) == 1 and last.strip('"') == "μv") or (
        _UNIT_KEY.search(line) and not re.search(r"\d|/|\bper\b", line) and len(key) <= 1
    ):
        return vocabulary.numbers_per_mv(last)
    return None

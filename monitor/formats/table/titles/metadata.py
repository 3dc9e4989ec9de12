"""What the lines above the table state: the rate, the unit, and who was recorded."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from monitor.channels import vocabulary

STATED_RATES = (1.0, 1e12)  # so that a file which states a rate unfit for an ECG is told so
MAX_MAINS_HZ = 60.0
MAX_VAGUE_RATE = 48_000.0  # anything faster is a bus or a timer

_NUMBER = r"(?<![\w.])(\d+(?:[.,]\d+)*(?:e[-+]?\d+)?)"
_HERTZ = (
    r"(k?)(?:hz|h[eé]r[tc]|sps|sa/s|s/s|samples? ?(?:/|per) ?s"
    r"|гц|герц|赫|ヘルツ|헤르츠|هرتز|הרץ|χερτζ|เฮิรตซ|हर्ट)"
)
_RATE_KEY = (
    r"(?:sampl\w{0,3}[ _.-]?(?:rate|freq|hz)|samples[ _]per[ _]sec|scan rate|data rate|abtast"
    r"|messrate|muestreo|amostragem|chantillonnage|campionamento|дискретизации|采样[率频]"
    r"|(?:re|down)sampled[ _]to|サンプリング|(?<![^\W_])(?:fs|sr|srate|sfreq|sps)(?![^\W_]))"
)
_VAGUE_KEY = r"(?:^\W*(?:rate|hz)\b|\bfreq(?:uency)?\b)"
_OTHER_SENSOR = r"acc|gyro|ppg|resp|\b(?:eda|gsr|emg|imu)\b"
_NOT_THE_RATE = re.compile(
    r"filt|notch|pass\b|band|cut|mains|\bline\b|power|heart|baud|[hlb]pf|netz|\d ?- ?\d+ ?hz"
    rf"|{_OTHER_SENSOR}|\b(?:hr|cpu|spi|i2c|pwm)\b|clock|[mg]hz|unknown"
)
_OTHER_UNIT = re.compile(r"(?:m?v|bpm)\b(?! ?[:=\d])")  # FS is full scale too, and SR sinus rhythm
_SPACED_THOUSANDS = re.compile(r"(?<![\w.,])([1-9]\d?)[ '\u2019](000|024|048|096)\b")
# `1,000 Hz`, `2.048 Hz` and a sound card's `48.000 Hz`, but not `512,414 Hz` or `50.000 Hz`.
_MARKED_THOUSANDS = re.compile(r"(?:[1-9]|[1-4]\d|96)[.,](?:\d00|024|048|096)")
_TIME_UNIT = r"[ \t]*([mμun]?s(?:ec\w*)?|milli\w+|micro\w+)?"
_INTERVAL = re.compile(
    r"(?:sampl\w{0,3}[ _](?:interval|period|time)"
    r"|^\W*(?:interval|delta(?:[_ ]?[xt]\b)?|dt|x?increment|period))"
    rf"([^\d\n]{{0,16}}){_NUMBER}{_TIME_UNIT}"
)
_PER_SAMPLE = re.compile(rf"(){_NUMBER}{_TIME_UNIT} ?(?:/|per) ?sample")
_UNIT_KEY = re.compile(
    r"unit|einheit|eenheid|enhe[dt]|jednost|единиц|单位|單位|単位|단위|values? in"
)
_UNIT_AMONG_SETTINGS = re.compile(
    r"(?:units?|dimension)\"? ?[:=] ?\"?(\w+)\"?\s*(?:$|[;, ] ?\S+ ?[:=])"
)
_PERSON = re.compile(
    r"\W*((?:(?:first|last|full|patient|subject|user)[ _]?)?name|nom|pr[eé]nom|nombre|nome|naam"
    r"|navn|namn|nimi|imi[eę]|vorname|nachname|pa[tcz]iente?(?:[ _](?:name|id))?|subject|proband"
    r"|operator|имя|фио|姓名|名前|氏名|이름|dob|born|[^\d,;:=\t]{0,20}(?:birth|geburt|naissance"
    r"|nacimiento|nasci|geboorte|f[öø]d[es]|urodzenia|рождения|出生|生年月日|생년월일)"
    r"[^\d,;:=\t]{0,12})"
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
        numbers_per_mv=next(filter(None, map(stated_unit, plain)), None),
        patient=tuple(filter(None, map(patient_field, lines))),
    )


def patient_field(line: str) -> tuple[str, str] | None:
    match = _PERSON.match(line[:300])
    return (match[1].strip(), match[2].strip("\"',;\t ")) if match else None


def stated_rate(lines: list[str], by_key: bool = False) -> float | None:
    """The sample rate in lower-case lines, by the surest kind of statement that they make.

    `by_key` leaves out statements that do not say which rate they mean.
    """
    vague = () if by_key else (_vague_rates,)
    lines = [_SPACED_THOUSANDS.sub(r"\1\2", line) for line in lines]
    lines.sort(key=_remoteness)
    for find in (_named_rates, _intervals, *vague):
        for line in lines:
            for rate in find(line):
                if STATED_RATES[0] <= rate <= STATED_RATES[1]:
                    return rate
    return None


def _remoteness(line: str) -> tuple[bool, bool, bool]:
    """Lines about the ECG come first, those about another sensor late, and an earlier rate last."""
    is_earlier = bool(re.match(r"\W*original", line))
    return is_earlier, not re.search("e[ck]g", line), bool(re.search(_OTHER_SENSOR, line))


def stated_unit(line: str) -> float | None:
    """The numbers per mV that a lower-case line gives for all the columns."""
    if _MICROVOLT_TOOLS.search(line):
        return vocabulary.numbers_per_mv("uV")
    if match := _UNIT_AMONG_SETTINGS.search(line):
        return vocabulary.numbers_per_mv(match[1])
    *key, last = re.split(r"\s*[,;:=\t]\s*", line.strip("\"',;\t "))
    if (len(key) == 1 and last.strip('"') == "μv") or (
        _UNIT_KEY.search(line) and not re.search(r"\d|/|\bper\b", line) and len(key) <= 1
    ):
        return vocabulary.numbers_per_mv(last)
    return None


def _named_rates(line: str, key: str = _RATE_KEY) -> Iterator[float]:
    for match in re.finditer(rf"{key}([^\d\n]{{0,24}}){_NUMBER}\s*(k(?=h|s|ilo|\b))?", line):
        around = line[max(match.start() - 8, 0) : match.end()]
        if not (_NOT_THE_RATE.search(around) or _OTHER_UNIT.match(line, match.end())):
            yield _hertz(match[2], bool(match[3]) or "khz" in match[1])


def _intervals(line: str) -> Iterator[float]:
    for match in (_PER_SAMPLE.search(line), _INTERVAL.search(line)):
        if match:
            unit_s = vocabulary.seconds_per_unit(match[3] or match[1]) or 1.0
            if interval_s := _decimal(match[2]) * unit_s:
                yield float(f"{1 / interval_s:.9g}")


def _vague_rates(line: str) -> Iterator[float]:
    """`frequency: 300`, or `512 hertz` after a word that is not known."""
    if not _NOT_THE_RATE.search(line):
        bare = re.findall(rf"{_NUMBER} ?{_HERTZ}", line.replace("_", " "))
        rates = [_hertz(number, bool(kilo)) for number, kilo in bare if len(bare) == 1]
        for rate in (*_named_rates(line, _VAGUE_KEY), *rates):
            if MAX_MAINS_HZ < rate <= MAX_VAGUE_RATE:
                yield rate


def _hertz(number: str, is_kilo: bool) -> float:
    if is_kilo:
        return 1000 * _decimal(number)
    is_grouped = _MARKED_THOUSANDS.fullmatch(number)
    return _decimal(re.sub(r"\D", "", number) if is_grouped else number)


def _decimal(number: str) -> float:
    """The first number of `0,002`, `0.002` or `0.002,0.002`."""
    first = number.split(",")[0] if "." in number else ".".join(number.split(",")[:2])
    return float(first) if first.count(".") <= 1 else math.nan


def _vertical_pairs(lines: list[str]) -> Iterator[str]:
    """Oscilloscopes put `Increment` in one line and its value below it."""
    for upper, lower in pairwise(lines):
        mark = next((mark for mark in "\t;" if mark in upper), ",")
        for key, value in zip(upper.split(mark), lower.split(mark), strict=False):
            if not re.search(r"\d", key):  # else it has a value of its own
                yield f"{key}: {value}"

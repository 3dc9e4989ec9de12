"""What the name of a column says about it, in the languages that tools are found in."""

import re
import unicodedata

from monitor.channels.leads import RATE, names_an_ecg

_SECONDS_PER_UNIT = {
    r"ns|nsecs?|nanos(ec(ond)?s?)?|нс": 1e-9,
    r"[uμ]s|[uμ]secs?|mi[ck]ros(e[ckg]\w*)?|мкс|微秒": 1e-6,
    r"ms|mse[ckg]s?|mill?is(e[ckg]\w*)?|мс|毫秒|ミリ秒": 1e-3,
    r"s|se[ckg]s?|second[eis]?s?|sekunden?|segundos?|detik|с|сек|秒": 1.0,  # noqa: RUF001
    r"mins?|minut[eo]s?|minuten": 60.0,
    r"hrs|hours?": 3600.0,
}
_TIME = re.compile(
    r"time|stamp|zeit|tiempo|\btemp[os]\b|\btijd|czas|\b(t|ts|tid|cas|aika|hora|ido)\b|zaman|waktu"
    r"|elapsed|epoch|clock|\bticks?\b|\bdate\b|\bx value|врем|时间|時間|時刻|시간"
)
_COUNTER = re.compile(r"counter|index|\bidx\b|seq|packet|\b(n|no|nr|id|sample( n\w*)?)$")
_POLE = r"(plus|minus|pos|neg|positive|negative)"
_ELECTRODES = r"(leads?|electrodes?|pads?|sensor)"
_LEADS_OFF = re.compile(
    rf"\b(lo|lod|loff)( ?([pnm]|\d|{_POLE}))?( (pin|state|status|flag))?$|\bleads? ?{_POLE}$"
    rf"|\b{_ELECTRODES} ?(off|loose|fail|fault)|disconnected|detached|^(is )?off$"
)
_LEADS_ON = re.compile(
    rf"^(is )?({_ELECTRODES} ?(on|ok)|({_ELECTRODES} ?|skin ?)?(connected|attached|contact))$"
)
_OTHER = re.compile(
    r"\b(hr|bpm|rr|rri|ibi|hrv|temp|ir|red|eda|gsr|emg|eeg|eog|abp|bp|dt|af|[agm][xyz])\b"
    rf"|{RATE}|puls|interval|acc(el|\b|[xyz])|gyro|magn|ppg|pleth|spo ?2|resp|temper|batt|rssi"
    r"|status|quality|flag|mark|label|annot|peak|beats?\b|event|thresh|digital|trigger|mask|class"
    r"|press|phase|^(max|min|upper|lower|hi|high|low|top|bottom)$|limit"
)
_SIGNAL = re.compile(
    r"val(ue|eur|or)|wert|signal|se[nñ]al|sinal|volt|spannung|tension|amplitud|\braw|adc|analog"
    r"|le[ci]tura|reading|sensor|\bdata\b|\bch(an(nel)?)?\b|[ck]anal|exg|lead|filter|^[ay]\b"
)
_IN_STEPS = re.compile(r"(?i)[(\[][x*]?([\d.,]+) ?[mµμu]v")  # `ECG (10 uV)` is not in µV
_UNITS_PER_MV = {"v": 1e-3, "mv": 1.0, "uv": 1e3, "nv": 1e6}
_VOLTS = {"мкв": "uv", "мв": "mv", "mcv": "uv"}


def words(name: str) -> str:
    """`ecgRaw_µV` as `ecg raw μv`: plain lower-case words, without accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[mu]V)", " ", name[:200])
    letters = "".join(
        char for char in unicodedata.normalize("NFKD", spaced) if not "\u0300" <= char <= "\u036f"
    )
    composed = unicodedata.normalize("NFC", letters).casefold()
    return " ".join(re.findall(r"[^\W\d_]+|\d+", composed))


def seconds_per_unit(name: str) -> float | None:
    """The unit of time that a name mentions."""
    if re.search(r"h:mm|m:ss", name):
        return None
    for word in reversed(words(name).split()):
        for pattern, seconds in _SECONDS_PER_UNIT.items():
            if re.fullmatch(pattern, word):
                return seconds
    return None


def units_per_mv(unit: str) -> float | None:
    """How many of a header's unit make 1 mV; None if it is no voltage."""
    short = unit.strip().casefold().replace("μ", "u").replace("micro", "u").replace("milli", "m")
    return _UNITS_PER_MV.get(short.removesuffix("s").replace("volt", "v"))


def numbers_per_mv(name: str) -> float | None:
    """The voltage that a name mentions, as its numbers in 1 mV. Lead `V1` is no volt."""
    if (steps := _IN_STEPS.search(name)) and steps[1] != "1":
        return None
    without_leads = re.sub(r"(?i)(?<![a-z])m?v ?[\dx]|\d ?v\b", " ", name)
    for word in reversed(re.sub(r"\b([mu]) v$", r"\1v", words(without_leads)).split()):
        if per_mv := units_per_mv(_VOLTS.get(word, word)):
            return per_mv
    return None


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    if len(words(cell).split()) == 1 and not re.search(r"\d", cell):
        return bool(seconds_per_unit(cell) or numbers_per_mv(cell))
    return bool(re.search(r"h:mm|m:ss", cell))


def is_ecg(name: str) -> bool:
    bare = re.sub(r"[(\[].*|[ _][mµμu]V$", "", name).strip()
    return (names_an_ecg(name) or names_an_ecg(bare)) and not (is_time(name) or is_other(name))


def is_time(name: str) -> bool:
    if _TIME.search(words(name)):
        return True
    return seconds_per_unit(name) is not None and not is_other(name)


def is_counter(name: str) -> bool:
    return bool(_COUNTER.search(words(name)))


def is_leads_off(name: str) -> bool:
    return bool(_LEADS_OFF.search(words(name)))


def is_leads_on(name: str) -> bool:
    return bool(_LEADS_ON.search(words(name)))


def is_other(name: str) -> bool:
    """Another measurement, or something worked out from the ECG."""
    return bool(_OTHER.search(words(name))) or is_leads_off(name) or is_leads_on(name)


def is_signal(name: str) -> bool:
    return is_ecg(name) or bool(_SIGNAL.search(words(name)) or numbers_per_mv(name))


def is_known(name: str) -> bool:
    return is_signal(name) or is_time(name) or is_counter(name) or is_other(name)

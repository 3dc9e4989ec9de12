"""Knowing an ECG lead by its name."""

import re

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

RATE = r"(?<!calib)(?<!gene)rate"
"""The word, also within `heartrate`, but not within `calibrated` or `generated`."""

_ECG = re.compile(r"e[ck]g|[eé]le[ck]tro[ck]ardio|экг|心电|心電")
_DERIVED = re.compile(rf"{RATE}|\bhr\b|\brr|bpm|resp|quality|status|imped|mark|\boff\b")
_AROUND_A_LEAD = re.compile(r"e[ck]g|lead|-ref\b|[\W_]")
_OTHER_LEAD = re.compile(r"ml(i|ii|iii|[1-3])|mcl\d?|m?v\d?r?|v[xyz]|c[cms]\d|d(i|ii|iii|[1-3])")


def standard_lead(name: str) -> str | None:
    """Which of the twelve leads a channel is: `II` for `ii`, `ECG II` or `Lead_II`."""
    bare = _AROUND_A_LEAD.sub("", name.casefold())
    return next((lead for lead in TWELVE_LEADS if lead.casefold() == bare), None)


def names_an_ecg(name: str) -> bool:
    """Whether a channel's name says that it is an ECG, and not something worked out from one."""
    lower = name.casefold().replace("_", " ")
    if _DERIVED.search(lower):
        return False
    bare = _AROUND_A_LEAD.sub("", lower)
    return bool(_ECG.search(lower) or standard_lead(name) or _OTHER_LEAD.fullmatch(bare))

"""A file's own notes in words. The rhythm codes are those of PhysioNet's databases."""

from monitor.core.samples import Annotation
from monitor.core.text import printable

RHYTHMS = {
    "AB": "Atrial bigeminy",
    "AF": "Atrial fibrillation",
    "AFIB": "Atrial fibrillation",
    "AFL": "Atrial flutter",
    "ASYS": "Asystole",
    "B": "Ventricular bigeminy",
    "B3": "Complete heart block",
    "BI": "First-degree heart block",
    "BII": "Second-degree heart block",
    "HGEA": "High-grade ventricular ectopy",
    "IVR": "Idioventricular rhythm",
    "J": "Junctional rhythm",
    "N": "Normal sinus rhythm",
    "NOD": "Junctional rhythm",
    "NOISE": "Noise",
    "NSR": "Normal sinus rhythm",
    "P": "Paced rhythm",
    "PM": "Paced rhythm",
    "PREX": "Pre-excitation (WPW)",
    "SAB": "Sinoatrial block",
    "SBR": "Sinus bradycardia",
    "SVTA": "Supraventricular tachyarrhythmia",
    "T": "Ventricular trigeminy",
    "VER": "Ventricular escape rhythm",
    "VF": "Ventricular fibrillation",
    "VFIB": "Ventricular fibrillation",
    "VFL": "Ventricular flutter",
    "VT": "Ventricular tachycardia",
}
OTHERS = {"MISSB": "Missed beat", "PSE": "Pause", "TS": "Tape slippage"}


def begins_rhythm(note: Annotation) -> bool:
    """Such a note holds until the next."""
    return note.note.startswith("(")


def note_words(note: Annotation) -> str:
    text = note.note.strip("\0 ")
    if begins_rhythm(note):
        return RHYTHMS.get(text[1:]) or f"Rhythm: {printable(text[1:])}"
    return OTHERS.get(text) or printable(text)

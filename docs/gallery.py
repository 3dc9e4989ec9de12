"""Draw the pictures of gallery.md: python docs/gallery.py [NAME...]"""

import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from PIL import Image

from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from monitor.sources.simulated.generated import record
from monitor.ui.application import application
from monitor.ui.model_plot import model_figure, save, strips_figure
from monitor.ui.paper import PaperOptions, print_paper

PALETTE_COLOURS = 48  # a palette makes the files much smaller
PAGE_S = 10


def rhythms(*names: str) -> dict[str, str]:
    return {f"textbook,rhythm={name}": RHYTHMS[name].title for name in names}


# For each picture: what follows `sim:` in each strip, and what the strip shows.
STRIPS = {
    "atrial": rhythms(
        *("sinus", "pac", "af", "flutter", "flutter3", "flutter4", "flutter_varying"),
        *("svt", "junctional"),
    ),
    "ventricular": rhythms(
        *("pvc", "multifocal", "couplets", "bigeminy", "trigeminy", "idioventricular"),
        *("vt", "torsades", "vf", "vf_fine"),
    ),
    "slow": rhythms(
        *("pause", "wenckebach", "block", "block3", "standstill", "asystole"),
        *("paced_atrial", "paced", "paced_dual", "noncapture"),
    ),
    "test-signals": {
        **rhythms("bench"),
        "rhythm=bench,t_mv=1.2": "With a tall T",
        **rhythms("square"),
    },
    "signal-path": {
        "textbook,wander=0.6": "Baseline wander",
        "textbook,mains=0.15": "Mains hum",
        "textbook,muscle=0.08": "Muscle noise",
        "textbook,motion=1": "A motion burst",
        "textbook,leads_off=0.1": "A lead comes off, and the amplifier recovers",
        "textbook,amplifier=ad8232": "An AD8232's filters",
    },
}
MODEL_PLOTS = {**{name: name for name in MODELS}, "segments-example": "segments,preset=example"}
NAMES = (*MODEL_PLOTS, *STRIPS, *CONDITIONS)


def print_page(condition: str, path: Path) -> None:
    text = f"leads=12,condition={condition}"
    recording = record(Device(parse_settings(text, bits=12)), PAGE_S, BytesIO())
    info = replace(recording.info, name=f"{CONDITIONS[condition].title} (sim:{text})")
    print_paper(replace(recording, info=info), path, PaperOptions(header=True))


def draw(name: str, path: Path) -> None:
    if name in CONDITIONS:
        print_page(name, path)
    elif name in STRIPS:
        titles = {f"{title} (sim:{text})": text for text, title in STRIPS[name].items()}
        save(strips_figure({title: parse_settings(text) for title, text in titles.items()}), path)
    else:
        save(model_figure(parse_settings(MODEL_PLOTS[name])), path)
    with Image.open(path) as picture:
        small = picture.convert("RGB").reduce(2 if name in CONDITIONS else 1)
    small.quantize(PALETTE_COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


if __name__ == "__main__":
    application(headless=True)
    for each in sys.argv[1:] or NAMES:
        draw(each, Path(__file__).parent / "images" / "gallery" / f"{each}.png")

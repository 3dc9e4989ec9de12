"""Draw the pictures of gallery.md: python docs/gallery.py [FOLDER]"""

import sys
from pathlib import Path

from PIL import Image

from device_emulator.models import MODELS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from monitor.ui.application import application
from monitor.ui.model_plot import model_figure, save, strips_figure

PALETTE_COLOURS = 128  # a palette makes the files much smaller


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
        "wander=0.6": "Baseline wander",
        "mains=0.15": "Mains hum",
        "muscle=0.08": "Muscle noise",
        "motion=1": "A motion burst",
        "leads_off=0.1": "A lead comes off, and the amplifier recovers",
        "amplifier=ad8232": "An AD8232's filters",
    },
}


def main(folder: Path) -> None:
    application(headless=True)
    figures = {name: model_figure(parse_settings(name)) for name in MODELS}
    figures["segments-example"] = model_figure(parse_settings("segments,preset=example"))
    for name, strips in STRIPS.items():
        figures[name] = strips_figure(
            {f"{title} (sim:{text})": parse_settings(text) for text, title in strips.items()}
        )
    for name, figure in figures.items():
        path = folder / f"{name}.png"
        save(figure, path)
        with Image.open(path) as picture:
            small = picture.quantize(PALETTE_COLOURS, Image.Quantize.MAXCOVERAGE)
        small.save(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images" / "gallery")

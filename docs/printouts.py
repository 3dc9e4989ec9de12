"""Redraw the manual's pictures of printed pages: python docs/printouts.py (needs poppler-utils)"""

import subprocess
import tempfile
from pathlib import Path

from monitor.cli.export import export
from monitor.cli.generate import generate
from monitor.cli.report import report

IMAGES = Path(__file__).resolve().with_name("images")


def save_top(pdf, name, dpi, height_px):
    options = ["-png", "-singlefile", "-r", str(dpi), "-H", str(height_px)]
    subprocess.run(["pdftoppm", *options, pdf, IMAGES / name], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record, pdf = Path(folder, "patient.hea"), Path(folder, "page.pdf")
        generate(record, "sim:textbook,rhythm=pvc", duration=900)
        report(str(record), pdf)
        save_top(pdf, "report", 100, 610)
        export(str(record), pdf, duration=20, summary=True)
        save_top(pdf, "paper", 130, 520)

"""Printing a recording to PDF, SVG or PNG."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Annotation
from monitor.formats.atomic import atomic
from monitor.ui.application import application
from monitor.ui.paper.layout import Layout
from monitor.ui.paper.options import PAPER_EXTENSIONS, PaperOptions

MAX_PDF_PAGES = 3000  # a day of one lead, at three rows a page
MAX_PAGE_FILES = 100
PATIENT_LINES = (("id", "name", "birth date", "date"), ("age", "height", "weight", "sex"))


def print_paper(
    leads: Sequence[Recording],
    path: str | os.PathLike[str],
    options: PaperOptions,
    *,
    annotations: Sequence[Annotation] = (),
    summary: Sequence[str] = (),
    progress: Callable[[float], None] | None = None,
) -> list[Path]:
    """Print one lead, or the twelve from `paper_leads`, and return the files written.

    An SVG or PNG holds one page, so `x.png` is followed by `x-2.png` and so on. `summary` is
    lines for the header. Odd beats, alarms and markers among `annotations` are written above the
    trace. It needs no display, and once Qt is running any thread may call it. Raises InputError.
    """
    target, report = Path(path), progress or (lambda _fraction: None)
    kind = target.suffix.lower()
    if kind not in PAPER_EXTENSIONS:
        raise InputError(f"cannot print to {target}; end it with {', '.join(PAPER_EXTENSIONS)}")
    header = _header(leads, options, summary)
    layout = Layout(leads, options, len(header))
    if layout.pages > (limit := MAX_PDF_PAGES if kind == ".pdf" else MAX_PAGE_FILES):
        raise InputError(
            f"that would be {layout.pages} pages, and the limit for {kind} is {limit}; "
            "print a shorter time (--start and --duration)"
        )
    application(headless=True)
    from monitor.ui import picture_files
    from monitor.ui.paper.drawing import Pages

    in_order = sorted(annotations, key=lambda label: label.index)
    drawing = Pages(layout, options, header, len(header) - len(summary), in_order)
    pages = picture_files.Sheets((layout.width, layout.height), drawing.paint, layout.pages)
    if kind == ".pdf":
        with atomic(target) as draft:
            picture_files.write_pdf(pages, draft, lambda page: report((page + 1) / layout.pages))
        return [target]
    files = [target, *(target.with_stem(f"{target.stem}-{n + 1}") for n in range(1, layout.pages))]
    write = picture_files.write_svg if kind == ".svg" else picture_files.write_png
    with ExitStack() as drafts:
        for page, file in enumerate(files):
            write(pages, drafts.enter_context(atomic(file)), page)
            report((page + 1) / layout.pages)
    return files


def _header(leads: Sequence[Recording], options: PaperOptions, summary: Sequence[str]) -> list[str]:
    if not (options.header or options.patient or summary):
        return []
    info = leads[0].info
    shown = f"lead {info.main_lead.name}" if len(leads) == 1 else f"{len(leads)} leads"
    lines = [[info.name, shown, f"{info.sample_rate:g} Hz"]]
    if options.patient:
        fields = {key.lower(): value for key, value in leads[0].patient}
        for keys in PATIENT_LINES:
            lines.append([_field(key, fields.pop(key)) for key in keys if key in fields])
        lines.append([_field(*other) for other in fields.items()])
    return ["     ".join(line) for line in lines if line] + list(summary)


def _field(key: str, value: str) -> str:
    return f"{'ID' if key == 'id' else key.capitalize()}: {value}"

"""Printing a recording to PDF, SVG or PNG."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from monitor.analysis.annotations import summary_annotations
from monitor.analysis.summary import Summary
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Annotation
from monitor.formats.atomic import atomic
from monitor.formats.derived import sample_range
from monitor.offline.exporting import denoised
from monitor.ui.application import application
from monitor.ui.paper import wording
from monitor.ui.paper.layout import Layout, sample_panels
from monitor.ui.paper.options import PAPER_EXTENSIONS, PaperOptions
from monitor.ui.paper.traces import Traces
from monitor.ui.trace.display_filter import Filter

if TYPE_CHECKING:
    from monitor.ui.paper.drawing import Pages

MAX_PDF_PAGES = 9000  # a day, at ten seconds a page
MAX_PAGE_FILES = 100


class Printed(NamedTuple):
    files: list[Path]
    warnings: list[str]


def print_paper(
    recording: Recording,
    path: str | os.PathLike[str],
    options: PaperOptions,
    *,
    summary: Summary | None = None,
    markers: Sequence[Annotation] = (),
    progress: Callable[[float], None] | None = None,
) -> Printed:
    """Print every ECG lead. With a `summary`, the pages have its odd beats, alarms and figures.

    An SVG or PNG holds one page, so `x.png` is followed by `x-2.png` and so on. It needs no
    display, and once Qt is running any thread may call it. Raises InputError.
    """
    target, advance = Path(path), progress or (lambda _fraction: None)
    if target.suffix.lower() not in PAPER_EXTENSIONS:
        raise InputError(f"cannot print to {target}; end it with {', '.join(PAPER_EXTENSIONS)}")
    span = sample_range(recording, options.start_s, options.stop_s)
    application(headless=True)
    with ExitStack() as scratch:
        done = 0.5 if options.denoise or options.filter is Filter.DENOISE else 0.0
        if done:
            cleaning = denoised(recording, span, target, lambda part: advance(done * part))
            recording = scratch.enter_context(cleaning)
        pages = paper_pages(recording, options, summary, markers)
        files = _write(pages, target, lambda part: advance(done + (1 - done) * part))
    traces, warnings = pages.layout.traces, []
    if traces.left_out:
        warnings.append(f"paper is for ECG leads, so it leaves out {', '.join(traces.left_out)}")
    if not all(map(traces.is_mv, traces.numbers)):
        warnings.append("the signal is uncalibrated, so it is fitted to the page; give --gain")
    return Printed(files, warnings)


def paper_pages(
    recording: Recording,
    options: PaperOptions,
    summary: Summary | None,
    markers: Sequence[Annotation],
) -> "Pages":
    from monitor.ui.paper.drawing import Margins, Pages

    rate, span = recording.sample_rate, sample_range(recording, options.start_s, options.stop_s)
    mains_hz = summary.mains_hz() if summary else None
    traces = Traces(recording, sample_panels(span, rate), options.filter, mains_hz)
    titles, lines = [], []
    if options.header or options.patient:
        names = [traces.name(lead) for lead in traces.numbers]
        leads = f"lead {names[0]}" if len(names) == 1 else f"{len(names)} leads"
        titles = [wording.SPACE.join([recording.info.name, leads, f"{rate:g} Hz"])]
        titles += wording.patient_lines(recording) if options.patient else []
        lines = summary.lines(*span) if summary else []
    layout = Layout(traces, span, options, len(titles + lines))
    # Where the header is of a longer time than the page, or absent, each page has its own figures.
    of_page = summary if layout.pages > 1 or not lines else None
    if of_page:
        layout = Layout(traces, span, options, len(titles + lines) + 1)

    def margins(page: int) -> Margins:
        own = [f"This page: {wording.figures_text(of_page, layout.span(page))}"] if of_page else []
        left = [traces.scale_text(wording.SPACE), "denoised" * options.denoise]
        left.append("the columns are simultaneous" * layout.is_simultaneous(page))
        left.append("corrected" * bool(summary and summary.changes))
        right = [wording.recorded_text(recording, layout.span(page)[0]), wording.printed_text()]
        right.append(f"page {page + 1} of {layout.pages}" * (layout.pages > 1))
        feet = (wording.SPACE.join(filter(None, parts)) for parts in (left, right))
        return Margins(titles, lines + own, *feet)

    found = summary_annotations(summary) if summary else []
    return Pages(layout, options, margins, sorted([*found, *markers], key=lambda a: a.index))


def _write(pages: "Pages", target: Path, progress: Callable[[float], None]) -> list[Path]:
    from monitor.ui import picture_files

    layout, kind = pages.layout, target.suffix.lower()
    if layout.pages > (limit := MAX_PDF_PAGES if kind == ".pdf" else MAX_PAGE_FILES):
        raise InputError(
            f"that would be {layout.pages} pages, and the limit for {kind} is {limit}; "
            "print a shorter time (--start and --duration)"
        )
    sheets = picture_files.Sheets((layout.width, layout.height), pages.paint, layout.pages)
    if kind == ".pdf":
        with atomic(target) as draft:
            picture_files.write_pdf(sheets, draft, lambda page: progress((page + 1) / layout.pages))
        return [target]
    files = [target, *(target.with_stem(f"{target.stem}-{n + 1}") for n in range(1, layout.pages))]
    write = picture_files.write_svg if kind == ".svg" else picture_files.write_png
    with ExitStack() as drafts:
        for page, file in enumerate(files):
            write(sheets, drafts.enter_context(atomic(file)), page)
            progress((page + 1) / layout.pages)
    return files

"""The report as a PDF. Importing this package does not load Qt."""

import os
from collections.abc import Callable
from pathlib import Path

from monitor.core.errors import InputError
from monitor.formats.atomic import atomic
from monitor.offline.report import Report
from monitor.ui.application import application
from monitor.ui.paper.options import PageSize

__all__ = ["check_printable", "print_report"]


def check_printable(path: Path) -> None:
    """Raise InputError now, and not after a long analysis, if no report can be printed."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"a report is a PDF; end {path} with .pdf")
    application(headless=True)


def print_report(
    report: Report,
    path: str | os.PathLike[str],
    *,
    page: PageSize = "letter",
    patient: bool = False,
    progress: Callable[[float], None] | None = None,
) -> None:
    """It needs no display, and once Qt is running any thread may call it. Raises InputError."""
    check_printable(Path(path))
    from monitor.ui.picture_files import write_pdf
    from monitor.ui.report.pages import report_sheets

    sheets, advance = report_sheets(report, page, patient), progress or (lambda _fraction: None)
    with atomic(path) as draft:
        write_pdf(sheets, draft, lambda number: advance((number + 1) / sheets.page_count))

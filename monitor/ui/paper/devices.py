"""The three kinds of file that pages are painted on. Each writer raises OSError on a failure."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QFile, QMarginsF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QImage,
    QImageWriter,
    QPageLayout,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from monitor.ui.paper.drawing import Pages

INCH_MM = 25.4
PNG_DPI = 200
VECTOR_DPI = 2540  # a page is then a whole number of dots


def write_pdf(pages: Pages, path: Path, page_done: Callable[[int], None]) -> None:
    size = QPageSize.PageSizeId.A4 if pages.options.page == "a4" else QPageSize.PageSizeId.Letter
    with _opened(path) as file:
        writer = QPdfWriter(file)
        writer.setCreator("ecg-monitor")
        writer.setResolution(VECTOR_DPI)
        landscape = QPageLayout.Orientation.Landscape
        writer.setPageLayout(QPageLayout(QPageSize(size), landscape, QMarginsF()))
        with _painting(writer, VECTOR_DPI) as painter:
            for page in range(pages.layout.pages):
                if page:
                    writer.newPage()
                pages.paint(painter, page)
                page_done(page)


def write_svg(pages: Pages, path: Path, page: int) -> None:
    size = _dots(pages, VECTOR_DPI)
    with _opened(path) as file:
        generator = QSvgGenerator()
        generator.setOutputDevice(file)
        generator.setTitle("ECG")
        generator.setDescription("Printed by ecg-monitor")
        generator.setResolution(VECTOR_DPI)
        generator.setSize(size)
        generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
        with _painting(generator, VECTOR_DPI) as painter:
            whole = QRectF(0, 0, pages.layout.width, pages.layout.height)
            painter.fillRect(whole, Qt.GlobalColor.white)
            pages.paint(painter, page)


def write_png(pages: Pages, path: Path, page: int) -> None:
    image = QImage(_dots(pages, PNG_DPI), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with _painting(image, PNG_DPI) as painter:
        pages.paint(painter, page)
    dots_per_metre = round(1000 * PNG_DPI / INCH_MM)
    image.setDotsPerMeterX(dots_per_metre)
    image.setDotsPerMeterY(dots_per_metre)
    with _opened(path) as file:
        if not QImageWriter(file, b"png").write(image):
            raise OSError(file.errorString())


def _dots(pages: Pages, dpi: int) -> QSize:
    return QSize(*(round(mm * dpi / INCH_MM) for mm in (pages.layout.width, pages.layout.height)))


@contextmanager
def _opened(path: Path) -> Iterator[QFile]:
    """Qt's writers do not say when a write fails, but the file that they write to does."""
    file = QFile(str(path))
    if not file.open(QFile.OpenModeFlag.WriteOnly):
        raise OSError(file.errorString())
    try:
        yield file
        if file.error() != QFile.FileError.NoError or not file.flush():
            raise OSError(file.errorString())
    finally:
        file.close()


@contextmanager
def _painting(device: QPaintDevice, dpi: int) -> Iterator[QPainter]:
    """A painter whose unit is the millimetre: a fractional number of dots, never rounded."""
    painter = QPainter(device)
    try:
        painter.scale(dpi / INCH_MM, dpi / INCH_MM)
        yield painter
    finally:
        painter.end()

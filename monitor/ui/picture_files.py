"""The three kinds of file that pages are painted on. Each writer raises OSError on a failure."""

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QFile, QMarginsF, QRectF, QSize, QSizeF, Qt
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

INCH_MM = 25.4


class Sheets(NamedTuple):
    """Pages of one size. `paint` draws the page with a given number, in millimetres."""

    size_mm: tuple[float, float]
    paint: Callable[[QPainter, int], None]
    page_count: int = 1
    png_dpi: int = 200
    vector_dpi: int = 2540  # a page is then a whole number of dots
    turned_pages: Container[int] = ()
    """Those of a PDF, after the first, that have the height as their width."""

    def dots(self, dpi: int) -> QSize:
        return QSize(*(round(mm * dpi / INCH_MM) for mm in self.size_mm))


def write_pdf(
    pages: Sheets, path: Path, page_done: Callable[[int], None] = lambda _page: None
) -> None:
    size = QPageSize(QSizeF(*sorted(pages.size_mm)), QPageSize.Unit.Millimeter)
    with _opened(path) as file:
        writer = QPdfWriter(file)
        writer.setCreator("ecg-monitor")
        writer.setResolution(pages.vector_dpi)
        is_wide = pages.size_mm[0] > pages.size_mm[1]
        writer.setPageLayout(QPageLayout(size, QPageLayout.Orientation(is_wide), QMarginsF()))
        with _painting(writer, pages.vector_dpi) as painter:
            for page in range(pages.page_count):
                if page:
                    wide = is_wide != (page in pages.turned_pages)
                    writer.setPageOrientation(QPageLayout.Orientation(wide))
                    writer.newPage()
                pages.paint(painter, page)
                page_done(page)


def write_svg(pages: Sheets, path: Path, page: int = 0) -> None:
    size = pages.dots(pages.vector_dpi)
    with _opened(path) as file:
        generator = QSvgGenerator()
        generator.setOutputDevice(file)
        generator.setTitle("ECG")
        generator.setDescription("Printed by ecg-monitor")
        generator.setResolution(pages.vector_dpi)
        generator.setSize(size)
        generator.setViewBox(QRectF(0, 0, size.width(), size.height()))
        with _painting(generator, pages.vector_dpi) as painter:
            painter.fillRect(QRectF(0, 0, *pages.size_mm), Qt.GlobalColor.white)
            pages.paint(painter, page)


def write_png(pages: Sheets, path: Path, page: int = 0) -> None:
    image = QImage(pages.dots(pages.png_dpi), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with _painting(image, pages.png_dpi) as painter:
        pages.paint(painter, page)
    dots_per_metre = round(1000 * pages.png_dpi / INCH_MM)
    image.setDotsPerMeterX(dots_per_metre)
    image.setDotsPerMeterY(dots_per_metre)
    with _opened(path) as file:
        if not QImageWriter(file, b"png").write(image):
            raise OSError(file.errorString())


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

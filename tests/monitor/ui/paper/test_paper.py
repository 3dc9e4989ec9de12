"""Pages are rendered by outside programs, and measured."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from unicodedata import normalize
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from monitor.channels.leads import TWELVE_LEADS
from monitor.core.errors import InputError
from monitor.core.marks import marker_annotation
from monitor.core.recording import Recording
from monitor.core.samples import Block, Chunk, Lead
from monitor.formats import read_recording
from monitor.ui.paper import PaperOptions, print_paper
from monitor.ui.paper.dialog import PaperDialog
from monitor.ui.paper.printing import paper_pages
from monitor.ui.paper.traces import Traces
from monitor.ui.trace.display_filter import Filter
from tests.monitor.formats.signals import pulses, recording_of, with_gaps
from tests.monitor.offline.made_up import flat, summary_of
from tests.support import missing

pytestmark = pytest.mark.usefixtures("qapp")
DPI = 200
DOTS_PER_MM = DPI / 25.4
FLAT = recording_of(np.zeros(2500))


def poppler(tool, *arguments):
    if not shutil.which(tool):
        missing(f"{tool} is not installed; it is in poppler-utils")
    return subprocess.run([tool, *map(str, arguments)], capture_output=True, check=True).stdout


def text_of(pdf):
    return normalize("NFKC", poppler("pdftotext", "-layout", pdf, "-").decode())  # no ligatures


def render(path):
    """The first page's pixels. An SVG is drawn at the size in millimetres that it states."""
    picture = path.with_suffix(".png")
    if path.suffix == ".pdf":
        # Poppler moves thin lines onto whole pixels, so it draws finer and the page is reduced.
        poppler("pdftoppm", "-r", 4 * DPI, "-W", 5600, "-H", 1400, "-singlefile", path, path)
        with Image.open(f"{path}.ppm") as fine:
            return np.asarray(fine.reduce(4), dtype=float)
    if path.suffix == ".svg":
        root = ElementTree.parse(path).getroot()
        size = (float(root.get(side).removesuffix("mm")) for side in ("width", "height"))
        image = QImage(*(round(mm * DOTS_PER_MM) for mm in size), QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            QSvgRenderer(str(path)).render(painter)
        image.save(str(picture))
    with Image.open(picture) as image:
        return np.asarray(image.convert("RGB"), dtype=float)


def lines_mm(ink):
    """The centre of each line that crosses a profile of ink."""
    runs = np.flatnonzero(np.diff(ink > ink.max() / 10, prepend=False, append=False)).reshape(-1, 2)
    return (
        np.array([np.average(range(*run), weights=ink[slice(*run)]) for run in runs]) / DOTS_PER_MM
    )


def dots(start_mm, stop_mm):
    return slice(round(start_mm * DOTS_PER_MM), round(stop_mm * DOTS_PER_MM))


@pytest.mark.parametrize(
    ("suffix", "page"), [(".pdf", "a4"), (".pdf", "letter"), (".svg", "a4"), (".png", "letter")]
)
def test_grid_pulse_and_trace_are_true_to_half_a_percent(tmp_path, suffix, page):
    step = np.zeros(5000)
    step[500:2000] = 0.5  # for 3 s
    path = tmp_path / f"page{suffix}"
    # A short trace, since a baseline hides the line of the grid that it lies on.
    print_paper(recording_of(step[:1500], 500), path, PaperOptions(page=page))
    pixels = render(path)[:350, :1400]
    red = np.clip(pixels[..., 0] - pixels[..., 1], 0, None)
    across, down = red[dots(12, 40)].mean(axis=0), red[:, dots(110, 170)].mean(axis=1)
    columns, rows = (lines_mm(np.clip(ink - ink.max() / 4, 0, None)) for ink in (across, down))
    for major in (columns[:-1], rows[:-1]):
        assert (major[-1] - major[0]) / (len(major) - 1) == pytest.approx(5, rel=0.005)
    between = across[dots(columns[2] + 0.5, columns[3] - 0.5)]
    assert len(lines_mm(between - between.min())) == 4

    print_paper(recording_of(step, 500), path, PaperOptions(page=page, grid=False))
    ink, left, top = 255 - render(path)[:350, :1400, 0], columns[0], rows[0] + 5
    (pulse_top,) = lines_mm(ink[dots(top, 44), dots(left + 6, left + 9)].mean(axis=1))
    raised, baseline = lines_mm(ink[dots(top, 44), dots(left + 15, left + 60)].mean(axis=1))
    halfway = dots(top + raised + 1, top + baseline - 1)
    pulse_up, pulse_down, step_up, step_down = lines_mm(ink[halfway].mean(axis=0))
    assert baseline - pulse_top == pytest.approx(10, rel=0.005)
    assert pulse_down - pulse_up == pytest.approx(5, rel=0.005)
    assert baseline - raised == pytest.approx(5, rel=0.005)
    assert step_down - step_up == pytest.approx(75, rel=0.005)


@pytest.mark.parametrize(("page", "size"), [("a4", b"842 x 595"), ("letter", b"792 x 612")])
def test_a_pdf_is_vector_on_as_many_pages_as_it_needs(tmp_path, page, size):
    path, done = tmp_path / "a.pdf", []
    options = PaperOptions(page=page, start_s=20, stop_s=150)
    print_paper(recording_of(pulses(50_000)), path, options, progress=done.append)
    assert size in poppler("pdfinfo", path)
    assert len(poppler("pdfimages", "-list", path).splitlines()) == 2  # its heading alone
    text = text_of(path)
    assert all(part in text for part in ("0:20", "2:20", "page 3 of 3", "25 mm/s", "10 mm/mV"))
    assert "2:30" not in text
    assert done == [1 / 3, 2 / 3, 1]


def test_pictures_are_numbered_and_state_their_resolution(tmp_path):
    files, _ = print_paper(
        recording_of(np.zeros(15_001)), tmp_path / "a.png", PaperOptions(grid=False)
    )
    assert files == [tmp_path / "a.png", tmp_path / "a-2.png"]
    with Image.open(files[1]) as image:
        assert (image.size, round(image.info["dpi"][0])) == ((2200, 1700), 200)


def test_black_and_white_has_no_colour_and_the_pulse_can_go(tmp_path):
    path = tmp_path / "a.png"
    print_paper(FLAT, path, PaperOptions(black_and_white=True, pulse=False))
    pixels = render(path)
    assert np.ptp(pixels, axis=2).max() == 0
    dark_rows = np.flatnonzero((pixels[dots(15, 60), :, 0] < 60).any(axis=1))
    assert 0 < len(dark_rows) <= 3


def test_the_header_and_the_patient_are_printed_only_when_asked(tmp_path):
    lead, path = replace(FLAT, patient=(("name", "<b>Private</b>"),)), tmp_path / "a.pdf"
    shown = []
    for options in (PaperOptions(), PaperOptions(header=True), PaperOptions(patient=True)):
        print_paper(lead, path, options)
        shown.append(("250 Hz" in text_of(path), "<b>Private</b>" in text_of(path)))
    assert shown == [(False, False), (True, False), (True, True)]


def test_an_uncalibrated_signal_claims_no_scale_and_gaps_and_markers_are_named(tmp_path):
    lead, path = recording_of(with_gaps(300 * pulses(2500)), unit="counts"), tmp_path / "a.pdf"
    print_paper(lead, path, PaperOptions(), markers=[marker_annotation(2000, "cough")])
    text = text_of(path)
    assert all(part in text for part in ("uncalibrated", "leads off", "cough"))
    assert "mm/mV" not in text


@pytest.mark.parametrize("chunk", [Chunk.missing(500), Chunk.of([1.0]), Chunk.of([0, 1e30, 0])])
def test_any_signal_gives_a_page(tmp_path, chunk):
    print_paper(recording_of(chunk, 10_000), tmp_path / "a.pdf", PaperOptions())
    assert "25 mm/s" in text_of(tmp_path / "a.pdf")


def rows_of(pdf):
    return [" ".join(line.split()) for line in text_of(pdf).splitlines() if line.strip()]


def named(*names, seconds=10):
    leads = tuple(Lead(name=name, unit="mV", is_ecg=name != "Resp") for name in names)
    values = np.tile(pulses(250 * seconds)[:, None], len(names))
    return Recording.holding(replace(FLAT.info, leads=leads), Block.of(values))


def test_twelve_leads_go_in_three_rows_of_four_above_lead_two(data, tmp_path):
    print_paper(read_recording(data / "ludb/1"), tmp_path / "a.pdf", PaperOptions())
    rows = rows_of(tmp_path / "a.pdf")
    assert rows[:5] == ["I aVR V1 V4", "II aVL V2 V5", "III aVF V3 V6", "0:00", "II"]


@pytest.mark.parametrize(("seconds", "starts_s"), [(10, [0, 2.5, 5, 7.5]), (4, [0, 0, 0, 0])])
def test_no_column_of_a_short_twelve_lead_page_is_blank(seconds, starts_s):
    pages = paper_pages(named(*TWELVE_LEADS, seconds=seconds), PaperOptions(), None, [])
    spans = [strip.span for strip in pages.layout.strips(0)[:4]]
    assert spans == [(250 * start_s, 250 * (start_s + 2.5)) for start_s in starts_s]
    assert ("simultaneous" in pages.margins(0).foot_left) is (seconds < 10)


def test_limb_leads_are_derived_to_complete_the_twelve_and_others_follow(tmp_path):
    print_paper(named("II", "I", *TWELVE_LEADS[6:], "V7"), tmp_path / "a.pdf", PaperOptions())
    rows = rows_of(tmp_path / "a.pdf")
    assert (rows[2], rows[-2]) == ("III (derived) aVF (derived) V3 V6", "V7")


@pytest.mark.parametrize(("count", "pages"), [(2, 1), (8, 2), (20, 6)])
def test_every_ecg_lead_is_printed_and_any_other_is_named(tmp_path, count, pages):
    names, path = [f"L{number:02}" for number in range(count)], tmp_path / "a.pdf"
    _, warnings = print_paper(named(*names, "Resp", seconds=20), path, PaperOptions())
    text = text_of(path)
    assert [text.count(name) for name in names] == [2] * count
    assert text.count("mm/s") == pages
    assert warnings == ["paper is for ECG leads, so it leaves out Resp"]


def test_each_page_has_its_date_and_the_figures_of_its_own_time(tmp_path):
    recording = replace(flat(140), started=datetime(2020, 2, 29, 23, 59))
    summary = summary_of(recording, [*np.arange(1, 70), *np.arange(70, 140, 0.5)])
    options = PaperOptions(start_s=10, stop_s=130)
    print_paper(recording, tmp_path / "a.pdf", options, summary=summary)
    first, second, _ = (" ".join(page.split()) for page in text_of(tmp_path / "a.pdf").split("\f"))
    assert "0:10 to 1:10 Heart rate 60 bpm" in first
    assert "1:10 to 2:10 Heart rate 120 bpm" in second
    assert f"recorded 2020-03-01 00:00:10 printed {date.today()}" in second


@pytest.mark.parametrize("sample_rate", [250, 4000])
def test_the_display_filter_takes_out_hum_and_moves_nothing(sample_rate):
    times_s = np.arange(20 * sample_rate) / sample_rate
    wave = np.exp(-(((times_s - 15) / 0.05) ** 2))
    recording = recording_of(wave + 0.3 * np.sin(2 * np.pi * 50 * times_s), sample_rate)
    span = 10 * sample_rate, 20 * sample_rate
    (_, raw), (x, shaped) = (
        Traces(recording, [span], kind, 50).points_mm(0, span)
        for kind in (Filter.RAW, Filter.NOTCH)
    )
    assert np.ptp(raw[:500]) > 5.5
    assert np.ptp(shaped[:500]) < 0.1
    assert (x[shaped.argmax()], shaped.max()) == pytest.approx((125, 10), abs=0.15)


def test_a_worker_thread_can_print(tmp_path):
    with ThreadPoolExecutor() as pool:
        pool.submit(print_paper, FLAT, tmp_path / "a.pdf", PaperOptions()).result()
    assert "25 mm/s" in text_of(tmp_path / "a.pdf")


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.jpg", PaperOptions(), "end it with"),
        ("a.pdf", PaperOptions(start_s=1e6), "choose a time"),
        ("a.png", PaperOptions(), "the limit for .png is 100"),
    ],
)
def test_what_cannot_be_printed_is_refused(tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        print_paper(recording_of(np.zeros(400_000), 50), tmp_path / name, options)
    assert not list(tmp_path.iterdir())


def test_the_dialog_gives_the_choices_and_keeps_the_times_in_order(qtbot):
    dialog = PaperDialog(100, 20, 30, display_filter=Filter.MONITOR)
    qtbot.addWidget(dialog)
    dialog.page.setCurrentText("A4")
    dialog.grid.click()
    dialog.header.click()
    expected = PaperOptions(start_s=20, stop_s=30, page="a4", grid=False, filter=Filter.MONITOR)
    assert dialog.options() == expected
    dialog.start.setValue(500)
    assert dialog.options().start_s < dialog.options().stop_s == 100

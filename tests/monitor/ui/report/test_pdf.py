"""The report's pages, as an outside program reads them."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from monitor.analysis.events import AlarmKind
from monitor.analysis.summary import Episode
from monitor.channels.leads import TWELVE_LEADS
from monitor.core.marks import marker_annotation
from monitor.core.recording import Recording
from monitor.core.samples import Block
from monitor.offline.report import Report
from monitor.ui.report import print_report
from tests.monitor.offline.made_up import INFO, RATE, at, eventful, flat, summary_of
from tests.monitor.ui.paper.test_paper import DOTS_PER_MM, DPI, lines_mm, named, poppler, text_of

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture
def pages_of(tmp_path):
    def pages(report, **options):
        with ThreadPoolExecutor() as pool:  # as the window does
            pool.submit(print_report, report, tmp_path / "a.pdf", **options).result()
        return [" ".join(page.split()) for page in text_of(tmp_path / "a.pdf").split("\f")[:-1]]

    return pages


def plain(recording, **more):
    summary = summary_of(recording, range(1, recording.length // RATE))
    return Report(recording, summary, **more)


def test_it_holds_every_section_and_each_page_says_that_it_is_no_diagnosis(pages_of):
    pages = pages_of(eventful())
    assert all("no diagnosis" in page for page in pages)
    for part in (
        "Couplets 2 0",
        "Longest run, beats 5 0",
        "at 5:00 3.00 s",
        "8:20 14:20 6 min 00 s",
        "Hour by hour",
        "1:00:00 99.4% 3,600 60 60 60 0 0 0 0 0 0 1.00 0% All",
        "SD1",
        "HRV describes the arrhythmia",
        "Ventricular run, 5 beats",
    ):
        assert part in " ".join(pages)


def test_a_week_of_events_and_text_takes_a_few_pages(pages_of):
    week_s, long = 7 * 86_400, "long " * 2000
    recording = Recording(
        info=replace(INFO, name=long),
        length=at(week_s),
        load=lambda start, stop: Block.of(np.zeros(stop - start)),
    )
    summary = summary_of(flat(900), range(1, 900), dict(enumerate("NNVNVNVNSSSNVVVNNSNN" * 40)))
    summary.signal.length = recording.length
    starts = range(at(1000), recording.length, at(1000))
    summary.alarms = [Episode(kind, start, start + 99) for start in starts for kind in AlarmKind]
    for number in range(50):
        summary.warn(f"{number} {long}")
    markers = [marker_annotation(start, long) for start in starts]
    pages = pages_of(Report(recording, summary, markers))
    assert len(pages) <= 6
    assert all(
        part in " ".join(pages)
        for part in ("Every 4 hours", "The 8 longest of 604", "raised for: asystole")
    )


def test_a_strip_is_true_to_scale(tmp_path):
    step = np.zeros(at(7))
    step[at(2) : at(4)] = 1
    recording = Recording.holding(INFO, Block.of(step))
    print_report(Report(recording, summary_of(recording, [])), tmp_path / "a.pdf", page="a4")
    poppler("pdftoppm", "-r", DPI, "-singlefile", tmp_path / "a.pdf", tmp_path / "a")
    with Image.open(tmp_path / "a.ppm") as image:
        pixels = np.asarray(image, dtype=float)
    rows = np.flatnonzero((pixels[..., 0] - pixels[..., 2] > 60).mean(axis=1) > 0.5)
    ink = pixels[rows[0] : rows[-1]].max(axis=2) < 100
    pulse = np.flatnonzero(ink[:, round(20 * DOTS_PER_MM) : round(23 * DOTS_PER_MM)].any(axis=1))
    assert np.ptp(pulse) / DOTS_PER_MM == pytest.approx(10, abs=0.4)
    up, down = lines_mm(1.0 * (ink[:, round(30 * DOTS_PER_MM) :].sum(axis=0) > 20))
    assert down - up == pytest.approx(50, rel=0.005)


def test_twelve_leads_add_their_page_on_its_side(pages_of, tmp_path):
    pages = pages_of(plain(named(*TWELVE_LEADS)), page="a4")
    assert "I aVR V1 V4" in pages[-1]
    sizes = re.findall(rb"size: +(\d+)", poppler("pdfinfo", "-l", 9, tmp_path / "a.pdf"))
    assert sizes[: len(pages)] == [b"595"] * (len(pages) - 1) + [b"842"]


def test_with_no_beats_it_gives_no_counts(pages_of):
    (page,) = pages_of(Report(flat(20), summary_of(flat(20), [])))
    assert "0% -- -- -- -- --" in page
    assert "No heart rate" in page
    assert "Couplets" not in page


def test_an_assumed_sample_rate_is_marked_on_every_timed_section(pages_of):
    text = " ".join(pages_of(plain(replace(flat(400), info=replace(INFO, rate_assumed=True)))))
    for title in ("Heart rate", "Intervals", "pauses", "variability", "minutes", "25 mm/s"):
        assert f"{title} (assuming 250 Hz)" in text
    assert text.count("if 250 Hz") == 2


def test_the_patient_is_printed_only_when_asked(pages_of):
    report = plain(replace(flat(10), patient=(("name", "<b>Private</b>"),)))
    shown = ("<b>Private</b>" in pages_of(report, patient=asked)[0] for asked in (False, True))
    assert list(shown) == [False, True]

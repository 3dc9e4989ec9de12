"""Which samples go where on which page. Lengths are in millimetres from the top left corner."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.channels.leads import TWELVE_LEADS, standard_lead
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation, Chunk, Floats
from monitor.formats import open_recording
from monitor.formats.derived import sample_range
from monitor.formats.gaps import GapFinder
from monitor.ui.paper.options import PAGE_MM, PaperOptions

MM_PER_S, MM_PER_MV = 25.0, 10.0
SQUARE_MM = 5
PULSE_S = 0.2
ROW_S = 10.0
GRID_WIDTH_MM = 265  # a row, the pulse, and a square to spare at each end
MARGIN_MM, FOOT_MM, HEADER_LINE_MM = 7.0, 6.0, 5.0
LEAST_ROW_MM = 30
LABEL_MM = 5  # kept free at the top of a row
FITTED_MM = 15.0  # the height of an uncalibrated signal
ROWS_MEASURED = 24
LEAD_ROWS, LEAD_COLUMNS, RHYTHM_LEAD = 3, 4, TWELVE_LEADS.index("II")


def paper_leads(path: str | os.PathLike[str], options: ReadOptions) -> list[Recording]:
    """The twelve standard leads in order, if the file has them and none is asked for; else one."""

    def read(channel: str | int | None) -> Recording:
        return open_recording(path, replace(options, channel=channel))

    first = read(options.channel)
    names = {standard_lead(name): name for name in reversed(first.channels)}
    if options.channel is None and names.keys() >= set(TWELVE_LEADS):
        return [read(names[lead]) for lead in TWELVE_LEADS]
    return [first]


def rhythm_lead(leads: Sequence[Recording]) -> Recording:
    """The lead that is printed without a break."""
    return leads[RHYTHM_LEAD if len(leads) > 1 else 0]


@dataclass(frozen=True, kw_only=True)
class Strip:
    """A stretch of one lead, drawn with its median on `baseline`."""

    lead: Recording
    name: str
    start_s: float
    stop_s: float
    left: float
    top: float
    baseline: float
    begins_row: bool = True
    is_rhythm: bool = True
    """Whether it spans its row, and so carries the time and the annotations."""

    @cached_property
    def _samples(self) -> tuple[int, Chunk]:
        rate = self.lead.sample_rate
        first, stop = (math.ceil(round(s * rate, 6)) for s in (self.start_s, self.stop_s))
        return first, self.lead.read(first, stop)

    def points(self) -> tuple[Floats, Floats]:
        """Seconds from the strip's start, and values from their median."""
        first, chunk = self._samples
        times_s = (first + np.arange(len(chunk))) / self.lead.sample_rate - self.start_s
        return times_s, _centred(chunk.values)

    def gaps(self) -> list[Annotation]:
        first, chunk = self._samples
        spans = GapFinder(self.lead.sample_rate).feed(chunk)
        return [replace(span.annotation, index=first + span.start) for span in spans]


class Layout:
    """Rows of 10 s for one lead. Twelve go in three rows of four, above a strip of lead II."""

    def __init__(self, leads: Sequence[Recording], options: PaperOptions, header_lines: int):
        self.leads = leads
        self.width, self.height = PAGE_MM[options.page]
        start, stop = sample_range(leads[0], options.start_s, options.stop_s)
        self.start_s, self.stop_s = start / leads[0].sample_rate, stop / leads[0].sample_rate
        free = self.height - 2 * MARGIN_MM - FOOT_MM - header_lines * HEADER_LINE_MM
        self.grid_height = int(free // SQUARE_MM) * SQUARE_MM
        self.grid_left = (self.width - GRID_WIDTH_MM) / 2
        self.grid_top = MARGIN_MM + header_lines * HEADER_LINE_MM + (free - self.grid_height) / 2
        self.calibrated = all(lead.unit == "mV" for lead in leads)
        self.has_pulse = options.pulse and self.calibrated
        self._left = self.grid_left + SQUARE_MM + self.has_pulse * PULSE_S * MM_PER_S
        self._rows = math.ceil(round((self.stop_s - self.start_s) / ROW_S, 9))
        below, above = self._reach()
        self.mm_per_unit = MM_PER_MV if self.calibrated else FITTED_MM / (below + above or 1.0)
        if len(leads) == 1:
            self._size_rows(below * self.mm_per_unit, above * self.mm_per_unit)
            self.pages = math.ceil(self._rows / self._rows_per_page)
        else:
            self._row_mm = self.grid_height // (LEAD_ROWS + 1) // SQUARE_MM * SQUARE_MM
            self._baseline_mm = _squares(self._row_mm / 2 + 1)
            self.pages = self._rows

    def strips(self, page: int) -> list[Strip]:
        if len(self.leads) == 1:
            rows = range(self._rows)[page * self._rows_per_page :][: self._rows_per_page]
            lead = self.leads[0]
            return [
                self._strip(lead, lead.info.main_lead.name, row, at) for at, row in enumerate(rows)
            ]
        strips = [
            self._strip(lead, name, page, place=i % LEAD_ROWS, column=i // LEAD_ROWS)
            for i, (lead, name) in enumerate(zip(self.leads, TWELVE_LEADS, strict=True))
        ]
        rhythm = self._strip(self.leads[RHYTHM_LEAD], TWELVE_LEADS[RHYTHM_LEAD], page, LEAD_ROWS)
        return [*strips, rhythm]

    def _strip(
        self, lead: Recording, name: str, row: int, place: int, column: int | None = None
    ) -> Strip:
        """The `row`th ten seconds, or one column of them, as the `place`th row of its page."""
        span_s = ROW_S if column is None else ROW_S / LEAD_COLUMNS
        offset_s = (column or 0) * span_s
        start_s = self.start_s + row * ROW_S + offset_s
        top = self.grid_top + place * self._row_mm
        return Strip(
            lead=lead,
            name=name,
            start_s=start_s,
            stop_s=min(start_s + span_s, self.stop_s),
            left=self._left + offset_s * MM_PER_S,
            top=top,
            baseline=top + self._baseline_mm,
            begins_row=not column,
            is_rhythm=column is None,
        )

    def _reach(self) -> tuple[float, float]:
        """How far most rows go below and above their median. An artefact may go further."""
        lead = rhythm_lead(self.leads)
        reaches = []
        for row in np.unique(np.linspace(0, self._rows - 1, ROWS_MEASURED).round()):
            start_s = self.start_s + row * ROW_S
            start, stop = (round(s * lead.sample_rate) for s in (start_s, start_s + ROW_S))
            values = _centred(
                lead.read(start, min(stop, round(self.stop_s * lead.sample_rate))).values
            )
            if np.isfinite(values).any():
                reaches.append((-float(np.nanmin(values)), float(np.nanmax(values))))
        below, above = np.percentile(reaches or [(0, 0)], 75, axis=0)
        return float(below), float(above)

    def _size_rows(self, below_mm: float, above_mm: float) -> None:
        """A tall signal gets taller rows, never a smaller scale."""
        above = _squares(max(above_mm, MM_PER_MV) + LABEL_MM)
        needed = above + _squares(below_mm)
        self._rows_per_page = max(self.grid_height // max(needed, LEAST_ROW_MM), 1)
        self._row_mm = self.grid_height // self._rows_per_page // SQUARE_MM * SQUARE_MM
        self._baseline_mm = max(round(above * self._row_mm / needed / SQUARE_MM), 2) * SQUARE_MM


def _squares(length_mm: float) -> int:
    """Rounded up to whole large squares."""
    return math.ceil(length_mm / SQUARE_MM) * SQUARE_MM


def _centred(values: Floats) -> Floats:
    present = values[np.isfinite(values)]
    return values - np.median(present) if len(present) else values

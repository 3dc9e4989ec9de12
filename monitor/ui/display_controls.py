"""The View menu's hold on the trace: speed, gain, filter and direction."""

from dataclasses import replace
from typing import Any

from monitor.ui.context import Context
from monitor.ui.trace.display_filter import Filter
from monitor.ui.trace.scale import GAINS_MM_MV, SPEEDS_MM_S, TraceStyle
from monitor.ui.trace.view import TraceView
from monitor.ui.widgets import choice_box

ZOOM_LIMITS_MM_S = (3.125, 200.0)


class DisplayControls:
    """Choices are remembered. Zoom lasts for one review, and inversion for one run."""

    def __init__(self, context: Context, trace: TraceView) -> None:
        self._preferences = preferences = context.preferences
        self._trace = trace
        self._zoom = 1.0
        self.style = TraceStyle(
            mm_per_s=preferences.mm_per_s,
            mm_per_mv=preferences.mm_per_mv,
            filter=Filter[preferences.filter.upper()],
            scrolling=preferences.scrolling,
        )
        menus, style = context.menus, self.style
        speeds = menus.choice(
            "View",
            "Speed",
            "S",
            {f"{speed:g} mm/s": speed for speed in SPEEDS_MM_S},
            style.mm_per_s,
            lambda speed: self._change(mm_per_s=speed),
        )
        self._gains = menus.choice(
            "View",
            "Gain",
            "G",
            {"Auto gain": None} | {f"{gain:g} mm/mV": gain for gain in GAINS_MM_MV},
            style.mm_per_mv,
            lambda gain: self._change(mm_per_mv=gain),
        )
        filters = menus.choice(
            "View",
            "Filter",
            "F",
            {kind.value: kind for kind in Filter},
            style.filter,
            lambda kind: self._change(filter=kind),
        )
        menus.switch("View", "Invert", "I", False, lambda on: self._change(inverted=on))
        menus.switch(
            "View",
            "Scroll instead of sweeping",
            "W",
            style.scrolling,
            lambda on: self._change(scrolling=on),
        )
        self.boxes = [
            choice_box(speeds, "Paper speed (S)"),
            choice_box(self._gains, "Gain (G); an uncalibrated signal is always fitted"),
            choice_box(filters, "Display filter (F); it does not change the analysis"),
        ]
        trace.set_style(style)

    def set_calibrated(self, calibrated: bool) -> None:
        for action in self._gains:
            action.setEnabled(calibrated)

    def zoom(self, steps: int | None) -> None:
        """Each step doubles the paper speed. None goes back to the chosen one."""
        slowest, fastest = (limit / self.style.mm_per_s for limit in ZOOM_LIMITS_MM_S)
        self._zoom = 1.0 if steps is None else min(max(self._zoom * 2**steps, slowest), fastest)
        self._apply()

    def _change(self, **changes: Any) -> None:
        self.style = style = replace(self.style, **changes)
        self._preferences.mm_per_s, self._preferences.mm_per_mv = style.mm_per_s, style.mm_per_mv
        self._preferences.filter = style.filter.name.lower()
        self._preferences.scrolling = style.scrolling
        if "mm_per_s" in changes:
            self._zoom = 1.0
        self._apply()

    def _apply(self) -> None:
        self._trace.set_style(replace(self.style, mm_per_s=self.style.mm_per_s * self._zoom))

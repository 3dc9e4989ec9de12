"""Choosing the leads in view. It changes what is drawn, and nothing else."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QMouseEvent
from PySide6.QtWidgets import QMenu, QToolButton

from monitor.channels.leads import TWELVE_LEADS, standard_lead
from monitor.core.samples import Lead
from monitor.core.text import printable
from monitor.ui.context import Context
from monitor.ui.trace.view import TraceView

USUAL_COUNT, LIMB_COUNT, MAX_SHOWN = 3, 6, 16
FIRST_SHOWN = ("II", "V1", "V5")  # rhythm, conduction and the left ventricle
MAX_BUTTON_CHARACTERS = 14


def in_order(leads: Sequence[Lead], chosen: Sequence[int]) -> tuple[int, ...]:
    """The standard leads in their usual order, after any other ECG and before what is none."""

    def place(index: int) -> tuple[bool, int, int]:
        name = standard_lead(leads[index].name)
        return not leads[index].is_ecg, TWELVE_LEADS.index(name) if name else -1, index

    return tuple(sorted(chosen, key=place))


def usual_leads(own: Sequence[Lead]) -> tuple[int, ...]:
    """The main lead, and up to two more that hold an ECG."""
    ranks = {name: rank for rank, name in enumerate(FIRST_SHOWN)}
    others = [index for index in range(1, len(own)) if own[index].is_ecg]
    others.sort(key=lambda index: ranks.get(standard_lead(own[index].name) or "", len(ranks)))
    return in_order(own, [0, *others[: USUAL_COUNT - 1]])


def lead_sets(leads: Sequence[Lead], own_count: int) -> dict[str, tuple[int, ...]]:
    """The ready-made choices that differ from each other, by name."""
    ecg = [index for index, lead in enumerate(leads) if lead.is_ecg or index == 0]
    limbs = [
        index for index in ecg if standard_lead(leads[index].name) in TWELVE_LEADS[:LIMB_COUNT]
    ]
    sets = {
        "The main lead": [0],
        "The usual leads": list(usual_leads(leads[:own_count])),
        "The limb leads": limbs if len(limbs) == LIMB_COUNT else [0],
        "Every ECG lead": ecg,
        "Every channel": list(range(len(leads))),
    }
    names: dict[tuple[int, ...], str] = {}
    for name, chosen in sets.items():
        names.setdefault(in_order(leads, chosen[:MAX_SHOWN]), name)
    return {name: chosen for chosen, name in names.items()}


class LeadMenu(QMenu):
    """It stays open while leads are ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        action = self.actionAt(event.position().toPoint())
        if action and action.isCheckable() and action.isEnabled():
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class LeadControls:
    """`shown` and `current` index a timeline's leads. The Beat tab measures the current one."""

    def __init__(self, context: Context, trace: TraceView) -> None:
        self._context, self._trace = context, trace
        self._leads: Sequence[Lead] = ()
        self._sets: dict[str, tuple[int, ...]] = {}
        self.shown: tuple[int, ...] = (0,)
        self.current = 0
        self.ticks: dict[int, QAction] = {}
        self.menu = LeadMenu("Leads", context.window)
        self.button = QToolButton()
        self.button.setMenu(self.menu)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.button.setToolTip("The leads in view (D). Every lead is recorded, whichever show")
        menus = context.menus
        menus.menu("View").addMenu(self.menu)
        menus.add("View", "Next set of leads", "D", self._next_set)
        menus.add("View", "Lead above", "Up", partial(self._step, -1))
        menus.add("View", "Lead below", "Down", partial(self._step, 1))
        menus.separate("View")
        context.source_changed.connect(self.follow_source)
        self.follow_source()

    def follow_source(self) -> None:
        """Call when a source has described itself. One with the same leads keeps the choice."""
        live = self._context.monitoring.live if self._context.monitoring else None
        self.menu.clear()
        self.ticks, self._sets = {}, {}
        self.button.setEnabled(live is not None)
        if live is None:
            self.button.setText("Leads")
            return
        if [lead.name for lead in live.leads] != [lead.name for lead in self._leads]:
            self.shown, self.current = usual_leads(live.info.leads), 0
        self._leads = live.leads
        self._sets = lead_sets(live.leads, len(live.info.leads))
        for name, chosen in self._sets.items():
            self.menu.addAction(name, partial(self.show, chosen))
        self.menu.addSeparator()
        for index in in_order(live.leads, range(len(live.leads))):
            remark = " (derived)" if live.limb_leads.is_derived(index) else ""
            remark += "" if live.leads[index].is_ecg else " (not analysed)"
            tick = self.menu.addAction(self._name(index) + remark, partial(self._toggle, index))
            tick.setCheckable(True)
            self.ticks[index] = tick
        self.show(self.shown)

    def show(self, chosen: Sequence[int], current: int | None = None) -> None:
        """A frozen trace keeps its middle, though two columns show less time than one."""
        monitoring, span = self._context.monitoring, self._trace.span
        self.shown = in_order(self._leads, chosen)
        current = self.current if current is None else current
        self.current = current if current in self.shown else min(self.shown)
        self._trace.set_leads(self.shown, self.current)
        if monitoring and monitoring.frozen and self._trace.span != span:
            monitoring.keep_middle(span, self._trace.span)
        for index, tick in self.ticks.items():
            tick.setChecked(index in self.shown)
            tick.setEnabled(index in self.shown or len(self.shown) < MAX_SHOWN)
        names = ", ".join(map(self._name, self.shown))
        count = f"{len(self.shown)} of {len(self._leads)}"
        self.button.setText(f"Leads: {names if len(names) <= MAX_BUTTON_CHARACTERS else count}  ")
        self._context.view_changed.emit()

    def pick(self, lead: int) -> None:
        """Make a lead the current one. If it is not in view it takes the place of that."""
        if lead != self.current:
            others = [each for each in self.shown if each != self.current]
            self.show(self.shown if lead in self.shown else [*others, lead], lead)

    def _name(self, index: int) -> str:
        return printable(self._leads[index].name).replace("&", "&&")

    def _toggle(self, index: int) -> None:
        self.show([*({*self.shown} ^ {index})] or self.shown)

    def _next_set(self) -> None:
        if sets := list(self._sets.values()):
            following = sets.index(self.shown) + 1 if self.shown in sets else 0
            self.show(sets[following % len(sets)])

    def _step(self, step: int) -> None:
        """Through the rows, or with one row through every lead."""
        if among := list(self.shown if len(self.shown) > 1 else self.ticks):
            self.pick(among[(among.index(self.current) + step) % len(among)])

"""Putting every action in a menu and on a key."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

Value = TypeVar("Value")
MENUS = ("&Source", "&View", "&Review", "&Correct", "&Alarms", "&Help")


class Menus:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._menus = {title.lstrip("&"): window.menuBar().addMenu(title) for title in MENUS}
        self.actions: dict[str, QAction] = {}
        """Every action that has a key, by the text that it began with."""
        self._places: dict[str, int] = {}

    def add(self, menu: str, text: str, keys: str, run: Callable[[], object]) -> QAction:
        """`keys` lists the shortcuts, with spaces between them."""
        action = self._action(menu, text, keys)
        action.triggered.connect(lambda: run())
        self._menus[menu].addAction(action)
        return action

    def switch(
        self, menu: str, text: str, keys: str, on: bool, run: Callable[[bool], object]
    ) -> QAction:
        action = self.add(menu, text, keys, lambda: run(action.isChecked()))
        action.setCheckable(True)
        action.setChecked(on)
        return action

    def choice(
        self,
        menu: str,
        title: str,
        key: str,
        values: Mapping[str, Value],
        current: Value,
        run: Callable[[Value], object],
    ) -> list[QAction]:
        """A submenu with one of `values` chosen. The key steps through them."""
        submenu, group = self._menus[menu].addMenu(title), QActionGroup(self._window)
        actions = []
        for text, value in values.items():
            action = QAction(text, group, checkable=True, checked=value == current)
            action.triggered.connect(lambda _=False, chosen=value: run(chosen))
            actions.append(action)

        def step() -> None:
            chosen = next((i for i, action in enumerate(actions) if action.isChecked()), -1)
            actions[(chosen + 1) % len(actions)].trigger()

        following = self._action(menu, f"Next {title.lower()}", key)
        following.triggered.connect(step)
        submenu.addActions(actions)
        submenu.addSeparator()
        submenu.addAction(following)
        return actions

    def menu(self, title: str) -> QMenu:
        return self._menus[title]

    def separate(self, menu: str) -> None:
        self._menus[menu].addSeparator()

    def by_menu(self) -> list[tuple[str, QAction]]:
        """`actions`, in the order of the menus."""
        return sorted(self.actions.items(), key=lambda item: self._places[item[0]])

    def _action(self, menu: str, text: str, keys: str) -> QAction:
        self._places[text] = list(self._menus).index(menu)
        action = self.actions[text] = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(f"{action.iconText()} ({keys.split()[0]})")
        return action

"""The two colour themes."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette


@dataclass(frozen=True, kw_only=True)
class Theme:
    """Colours as `#rrggbb`."""

    name: str
    background: str
    """Behind traces and plots."""
    panel: str
    button: str
    text: str
    muted: str
    grid_minor: str
    grid_major: str
    trace: str
    accent: str
    """Marks and second curves."""
    warning: str
    danger: str

    def palette(self) -> QPalette:
        palette = QPalette(QColor(self.button), QColor(self.panel))
        role = QPalette.ColorRole
        for roles, colour in (
            ((role.Base, role.AlternateBase, role.ToolTipBase), self.background),
            ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), self.text),
            ((role.PlaceholderText,), self.muted),
            ((role.Highlight, role.Link, role.Accent), self.accent),
            ((role.HighlightedText,), self.background),
        ):
            for each in roles:
                palette.setColor(each, QColor(colour))
        faded = QColor(self.muted)
        faded.setAlpha(150)
        for each in (role.Text, role.WindowText, role.ButtonText):
            palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
        return palette


DARK = Theme(
    name="dark",
    background="#070b0d",
    panel="#182025",
    button="#2a353c",
    text="#e4ecef",
    muted="#93a4ad",
    grid_minor="#0e1a18",
    grid_major="#1b3630",
    trace="#3df58b",
    accent="#5cc8ff",
    warning="#ffd23f",
    danger="#ff6b6b",
)
PAPER = Theme(
    name="paper",
    background="#fffdfa",
    panel="#f0ece6",
    button="#f8f5f1",
    text="#1c1a19",
    muted="#68605b",
    grid_minor="#fde9e5",
    grid_major="#f4b5ad",
    trace="#16181d",
    accent="#0b63b8",
    warning="#9a6200",
    danger="#c4161c",
)
THEMES = {theme.name: theme for theme in (DARK, PAPER)}

"""The real command, made to exit as soon as it has painted some of the trace."""

import os

from monitor.cli.main import main
from monitor.ui.trace.view import TraceView

paint = TraceView.paintEvent


def paint_and_exit(view, event):
    paint(view, event)
    if view.painted:
        os._exit(0)


if __name__ == "__main__":
    TraceView.paintEvent = paint_and_exit
    main()

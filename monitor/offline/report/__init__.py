"""What a report says, as figures and as JSON. `monitor.ui.report` prints it."""

from monitor.offline.report.figures import Report

__all__ = ["Report"]

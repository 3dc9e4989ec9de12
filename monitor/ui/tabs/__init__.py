"""The tabs under the trace, one file each. Importing them loads pyqtgraph, which is slow."""

NAMES = ("Trend", "Detector", "Beat", "HRV", "Events")

"""ECG paper at a true 25 mm/s and 10 mm/mV. Importing this package does not load Qt."""

from monitor.ui.paper.options import PAPER_EXTENSIONS, PaperOptions
from monitor.ui.paper.printing import print_paper

__all__ = ["PAPER_EXTENSIONS", "PaperOptions", "print_paper"]

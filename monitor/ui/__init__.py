"""Everything that draws. No other package imports Qt."""

import os

# pyqtgraph would otherwise prefer a PyQt that happens to be installed too.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"

"""Each module measures one thing: python -m benchmarks.NAME"""

import os

# A short warm-up must leave machine code behind, and not a compiler at work beside the timing.
os.environ.setdefault("ECG_MONITOR_COMPILE_FIRST", "1")

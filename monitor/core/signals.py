"""The system's signals that ask a live session to end."""

import signal
import sys


def ending_signals() -> list[int]:
    """Ctrl-C, SIGTERM and a closed terminal, unless `nohup` has said to ignore that."""
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        return [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
    return [signal.SIGINT, signal.SIGTERM]

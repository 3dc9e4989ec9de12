"""One column of a file or a device, as far as it has been seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.core.samples import Floats

UNNAMED = "ECG"  # what the only signal of a source without names is called


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: str
    """As the source gives it, or empty."""
    head: Floats
    """Its first rows. Those without a number are not finite."""
    is_clock: bool = False
    """Spelled as a time of day, and so in seconds."""

    @property
    def title(self) -> str:
        return self.name or f"column {self.index}"

    @cached_property
    def values(self) -> Floats:
        """Those of the head that are numbers."""
        return self.head[np.isfinite(self.head)]

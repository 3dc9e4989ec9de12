"""A few seconds of one lead, drawn in text."""

import numpy as np

from monitor.core.samples import Floats

_BLANK = 0x2800  # a Braille pattern adds one bit to this for each of its dots, 4 down by 2 across
_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def draw_trace(values: Floats, columns: int, rows: int, *, plain: bool = False) -> list[str]:
    """Scaled to fit, with each column's whole swing so that no peak is lost. `plain` is ASCII."""
    width, height = 2 * columns, 4 * rows
    lit = np.zeros((height, width), bool)
    if columns and np.isfinite(values).any():
        lowest, highest = np.nanmin(values), np.nanmax(values)
        share = (highest - values) / (highest - lowest) if highest > lowest else values * 0 + 0.5
        levels = np.rint(share * (height - 1))
        starts = np.arange(width) * len(values) // width
        joins = levels[np.maximum(starts - 1, 0)]
        tops = np.fmin(np.fmin.reduceat(levels, starts), joins)
        bottoms = np.fmax(np.fmax.reduceat(levels, starts), joins)
        heights = np.arange(height)[:, None]
        lit = (tops <= heights) & (heights <= bottoms)
    cells = (lit.reshape(rows, 4, columns, 2) * _DOTS[:, None]).sum(axis=(1, 3)).tolist()
    return [
        "".join(" " if not dots else "#" if plain else chr(_BLANK + dots) for dots in row)
        for row in cells
    ]

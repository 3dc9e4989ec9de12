"""Loading the weights that the scripts in `training` made."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


@cache
def load_weights(path: Path, dtype: type[np.floating[Any]]) -> Mapping[str, NDArray[Any]]:
    """Each array of an `.npz` file by its name. Numbers become `dtype`; text stays as it is."""
    with np.load(path) as stored:
        return {
            name: array.astype(dtype) if array.dtype.kind == "f" else array
            for name, array in stored.items()
        }

"""Array types for annotations, and the rows of a sparsity pattern."""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]


def row_numbers(starts: Indices) -> Indices:
    """The row of each entry of a CSR matrix."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))

"""The reader of qpbenchmark's MATLAB files: minimize x'Px/2 + q'x + r with l <= Ax <= u."""

import numpy as np
from scipy import sparse

from pasabench.problems.formats.arrays import NamedArrays
from pasabench.problems.formats.matlab import real_arrays
from pasabench.problems.program import QuadraticProgram

_VARIABLES = ("P", "q", "r", "A", "l", "u")
_NEARLY_INFINITE = 9e19
"""These files write infinity as 1e20, which a shift by a right-hand side may have lowered."""


def read_mat(content: bytes, source: object) -> QuadraticProgram:
    arrays = NamedArrays(real_arrays(content, source), source)
    for name in _VARIABLES:
        if name not in arrays:
            raise arrays.error(
                f'"{name}" is missing, or is no array of real numbers. Save P, q, r, A, l and u.'
            )
    cost = arrays.cost("q")
    below = arrays.vector("l", arrays.height("A"), finite=False)
    above = arrays.vector("u", len(below), finite=False)
    for bound in (below, above):
        bound[np.abs(bound) > _NEARLY_INFINITE] *= np.inf
    n = len(cost)
    hessian, matrix = arrays.symmetric("P", n), arrays.matrix("A", (len(below), n))
    m = len(below) - n
    has_bounds = m >= 0 and (matrix[m:] != sparse.eye_array(n)).nnz == 0
    m = m if has_bounds else len(below)
    return QuadraticProgram(
        hessian=hessian,
        cost=cost,
        constant=float(arrays.vector("r", 1)[0]),
        matrix=matrix[:m],
        con_lower=below[:m],
        con_upper=above[:m],
        lower=below[m:] if has_bounds else np.full(n, -np.inf),
        upper=above[m:] if has_bounds else np.full(n, np.inf),
    )

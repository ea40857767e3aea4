"""Tests of whether a symmetric sparse matrix is positive semidefinite."""

import numpy as np
from scipy import sparse

_ROUNDING = 1e-10
_MOST_FACTORED_ROWS = 200


def is_plainly_semidefinite(matrix: sparse.csr_array) -> bool:
    """True if that can be shown in about linear time; False proves nothing."""
    return _is_dominant(matrix) or (
        int(np.count_nonzero(matrix.diagonal())) <= _MOST_FACTORED_ROWS
        and is_semidefinite(matrix, _ROUNDING)
    )


@np.errstate(all="ignore")
def is_semidefinite(matrix: sparse.csr_array, slack: float) -> bool:
    """Whether no eigenvalue is below -slack at a unit diagonal, by at most one factorization."""
    if _is_dominant(matrix):
        return True
    diagonal = matrix.diagonal()
    curved = diagonal > 0
    if matrix[~curved].data.any():
        return False
    scaling = sparse.diags_array(diagonal[curved] ** -0.5)
    scaled = scaling @ matrix[curved][:, curved] @ scaling
    return _is_definite(scaled + slack * sparse.eye_array(scaled.shape[0]))


@np.errstate(all="ignore")
def _is_dominant(matrix: sparse.csr_array) -> bool:
    """Gershgorin's test."""
    return bool((matrix.diagonal() >= 0.5 * abs(matrix).sum(axis=1)).all())


def _is_definite(matrix: sparse.csr_array) -> bool:
    import qdldl

    try:
        _, pivots, _ = qdldl.Solver(sparse.csc_matrix(matrix)).factors()
    except RuntimeError:  # a zero pivot
        return False
    return bool((pivots > 0).all())

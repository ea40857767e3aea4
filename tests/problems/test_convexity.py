import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from pasabench.problems.convexity import is_plainly_semidefinite, is_semidefinite


@given(st.integers(0, 10**6), st.sampled_from([-1e-3, 0.0, 1.0]))
def test_the_smallest_eigenvalue_decides_at_any_scaling(seed, smallest):
    rng = np.random.default_rng(seed)
    basis, _ = np.linalg.qr(rng.normal(size=(6, 6)))
    basis *= 10 ** rng.uniform(-4, 4, (6, 1))
    matrix = sparse.csr_array(basis * [smallest, 0, 1, 1, 2, 3] @ basis.T)
    assert is_plainly_semidefinite(matrix) == (smallest >= 0)


def test_an_entry_beside_a_zero_diagonal_is_indefinite():
    assert not is_semidefinite(sparse.csr_array([[0.0, 1e-3], [1e-3, 1.0]]), 1e-5)
    assert is_semidefinite(sparse.csr_array([[0.0, 0, 0], [0, 1, 2], [0, 2, 4]]), 1e-5)

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from pasabench.linalg.ldl.factor import LDL


def random_kkt(seed, n, m, density):
    rng = np.random.default_rng(seed)
    root = sparse.random_array((n, n), density=density / 2, rng=rng)
    rows = sparse.random_array((m, n), density=density, rng=rng)
    blocks = [[root @ root.T + sparse.eye_array(n), rows.T], [rows, -0.1 * sparse.eye_array(m)]]
    return sparse.block_array(blocks, format="csr")


def factored(matrix, triangle=sparse.tril):
    half = sparse.csr_array(triangle(matrix))
    ldl = LDL(half.indptr, half.indices)
    return ldl, ldl.factor(half.data)


@given(st.integers(0, 999), st.integers(1, 150), st.integers(1, 90), st.floats(0.005, 0.3))
def test_solves_a_quasi_definite_system_and_counts_its_inertia(seed, n, m, density):
    matrix = random_kkt(seed, n, m, density)
    ldl, inertia = factored(matrix, sparse.triu if seed % 2 else sparse.tril)
    b = np.cos(np.arange(n + m))
    assert inertia == (n, m, 0)
    np.testing.assert_allclose(ldl.solve(b), np.linalg.solve(matrix.toarray(), b), atol=1e-9)


@given(st.integers(0, 999), st.floats(0.01, 0.15))
def test_a_modified_factor_solves_like_a_dense_one(seed, density):
    n, m, rng = 90, 60, np.random.default_rng(seed)
    matrix = random_kkt(seed, n, m, density)
    ldl, _ = factored(matrix)
    active, diagonal, b = np.ones(n + m, bool), np.zeros(n + m), rng.normal(size=n + m)
    for _ in range(40):
        active[rng.integers(n + m)] ^= True
        diagonal[rng.integers(n)] = rng.choice([0, 1e3])
        inertia = ldl.update(diagonal, active)
    dense = (matrix.toarray() + np.diag(diagonal))[np.ix_(active, active)]
    expected = np.zeros(n + m)
    expected[active] = np.linalg.solve(dense, b[active])
    assert ldl.factorizations == 1
    assert inertia == (active[:n].sum(), active[n:].sum(), 0)
    np.testing.assert_allclose(ldl.solve(b), expected, atol=1e-8)


@given(st.integers(0, 999), st.floats(0.003, 0.05))
def test_a_factor_in_long_use_solves_like_a_dense_one(seed, density):
    n, m, rng = 90, 60, np.random.default_rng(seed)
    matrix = random_kkt(seed, n, m, density)
    ldl, _ = factored(matrix)
    for _ in range(12):
        active, b = rng.random(n + m) < 0.8, rng.normal(size=n + m)
        ldl.factor(sparse.csr_array(sparse.tril(matrix)).data, active=active)
        active[rng.integers(n + m)] ^= True
        ldl.update(active=active)
        expected = np.zeros(n + m)
        expected[active] = np.linalg.solve(matrix.toarray()[np.ix_(active, active)], b[active])
        np.testing.assert_allclose(ldl.solve(b), expected, atol=1e-8)


def test_many_changes_lead_to_a_new_factorization():
    ldl, _ = factored(random_kkt(0, 90, 60, 0.05))
    ldl.update(np.r_[np.ones(90), -np.ones(60)])
    assert (ldl.factorizations, ldl.updates) == (2, 0)


def test_the_inertia_shows_indefinite_and_singular_matrices():
    assert factored(sparse.csr_array([[1.0, 2], [2, 1]]))[1] == (1, 1, 0)
    assert factored(sparse.csr_array([[1.0, 1], [1, 1]]))[1] == (1, 0, 1)


def test_refinement_repairs_the_error_of_a_tiny_pivot():
    matrix = np.array([[1e-11, 1, 1], [1, 1e-11, 2], [1, 2, 1e-11]])
    ldl, _ = factored(sparse.csr_array(matrix))
    b = np.array([0.3, 0.7, 1.1])
    assert abs(matrix @ ldl.solve(b) - b).max() > 1e-9
    assert abs(matrix @ ldl.solve(b, refinements=3) - b).max() < 1e-14


def test_repeated_entries_are_summed():
    ldl = LDL([0, 2, 5], [0, 0, 0, 0, 1])
    ldl.factor([1.0, 1, 0.5, 0.5, 3])
    np.testing.assert_allclose(ldl.solve([3, 4]), [1, 1])


def test_an_index_outside_the_matrix_is_refused():
    with pytest.raises(ValueError, match="describe no matrix"):
        LDL([0, 1, 2], [0, 2])


GRID = """
import sys
if sys.argv[1] == "absent":
    sys.modules["pymetis"] = None
import numpy as np
from scipy import sparse
from pasabench.linalg.ldl.factor import LDL

line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(26, 26))
matrix = sparse.kronsum(sparse.kronsum(line, line), line)
half = sparse.csr_array(sparse.tril(matrix))
ldl = LDL(half.indptr, half.indices)
ldl.factor(half.data)
print(ldl.flops, abs(ldl.solve(matrix @ np.ones(26**3)) - 1).max())
"""


def solve_grid(pymetis):
    """The flops and the error on a cube, whose factor is costly enough for nested dissection."""
    output = subprocess.check_output([sys.executable, "-c", GRID, pymetis], timeout=120)
    return map(float, output.split())


def test_a_costly_factor_is_ordered_without_pymetis_too_and_better_with_it():
    amd_flops, error = solve_grid("absent")
    assert error < 1e-10
    pytest.importorskip("pymetis")
    metis_flops, error = solve_grid("present")
    assert error < 1e-10
    assert metis_flops < amd_flops

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint

import pasabench
from pasabench.harness.measure.check import residuals
from pasabench.solvers.common.stopping import Optimality, Progress


def scattered(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-4, 5, size=shape)


def random_bounds(rng, size):
    lower, upper = np.sort(scattered(rng, 2, size), axis=0)
    lower[rng.random(size) < 0.3] = -np.inf
    upper[rng.random(size) < 0.3] = np.inf
    return lower, upper


def random_problem(rng, n, m):
    cost = scattered(rng, n)
    rows = [LinearConstraint(scattered(rng, m, n), *random_bounds(rng, m))] if m else []
    bounds = list(zip(*random_bounds(rng, n), strict=True))
    return pasabench.make_problem(
        lambda x: cost @ x, np.zeros(n), jac=lambda x: cost, bounds=bounds, constraints=rows
    )


def values_at(problem, x, y):
    return [x, problem.gradient(x), problem.constraints(x), problem.jacobian(x).data, y]


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 3))
def test_the_stopping_test_agrees_with_the_harness(seed, n, m):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, n, m)
    x, y = scattered(rng, n), scattered(rng, m)
    test = Optimality(problem)
    worst = test.error(*values_at(problem, x, y))
    expected = residuals(problem, x, y)
    assert (test.primal, test.dual, test.complementarity) == pytest.approx(expected)
    assert worst == pytest.approx(max(expected))


@pytest.mark.parametrize(
    ("entry", "y", "lower", "expected"),
    [
        (1e-9, 1e9, -np.inf, 1e-3),  # The unit is 1e3 / |y|.
        (1e-9, 1e15, -np.inf, 1),  # It is the row's largest entry.
        (1e-9, 10, -np.inf, 1e-9),  # It is 1.
        (1e-9, 1e9, 1e-9, 1e-9),  # An equation's is never less.
    ],
)
def test_both_tests_measure_the_slack_of_a_tiny_row_alike(entry, y, lower, expected):
    row = LinearConstraint([[entry]], lower, entry)
    problem = pasabench.make_problem(np.sum, [0.0], jac=np.ones_like, constraints=row)
    x, y, test = np.zeros(1), np.array([y], dtype=float), Optimality(problem)
    test.error(*values_at(problem, x, y))
    assert test.complementarity == pytest.approx(expected)
    assert residuals(problem, x, y).complementarity == pytest.approx(expected)


@pytest.mark.parametrize("spoiled", range(5))
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_never_passes(spoiled, value):
    problem = random_problem(np.random.default_rng(0), 3, 2)
    values = values_at(problem, np.ones(3), np.ones(2))
    values[spoiled][0] = value
    assert Optimality(problem).error(*values) == np.inf


def test_vectors_of_the_wrong_length_are_refused():
    problem = random_problem(np.random.default_rng(0), 3, 2)
    with pytest.raises(ValueError, match="length"):
        Optimality(problem).error(*values_at(problem, np.ones(3), np.ones(1)))


def iterations_until_stalled(errors, gain, effort=1):
    progress = Progress(patience=10, error_factor=0.9, gain_share=1e-13)
    for count, error in enumerate(errors):
        if progress.has_stalled():
            return count
        progress.record(error, gain, 1.0, effort)
    return None


@pytest.mark.parametrize(
    ("error_factor", "gain", "effort", "expected"),
    [
        (1, 0, 1, 12),
        (1, 0, 5, 4),
        (0.999, 0, 1, 12),
        (1, 1e-12, 1, 202),
        (1, 1e-7, 1, None),
        (0.98, 0, 1, None),
    ],
)
def test_a_run_stalls_unless_its_error_or_its_merit_really_falls(
    error_factor, gain, effort, expected
):
    assert iterations_until_stalled(error_factor ** np.arange(1000), gain, effort) == expected

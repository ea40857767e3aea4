"""PASA without general constraints."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polyhedral_problems import quadratic
from scipy import sparse
from scipy.optimize import Bounds, lsq_linear, rosen, rosen_der, rosen_hess

import pasabench

NEWTON = ["auto", "never", "always"]


def rosenbrock(n, **more):
    return pasabench.make_problem(rosen, np.full(n, -1.2), jac=rosen_der, hess=rosen_hess, **more)


def logged(problem, **arguments):
    rows = []
    return pasabench.solve(problem, "pasa", log=rows.append, **arguments), rows


@pytest.mark.parametrize("newton", NEWTON)
@pytest.mark.parametrize("n", [2, 30])
def test_finds_the_minimum_of_rosenbrocks_function(n, newton):
    result = pasabench.solve(rosenbrock(n), "pasa", options={"newton": newton})
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("memory", [0, 1, 3, 50])
def test_every_memory_converges(memory):
    options = {"memory": memory, "newton": "never"}
    assert pasabench.solve(rosenbrock(20), "pasa", options=options).objective < 1e-10


@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from(NEWTON), st.booleans())
def test_bounded_least_squares_agrees_with_scipy(seed, n, newton, known_quadratic):
    random = np.random.default_rng(seed)
    matrix, right = random.normal(size=(n + 5, n)), 3 * random.normal(size=n + 5)
    lower = np.where(random.random(n) < 0.8, random.uniform(-1, 0.2, n), -np.inf)
    upper = np.where(random.random(n) < 0.8, random.uniform(0.3, 1, n), np.inf)
    problem = quadratic(matrix.T @ matrix, -matrix.T @ right, lower, upper)
    if not known_quadratic:
        problem = replace(problem, objective_type="general")
    result = pasabench.solve(problem, "pasa", tol=1e-9, options={"newton": newton})
    assert result.status == "solved"
    assert ((lower <= result.x) & (result.x <= upper)).all()
    expected = lsq_linear(matrix, right, (lower, upper), method="bvls", tol=1e-14).x
    np.testing.assert_allclose(result.x, expected, atol=1e-6)


def test_an_unconstrained_problem_never_enters_phase_one():
    assert pasabench.solve(rosenbrock(10), "pasa").phase_one == 0


def test_exact_steps_end_a_quadratic_in_as_many_iterations_as_it_has_eigenvalues():
    problem = quadratic(np.diag(np.repeat([1.0, 7, 30, 90], 10)), np.ones(40))
    result = pasabench.solve(problem, "pasa", options={"newton": "never"})
    assert (result.status, result.iterations) == ("solved", 4)
    assert result.nf <= 3


def test_the_gradient_method_asks_for_no_second_derivative():
    result = pasabench.solve(rosenbrock(30), "pasa", options={"newton": "never"})
    assert (result.status, result.nh) == ("solved", 0)


def test_a_problem_without_a_hessian_gets_no_newton_step():
    problem = pasabench.make_problem(rosen, np.full(30, -1.2), jac=rosen_der)
    result = pasabench.solve(problem, "pasa", options={"newton": "always"})
    assert (result.status, result.nh) == ("solved", 0)


def test_newton_takes_over_where_cg_is_slow():
    n = 2000
    second_difference = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    problem = quadratic(second_difference, -np.ones(n))
    with_newton = pasabench.solve(problem, "pasa")
    without = pasabench.solve(problem, "pasa", options={"newton": "never"})
    assert with_newton.status == without.status == "solved"
    assert with_newton.iterations < 100 < without.iterations
    places = np.arange(1, n + 1)
    np.testing.assert_allclose(with_newton.x, places * (n + 1 - places) / 2, rtol=1e-6)


def test_the_subspace_restores_lost_orthogonality():
    random = np.random.default_rng(0)
    rotation = np.linalg.qr(random.normal(size=(14, 14)))[0]
    problem = quadratic(rotation * np.logspace(0, 9, 14) @ rotation.T, random.normal(size=14))
    result, rows = logged(problem, options={"newton": "never"})
    plain = pasabench.solve(problem, "pasa", options={"newton": "never", "memory": 0})
    assert result.status == "solved"
    assert "subspace" in {row["method"] for row in rows}
    assert result.iterations < plain.iterations


def test_a_fixed_variable_keeps_its_value():
    bounds = [(None, None), (0.5, 0.5), (None, None)]
    result = pasabench.solve(rosenbrock(3, bounds=bounds), "pasa")
    assert (result.status, result.x[1]) == ("solved", 0.5)
    assert result.x[2] == pytest.approx(0.25)


def test_a_concave_quadratic_ends_at_a_vertex():
    result = pasabench.solve(quadratic(-np.eye(50), np.full(50, 0.1), -1.0, 2.0), "pasa")
    assert result.status == "solved"
    assert (result.x == -1).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("bounds", [None, Bounds(-1e3, 1e3)])
def test_a_trial_point_without_a_value_means_a_shorter_step(bad, bounds):
    outside = []

    def barrier(x):
        if (x <= 0).any():
            outside.append(x)
            return bad, np.full(3, bad)
        return (x - np.log(x)).sum(), 1 - 1 / x

    problem = pasabench.make_problem(barrier, [50.0, 300, 900], jac=True, bounds=bounds)
    result = pasabench.solve(problem, "pasa")
    assert outside
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


def test_starts_inside_the_bounds_when_the_objective_is_undefined_on_them():
    problem = pasabench.make_problem(
        lambda x: (x @ np.log(x), np.log(x) + 1), [0.0, -3.0], jac=True, bounds=Bounds(0, np.inf)
    )
    np.testing.assert_allclose(pasabench.solve(problem, "pasa").x, 1 / np.e, atol=1e-5)


def test_a_start_without_a_value_is_an_error_that_says_so():
    problem = pasabench.make_problem(lambda x: (np.nan, x), [1.0], jac=True)
    result = pasabench.solve(problem, "pasa")
    assert result.status == "error"
    assert "not finite at the start" in result.solver_status


@pytest.mark.parametrize("newton", NEWTON)
@pytest.mark.parametrize(
    "problem",
    [
        quadratic(np.zeros((2, 2)), [1e-3, -1], upper=[0, np.inf]),
        quadratic(np.diag([1.0, -1.0]), [1, 1]),
        pasabench.make_problem(lambda x: (-np.exp(x[0]), -np.exp(x)), [0.0], jac=True),
    ],
    ids=["linear", "saddle", "exponential"],
)
def test_detects_an_unbounded_problem(problem, newton):
    assert pasabench.solve(problem, "pasa", options={"newton": newton}).status == "unbounded"


@pytest.mark.parametrize("bounds", [None, Bounds(-5, 5)])
def test_gives_up_on_a_wrong_gradient(bounds):
    problem = pasabench.make_problem(lambda x: (x @ x, -x - 1), [1.0, 2.0], jac=True, bounds=bounds)
    result = pasabench.solve(problem, "pasa")
    assert result.status == "inaccurate"
    assert result.solver_status.startswith("stalled")
    assert result.objective < 5.1


def test_gives_up_on_a_tolerance_below_rounding():
    problem = replace(quadratic([[3.0, 1], [1, 7]], [0.1, np.pi * 1e9]), objective_type="general")
    assert pasabench.solve(problem, "pasa", tol=1e-300).solver_status in ("stalled", "converged")


def test_leaves_gradient_updates_that_rounding_has_spoiled():
    assert (
        pasabench.solve(pasabench.load("ARGLINB", {"N": 200, "M": 400}), "pasa").status == "solved"
    )


def test_stops_at_the_iteration_limit():
    result = pasabench.solve(rosenbrock(30), "pasa", options={"max_iterations": 7})
    assert (result.status, result.iterations) == ("iteration_limit", 7)


def test_stops_at_the_time_limit():
    result = pasabench.solve(rosenbrock(30), "pasa", time_limit=1e-9)
    assert (result.solver_status, result.iterations) == ("time_limit", 0)


def test_the_log_shows_the_phase_and_both_errors():
    # At the start (0, 0) only the second variable is free, and the gradient is (-3, 0.01).
    problem = quadratic(np.eye(2), [-3, 0.01], lower=[0, -1], upper=[2, 1])
    result, rows = logged(problem)
    assert (rows[0]["e"], rows[0]["E"]) == (0.01, 2)
    assert rows[1]["phase"] == 1
    assert [row["iteration"] for row in rows] == list(range(result.iterations + 1))
    assert rows[-1]["objective"] == pytest.approx(result.objective)


def test_phase_two_descends_and_releases_no_constraint():
    _, rows = logged(rosenbrock(20, bounds=Bounds(-1.2, 0.8)))
    steps = [(a, b) for a, b in pairwise(rows) if b["phase"] == 2]
    assert steps
    for before, after in steps:
        assert after["objective"] <= before["objective"] * (1 + 1e-6)
        assert after["dimension"] <= before["dimension"]


def test_a_badly_scaled_problem_starts_with_newton_steps_and_reaches_the_published_minimum():
    result, rows = logged(pasabench.load("SCOSINE", params={"N": 1000}))
    assert rows[1]["method"] == "newton"
    assert (result.status, result.objective) == ("solved", pytest.approx(-999))


def test_a_well_scaled_problem_starts_with_gradient_steps():
    _, rows = logged(pasabench.load("COSINE", params={"N": 1000}))
    assert rows[1]["method"] == "cg"

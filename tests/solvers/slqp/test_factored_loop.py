"""EQPs by a factor, and no simplex pivots where they can be avoided."""

import numpy as np
import pytest
from hard_rows import KINDS, hard_case
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pasabench
from pasabench.solvers.slqp import variants
from pasabench.solvers.slqp.extensions.eqp_sequence import EqpSequence
from pasabench.solvers.slqp.extensions.factored_loop import FactoredSlqp
from pasabench.solvers.slqp.iterate import evaluate, linearize
from pasabench.solvers.slqp.merit import MeritModel

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
N = 400


def chain_problem(cost, x0, lower, upper, bounds=None, scales=1.0, centre=None, more=()):
    """Rows x_i² + x_(i+1)², and a linear cost, plus half the squared distance from `centre`."""
    n, weight = len(x0), centre is not None
    pairs = sparse.diags_array(scales * np.ones(n - 1)) @ (
        sparse.eye_array(n - 1, n) + sparse.eye_array(n - 1, n, k=1)
    )
    rows = NonlinearConstraint(
        lambda x: pairs @ x**2,
        scales * lower,
        scales * upper,
        jac=lambda x: pairs @ sparse.diags_array(2 * x),
        hess=lambda x, y: sparse.diags_array(2 * pairs.T @ y),
    )
    centre = centre if weight else 0
    return pasabench.make_problem(
        lambda x: cost @ x + weight * np.sum((x - centre) ** 2) / 2,
        x0,
        jac=lambda x: cost + weight * (x - centre),
        hess=lambda x: weight * sparse.eye_array(n),
        bounds=bounds,
        constraints=[rows, *more],
    )


@pytest.mark.parametrize("spread", [0, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_degenerate_convex_problem_reaches_its_planted_solution_without_pivots(seed, spread):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(1, 4, N).astype(float), rng.integers(0, 3, N - 1).astype(float)
    upper = x[:-1] ** 2 + x[1:] ** 2 + (y == 0) * rng.integers(0, 2, N - 1)
    centre = x + 2 * x * (np.r_[y, 0] + np.r_[0, y]) - (x == 1) * rng.integers(0, 3, N)
    scales = 10.0 ** rng.integers(-spread, 2 * spread + 1, N - 1)
    start = rng.uniform(1, 20, N)
    problem = chain_problem(np.zeros(N), start, -np.inf, upper, Bounds(1), scales, centre)
    result = pasabench.solve(problem, "pslqp", tol=1e-9)
    assert (result.status, result.x) == ("solved", pytest.approx(x, abs=1e-3))
    assert result.factorizations > result.simplex_iterations == 0


@pytest.mark.parametrize("solver", ["slqp", "pslqp"])
@pytest.mark.parametrize("factor_eqp", [True, False])
def test_a_system_of_equations_needs_no_lp(solver, factor_eqp):
    problem = pasabench.load("BRATU2D", params={"P": 22})
    result = pasabench.solve(problem, solver, options={"factor_eqp": factor_eqp})
    assert (result.status, result.lp_solves) == ("solved", 0)
    assert result.iterations <= 6


def test_the_published_method_solves_an_lp_in_every_iteration():
    result = pasabench.solve(pasabench.load("BRATU2D", params={"P": 22}), "pslqp-paper")
    assert result.lp_solves > result.iterations > 0


@pytest.mark.parametrize("factor_eqp", [True, False])
def test_a_control_problem_reaches_the_optimum_that_its_file_records(factor_eqp, shared):
    problem = pasabench.load(
        "OPTCDEG2", suite="cutest-full", data=shared / "data", params={"T": 400}
    )
    result = pasabench.solve(problem, "pslqp", options={"factor_eqp": factor_eqp})
    assert (result.status, result.objective) == ("solved", pytest.approx(229.573, rel=1e-5))


def test_contradicting_rows_are_found_infeasible_by_the_simplex_iterations():
    beyond = LinearConstraint(sparse.eye_array(1, N), 2)
    problem = chain_problem(np.ones(N), np.ones(N), -np.inf, 1, more=[beyond])
    result = pasabench.solve(problem, "pslqp", options={"restarts": 0})
    assert result.status == "infeasible"
    assert min(result.factorizations, result.simplex_iterations) > 0


def test_an_unbounded_problem_is_reported_as_such():
    result = pasabench.solve(chain_problem(-np.ones(N), np.ones(N), 1, np.inf), "pslqp")
    assert result.status == "unbounded"


def test_the_log_has_one_row_per_iteration_up_to_the_limit():
    rows = []
    problem = chain_problem(np.ones(N), np.full(N, 9.0), -np.inf, 1)
    result = pasabench.solve(problem, "pslqp", options={"max_iterations": 2}, log=rows.append)
    assert (result.status, [row["iteration"] for row in rows]) == ("iteration_limit", [0, 1, 2])


@pytest.mark.parametrize("kind", KINDS)
def test_hard_rows_reach_their_optimum_by_factored_eqps_too(kind, monkeypatch):
    monkeypatch.setattr(variants, "factored_loop", lambda model: FactoredSlqp)
    for seed in range(8):
        hard_case(kind, seed).assert_solved_by("pslqp", even_tiny_rows=True)


def test_working_sets_that_do_not_settle_are_left_to_the_simplex_method():
    result = pasabench.solve(pasabench.load("CAMSHAPE", params={"N": 800}), "pslqp")
    assert (result.status, result.objective) == ("solved", pytest.approx(-4.2743, rel=1e-3))
    assert result.simplex_iterations > 0


def test_equations_with_a_dense_hessian_are_left_to_cg():
    result = pasabench.solve(pasabench.load("EIGENA2", params={"N": 50}), "pslqp")
    assert (result.status, result.objective) == ("solved", pytest.approx(0, abs=1e-9))
    assert result.cg_iterations > result.lp_solves == 0


def test_a_dense_hessian_of_moderate_size_is_factored():
    """The nearest point to c in the ellipsoid x'Ax <= 1 is x* if c = x* + A x* and x*'A x* = 1."""
    rng, n = np.random.default_rng(0), 220
    root, x = rng.normal(size=(n, n)), rng.normal(size=n)
    matrix = root @ root.T / n + np.eye(n)
    x /= np.sqrt(x @ matrix @ x)
    centre = x + matrix @ x
    row = NonlinearConstraint(
        lambda v: v @ matrix @ v,
        -np.inf,
        1,
        jac=lambda v: 2 * matrix @ v,
        hess=lambda v, y: 2 * y * matrix,
    )
    problem = pasabench.make_problem(
        lambda v: np.sum((v - centre) ** 2) / 2,
        np.ones(n),
        jac=lambda v: v - centre,
        hess=lambda v: np.eye(n),
        constraints=row,
    )
    result = pasabench.solve(problem, "pslqp")
    assert (result.status, result.x) == ("solved", pytest.approx(x, abs=1e-5))
    assert result.factorizations > result.cg_iterations == 0


def test_a_tiny_problem_with_a_feasible_start_takes_algorithm_3_1():
    result = pasabench.solve(pasabench.load("HS100"), "pslqp")
    assert (result.status, result.objective) == ("solved", pytest.approx(680.63006))
    assert "factorizations" not in result.extra


def test_no_factorization_begins_after_the_deadline():
    problem = chain_problem(np.ones(N), np.full(N, 9.0), -np.inf, 1)
    model = MeritModel(problem, linearize(problem, evaluate(problem, problem.x0)), 10.0)
    sequence = EqpSequence(model, True, True, deadline=0.0)
    assert sequence.minimize(np.zeros(2 * N - 1), 1.0, 1.0, False) is None
    assert sequence.eqp.factorizations == 0

"""No verdict rests on a scaling, every run ends, and every second start is counted."""

import numpy as np
import pytest
from hard_rows import hard_case
from hypothesis import example, given, settings
from hypothesis import strategies as st
from polyhedral_problems import (
    INF,
    hard_objective,
    program,
    quadratic,
    random_program,
    scaled_program,
)
from scipy.linalg import null_space
from scipy.optimize import Bounds, LinearConstraint

import pasabench
from pasabench.solvers.pasa.driver import SOLVER
from pasabench.solvers.pasa.options import PasaOptions

seeds = st.integers(0, 10**6)
both = pytest.mark.parametrize("solver", ["pasa", "pasa-paper"])
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def assert_finds_optimum(case, solver):
    """Above a weight of 1e8, the gradient's rounding error can exceed the tolerance."""
    result = pasabench.solve(case.problem, solver)
    assert result.status == "solved" or (case.weight > 1e8 and result.status == "inaccurate")
    assert result.objective <= case.optimum + 1e-3 * max(1, abs(case.optimum), case.weight)


@pytest.mark.parametrize("kind", ["steep", "singular", "undefined", "scaled"])
@given(seed=seeds)
@example(seed=19)
@example(seed=24)
def test_finds_the_optimum_of_a_hard_objective(kind, seed):
    assert_finds_optimum(hard_objective(kind, seed), "pasa")


@both
@given(seed=seeds)
@example(seed=1)
@example(seed=21)
def test_finds_the_optimum_of_a_program_with_scaled_rows_and_objective(solver, seed):
    assert_finds_optimum(scaled_program(seed), solver)


@both
@given(seed=seeds)
def test_finds_the_optimum_over_scaled_rows(solver, seed):
    hard_case("scaled linear", seed).assert_solved_by(solver)


@both
@given(seed=seeds)
@example(seed=5)
@example(seed=14)
@example(seed=40)
@example(seed=1130)
def test_scaled_variables_bring_no_false_verdict(solver, seed):
    problem = scaled_program(seed, column_decades=12).problem
    result = pasabench.solve(problem, solver, options={"max_iterations": 1000})
    assert result.status in ("solved", "inaccurate", "iteration_limit")


@both
@pytest.mark.parametrize("entry", [1e-9, 1e-12])
def test_a_tiny_entry_that_makes_the_rows_consistent_is_not_rounding(solver, entry):
    rows, lower, upper = [[1, entry, 0], [1, 0, 0], [0, 1, -1]], [1, -INF, 0], [INF, 0, 0]
    problem = program([0, entry, 0], rows, lower, upper)
    assert pasabench.solve(problem, solver).status in ("solved", "inaccurate")
    assert pasabench.project(np.zeros(3), rows, lower, upper).status != "infeasible"


@both
@given(seed=seeds)
def test_a_true_verdict_survives_a_scaling(solver, seed):
    rng = np.random.default_rng(seed)
    row, scales = rng.uniform(0.5, 2, 3), 10.0 ** rng.uniform(-3, 12, 2)
    rows = np.outer(scales, row)
    empty = program(np.ones(3), rows, scales * [2, -INF], scales * [INF, 1])
    assert pasabench.solve(empty, solver).status == "infeasible"
    endless = program([-1, 0, 0], rows, scales * [1, -INF], scales * [INF, 2])
    assert pasabench.solve(endless, solver).status == "unbounded"


def singular_quadratic(seed, slope):
    """Its Hessian is flat along a direction, on which the objective has this slope."""
    rng = np.random.default_rng(seed)
    root, units = rng.normal(size=(4, 3)), 10.0 ** rng.uniform(-6, 6, 4) if slope == 0 else 1
    cost = root @ rng.normal(size=3) + slope * null_space(root.T)[:, 0]
    return quadratic(root @ root.T * np.outer(units, units), cost * units)


@both
@given(seed=seeds)
def test_rounding_along_a_flat_direction_is_not_unboundedness(solver, seed):
    result = pasabench.solve(singular_quadratic(seed, 0), solver, 1e-14)
    assert result.status in ("solved", "inaccurate")


@both
@settings(max_examples=4)
@given(seed=seeds)
def test_a_run_on_noisy_values_ends_near_the_optimum(solver, seed):
    case = hard_objective("steep", seed, derivatives=1, noise=1e-5)
    result = pasabench.solve(case.problem, solver, 1e-14, options={"max_iterations": 20_000})
    assert result.solver_status in ("stalled", "converged")
    assert result.objective == pytest.approx(case.optimum, rel=1e-2, abs=1e-2)


@both
def test_a_run_on_differences_ends_near_the_optimum(solver):
    times = np.linspace(0, 3000, 30)
    problem = pasabench.make_problem(
        lambda k: np.sum((np.exp(-k[0] * times) - np.exp(-1e-3 * times)) ** 2),
        [2e-3],
        bounds=Bounds(0, 1),
    )
    result = pasabench.solve(problem, solver, options={"max_iterations": 20_000})
    assert result.solver_status in ("stalled", "converged")
    assert result.x[0] == pytest.approx(1e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("x0", "limits", "restarts"),
    [
        (0.5, {"bounds": Bounds(0, INF)}, 0),
        (0.0, {"bounds": Bounds(0, INF)}, 1),
        (-1.0, {"constraints": LinearConstraint([[1]], 0, INF)}, 1),
        (0.0, {}, 1),
    ],
    ids=["defined", "on a bound", "on a row", "unconstrained"],
)
def test_a_second_start_is_counted(x0, limits, restarts):
    problem = pasabench.make_problem(
        lambda x: (x @ np.log(x), np.log(x) + 1), [x0], jac=True, **limits
    )
    result = pasabench.solve(problem, "pasa")
    assert (result.status, result.restarts) == ("solved", restarts)
    assert result.x[0] == pytest.approx(1 / np.e, abs=1e-5)


def test_a_program_has_the_same_answer_with_and_without_the_untimed_preparation():
    problem, options, budget = random_program(1, 30, 20, 2), PasaOptions(), pasabench.Budget(1e-6)
    prepared = SOLVER.prepare(problem, options, budget)
    assert prepared is not problem
    answers = [SOLVER.solve(given, options, budget) for given in (prepared, problem)]
    assert answers[0].outcome == "converged"
    np.testing.assert_array_equal(answers[0].x, answers[1].x)

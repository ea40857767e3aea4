import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polyhedral_problems import load
from reducible_programs import reducible_program

import pasabench
from pasabench.solvers.presolve import driver
from pasabench.solvers.presolve.reduced import Reduction, reduce
from pasabench.solvers.proximal_qp import Program, solve_program

seeds, sizes = st.integers(0, 10**6), st.integers(1, 30)


@pytest.fixture
def problem():
    return reducible_program(4, 900, 700)


@pytest.mark.parametrize("criterion", ["scaled", "absolute"])
@pytest.mark.parametrize("curvature", ["none", "convex", "indefinite"])
def test_a_presolved_answer_passes_the_check(curvature, criterion):
    result = pasabench.solve(reducible_program(2, 900, 700, curvature), "pasa", criterion=criterion)
    assert (result.status, result.solver_status, result.retries) == ("solved", "converged", 0)
    assert min(result.removed_rows, result.removed_columns) > 100


@pytest.mark.parametrize("name", ["bnl2", "stocfor2", "QSEBA"])
def test_reaches_the_published_optimum(shared, name):
    problem = load(shared, name)
    result = pasabench.solve(problem, "pasa")
    assert (result.status, result.retries, result.restarts) == ("solved", 0, 0)
    assert result.objective == pytest.approx(problem.optimum, rel=1e-5)
    assert result.removed_rows > problem.m / 3


def test_the_option_turns_it_off(problem):
    result = pasabench.solve(problem, "pasa", options={"presolve": False})
    assert result.status == "solved"
    assert "removed_rows" not in result.extra


@settings(max_examples=150)
@given(seeds, sizes, sizes)
def test_the_verdict_is_that_of_the_unreduced_method(seed, n, m):
    problem, budget = reducible_program(seed, n, m, is_solvable=False), pasabench.Budget(1e-6)
    expected, program = solve_program(Program(problem), 10**6, budget), Program(problem)
    if isinstance(reduction := reduce(program, 0, budget), Reduction):
        assert driver.solve_reduced(program, reduction, 10**6, budget).outcome == expected.outcome
    elif reduction:
        assert reduction == expected.outcome
    else:
        assert expected.outcome in ("infeasible", "unbounded")


def test_a_limit_returns_a_point_of_the_original(problem):
    result = pasabench.solve(problem, "pasa", options={"max_iterations": 2})
    assert (result.status, result.iterations) == ("iteration_limit", 2)
    assert (len(result.x), len(result.y)) == (problem.n, problem.m)
    assert np.all((problem.lower <= result.x) & (result.x <= problem.upper))
    assert pasabench.solve(problem, "pasa", time_limit=1e-9).iterations == 0


def test_the_log_has_the_originals_objective(problem):
    rows = []
    result = pasabench.solve(problem, "pasa", log=rows.append)
    assert rows[-1]["objective"] == pytest.approx(result.objective)
    assert rows[-1]["iteration"] == result.iterations


def test_a_point_that_fails_on_the_original_is_only_a_start(problem, monkeypatch):
    expected, restore, rows = pasabench.solve(problem, "pasa"), Reduction.restore, []
    monkeypatch.setattr(Reduction, "restore", lambda *args: [v + 0.01 for v in restore(*args)])
    result = pasabench.solve(problem, "pasa", log=rows.append)
    assert (result.status, result.solver_status, result.retries) == ("solved", "converged", 0)
    assert result.objective == pytest.approx(expected.objective, rel=1e-5)
    counts = [row["iteration"] for row in rows]
    assert counts == sorted(counts)
    assert counts[-1] == result.iterations > expected.iterations

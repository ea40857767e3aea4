"""The warm start and the working set, which are made to serve LPs of any size here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polyhedral_problems import INF, load, program, random_program

import pasabench
from pasabench.solvers.proximal_qp import Program, driver, error_at, solve_program
from pasabench.solvers.proximal_qp.warm_start import Guess, guess_solution

seeds = st.integers(0, 10**6)
CORNER = program([-3, -2, 5], [[1, 1, 1], [1, 3, 0]], -INF, [4, 6], lower=0, upper=[3, INF, INF])
CORNER_X, CORNER_Y = np.array([3.0, 1, 0]), np.array([2.0, 0])


def solve_as_large(problem, guess=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "LARGE", 0)
        if guess:
            patch.setattr(driver, "guess_solution", lambda *_: guess)
        return solve_program(Program(problem), 10**5, pasabench.Budget(1e-6))


@given(seeds, st.integers(1, 60), st.integers(1, 30))
def test_a_working_set_reaches_the_optimum_that_another_solver_finds(seed, n, m):
    problem = random_program(seed, n, m, 0)
    solution, peer = solve_as_large(problem), pasabench.solve(problem, "highs")
    assert solution.outcome == "converged"
    assert problem.objective(solution.x) == pytest.approx(peer.objective, rel=1e-4, abs=1e-4)


@given(seeds, st.integers(1, 60), st.integers(1, 30))
def test_the_working_set_recovers_from_a_wrong_guess(seed, n, m):
    problem, rng = random_program(seed, n, m, 0), np.random.default_rng(seed)
    solution = solve_as_large(problem, Guess(rng.normal(size=n), np.zeros(m), 1e-2))
    peer = pasabench.solve(problem, "highs")
    assert solution.outcome == "converged"
    assert problem.objective(solution.x) == pytest.approx(peer.objective, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "outcome"),
    [
        (program([-1, 0], [[1, -1]], 0, 1, lower=0), "unbounded"),
        (program([1, 1], [[1, 1], [1, 1]], [-INF, 1], [0.999, INF]), "infeasible"),
        (program([1, 1], [[0, 0]], 1, 1, lower=0), "infeasible"),
        (program([1, 1], [[1, 1]], -1, 1, lower=0), "converged"),
        (program([0, 0], [[1, 1]], 2, 2, lower=1, upper=1), "converged"),
        (program([1, 1], [[1, 1]], 1e18, INF, lower=0), "converged"),
    ],
)
def test_a_warm_start_keeps_the_verdict(problem, outcome):
    assert solve_as_large(problem).outcome == outcome


def test_the_first_order_steps_approach_the_solution():
    guess = guess_solution(Program(program([1, 2], [[3, 1]], 6, INF, lower=0)), pasabench.Budget(1))
    np.testing.assert_allclose([*guess.x, *guess.y], [2, 0, -1 / 3], atol=0.02)


def test_a_network_needs_few_solves_after_the_first_order_steps(shared):
    problem = pasabench.load("pds-02", suite="kennington", data=shared / "data")
    solution = solve_program(Program(problem), 10**5, pasabench.Budget(1e-6))
    assert problem.objective(solution.x) == pytest.approx(2.8857862010e10, rel=1e-6)
    assert solution.extra["sweeps"] > 0
    assert solution.iterations < 120


def test_a_start_at_the_solution_ends_at_once(shared):
    problem, budget = load(shared, "share2b"), pasabench.Budget(1e-6)
    cold = solve_program(Program(problem), 10**5, budget)
    warm = solve_program(Program(problem), 10**5, budget, start=(cold.x, cold.y))
    assert warm.outcome == "converged"
    assert warm.iterations <= 10 < cold.iterations


def test_a_refused_solution_is_refined(shared):
    problem, budget, errors = load(shared, "share2b"), pasabench.Budget(1e-2), []

    def accept(x, y):
        errors.append(error_at(Program(problem), x, y, budget))
        return len(errors) > 4

    assert solve_program(Program(problem), 10**5, budget, accept=accept).outcome == "converged"
    assert errors[-1] <= 1e-6


def test_the_error_vanishes_only_at_the_solution():
    data, budget = Program(CORNER), pasabench.Budget(1e-6)
    assert error_at(data, CORNER_X, CORNER_Y, budget) == 0
    assert error_at(data, CORNER_X / 2, CORNER_Y, budget) > 0.01
    assert error_at(data, CORNER_X, -CORNER_Y, budget) > 0.01

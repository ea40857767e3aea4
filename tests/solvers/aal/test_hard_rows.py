from dataclasses import replace

import numpy as np
import pytest
from hard_rows import KINDS, hard_case
from scipy.optimize import NonlinearConstraint

import pasabench


@pytest.mark.parametrize("solver", ["aal", "bal"])
@pytest.mark.parametrize("kind", KINDS)
def test_solves_convex_problems_whose_rows_mislead_a_scaling(kind, solver):
    for seed in range(12):
        hard_case(kind, seed).assert_solved_by(solver, options={"max_iterations": 300})


@pytest.mark.parametrize("kind", KINDS)
def test_solves_them_without_second_derivatives_too(kind):
    for seed in range(24, 30):
        hard_case(kind, seed, derivatives=1).assert_solved_by("aal")


@pytest.mark.parametrize("kind", KINDS)
def test_no_verdict_is_false_even_without_restarts(kind):
    for seed in range(12, 24):
        with np.errstate(all="ignore"):
            result = pasabench.solve(hard_case(kind, seed).problem, "aal", options={"restarts": 0})
        assert result.status not in ("infeasible", "unbounded")


def test_a_correction_through_an_overflowing_point_does_not_spoil_the_multipliers():
    hard_case("steep", 106).assert_solved_by("aal", options={"max_iterations": 150})


def poles():
    """Two of the rows have a pole on a bound. IPOPT's optimum is 1.547175."""

    def rows(x):
        return [x[1] - 1 / (x[0] + 0.2) + 0.4, x[0] - x[1] ** -2.0 + 0.4, 5 / (x.sum() + 0.2) - 1]

    def jacobian(x):
        return [[(x[0] + 0.2) ** -2, 1], [1, 2 * x[1] ** -3.0], [-5 / (x.sum() + 0.2) ** 2] * 2]

    def hessian(x, y):
        own = [-2 * y[0] * (x[0] + 0.2) ** -3, -6 * y[1] * x[1] ** -4.0]
        return np.diag(own) + 10 * y[2] / (x.sum() + 0.2) ** 3

    return pasabench.make_problem(
        np.sum,
        [1, 1],
        jac=np.ones_like,
        hess=lambda x: np.zeros((2, 2)),
        bounds=[(0, None)] * 2,
        constraints=NonlinearConstraint(rows, 0, np.inf, jacobian, hessian),
    )


@pytest.mark.parametrize("x0", [(0, 0), (1e-6, 1e-6), (100, 1e-4), (1, 1e-12)])
def test_does_not_creep_beside_a_pole(x0):
    with np.errstate(all="ignore"):
        result = pasabench.solve(replace(poles(), x0=np.array(x0, dtype=float)), "aal")
    assert (result.status, result.restarts) == ("solved", x0[1] == 0)
    assert result.objective == pytest.approx(1.547175, abs=1e-5)
    assert result.iterations < 100


@pytest.mark.parametrize("derivatives", [0, 1])
def test_ends_on_noisy_functions(derivatives):
    problem = hard_case("scaled", 3, derivatives, noise=1e-4).problem
    result = pasabench.solve(problem, "aal", tol=1e-12, options={"restarts": 2})
    assert result.termination == "no further progress"
    assert result.iterations < 3000

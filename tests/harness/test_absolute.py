"""`--criterion absolute` against the residuals of qpsolvers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint

import pasabench
from benchmarks.absolute import residuals_of_qpsolvers
from pasabench.harness.measure.check import residuals


@given(st.integers(0, 10**6))
def test_the_residuals_are_those_of_qpsolvers(seed):
    random = np.random.default_rng(seed)
    root, cost, matrix = (random.normal(size=shape) for shape in ((4, 4), 4, (4, 4)))
    hessian, inf = root @ root.T, np.inf
    problem = pasabench.make_problem(
        lambda x: x @ hessian @ x / 2 + cost @ x,
        np.zeros(4),
        jac=lambda x: hessian @ x + cost,
        hess=lambda x: hessian,
        bounds=Bounds([-inf, -9, -inf, -1], [inf, inf, 7, 1]),
        constraints=LinearConstraint(matrix, [1, -inf, -2, -1], [1, 3, inf, 2]),
    )
    x, y, z = random.normal(size=(3, 4))
    y[1:3], z[:3] = np.abs(y[1:3]) * [1, -1], np.abs(z[:3]) * [0, -1, 1]
    ours = residuals(problem, x, y, "absolute", z)
    assert tuple(ours) == pytest.approx(residuals_of_qpsolvers(problem, x, y, z))


def test_the_multiplier_of_an_absent_bound_hides_nothing():
    problem = pasabench.make_problem(lambda x: (x[0] - 1) ** 2, [0.0], jac=lambda x: 2 * (x - 1))
    assert residuals(problem, np.zeros(1), np.zeros(0), "absolute", np.array([2.0])).dual == 2


@pytest.mark.parametrize("name", ["DUALC2", "QETAMACR", "QFORPLAN"])
def test_clarabel_gets_the_verdict_of_qpsolvers(shared, name):
    problem = pasabench.load(name, suite="maros-meszaros", data=shared / "data")
    result = pasabench.solve(problem, "clarabel", criterion="absolute")
    theirs = max(residuals_of_qpsolvers(problem, result.x, result.y, result.z))
    assert (result.status == "solved") == (theirs <= 1e-6)
    assert theirs < 1e-5, "QFORPLAN's gap is at the last digit of its objective, about 1e-6"

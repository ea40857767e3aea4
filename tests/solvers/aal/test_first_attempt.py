"""Dead ends that the first attempt must get past."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import pasabench


def solve(problem, solver="aal", **options):
    return pasabench.solve(problem, solver, options={"restarts": 0, **options})


def product(n):
    """The least sum of squares with x_1 x_2 = x_3 x_4 = ... = 1, from zero. It is n."""
    pairs = np.kron(np.eye(n // 2), [[0, 1], [1, 0]])
    rows = NonlinearConstraint(
        lambda x: x[::2] * x[1::2],
        1,
        1,
        jac=lambda x: np.kron(np.eye(n // 2), [1, 1]) * (pairs @ x),
        hess=lambda x, y: pairs * np.repeat(y, 2),
    )
    return pasabench.make_problem(
        lambda x: x @ x,
        np.zeros(n),
        jac=lambda x: 2 * x,
        hess=lambda x: 2 * np.eye(n),
        bounds=[(0, None)] * n,
        constraints=rows,
    )


@pytest.mark.parametrize("solver", ["aal", "bal"])
@pytest.mark.parametrize("n", [2, 10, 120])
def test_leaves_a_start_where_every_slope_is_zero(n, solver):
    result = solve(product(n), solver)
    assert result.status == "solved"
    assert result.objective == pytest.approx(n, rel=1e-5)
    assert solve(product(n), solver, leave_saddles=False).status == "infeasible"


@pytest.mark.parametrize("solver", ["aal", "bal"])
@pytest.mark.parametrize("power", [11, 15])
def test_an_objective_that_outgrows_the_penalty_does_not_run_away(power, solver):
    """Minimize -x^power - x with x = 2. L has no minimum for any mu."""
    problem = pasabench.make_problem(
        lambda x: -(x[0] ** power) - x[0],
        [0.0],
        jac=lambda x: -power * x ** (power - 1) - 1,
        hess=lambda x: np.diag(-power * (power - 1) * x ** (power - 2)),
        constraints=NonlinearConstraint(
            lambda x: x, 2, 2, jac=lambda x: np.eye(1), hess=lambda x, y: np.zeros((1, 1))
        ),
    )
    result = solve(problem, solver)
    assert result.status == "solved"
    assert result.x == pytest.approx([2], abs=1e-5)
    assert solve(problem, solver, violation_growth=0).status != "solved"


@pytest.mark.parametrize(("name", "optimum"), [("LOOTSMA", 2**0.5), ("HS99EXP", -1.26000625e12)])
def test_reaches_the_known_optimum_without_a_restart(name, optimum):
    result = solve(pasabench.load(name))
    assert result.status == "solved"
    assert result.objective == pytest.approx(optimum, rel=1e-5)


def test_ends_soon_at_a_solution_without_multipliers():
    result = solve(pasabench.load("HS13"))
    assert result.status == "solved"
    assert result.x == pytest.approx([1, 0], abs=1e-2)
    assert result.iterations < 100

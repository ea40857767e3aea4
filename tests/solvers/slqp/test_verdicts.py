"""No verdict rests on the scale of a row, here or at another point, and every run ends."""

import numpy as np
import pytest
from hard_rows import KINDS, SHAPES, hard_case
from scipy.optimize import LinearConstraint, NonlinearConstraint

import pasabench

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
every_kind = pytest.mark.parametrize("kind", KINDS)


def one_row(shape, upper, x0, cost, scale=1.0):
    """Minimize cost x with scale shape(x) <= scale upper, and x >= 0 if the shape has a pole."""
    value, slope, curvature = SHAPES[shape]
    row = NonlinearConstraint(
        lambda x: scale * value(x),
        -np.inf,
        scale * upper,
        jac=lambda x: scale * slope(x),
        hess=lambda x, y: scale * y * curvature(x)[None],
    )
    return pasabench.make_problem(
        lambda x: cost * x[0],
        [x0],
        jac=lambda x: [cost],
        hess=lambda x: [[0]],
        bounds=None if shape == "exp" else [(0, None)],
        constraints=row,
    )


@every_kind
@pytest.mark.parametrize("solver", ["slqp", "pslqp"])
def test_a_convex_problem_with_hard_rows_reaches_its_optimum(solver, kind):
    for seed in range(24):
        hard_case(kind, seed).assert_solved_by(solver, even_tiny_rows=True)


@every_kind
def test_the_published_method_gives_no_false_verdict_on_hard_rows(kind):
    for seed in range(12):
        result = pasabench.solve(hard_case(kind, seed).problem, "pslqp-paper")
        assert result.status not in ("infeasible", "unbounded")


@every_kind
@pytest.mark.parametrize(("derivatives", "noise"), [(0, 0), (0, 1e-8), (2, 1e-5)])
def test_a_run_on_differenced_or_noisy_functions_ends_without_a_false_verdict(
    kind, derivatives, noise
):
    for seed in range(2):
        problem = hard_case(kind, seed, derivatives, noise).problem
        result = pasabench.solve(problem, "pslqp", options={"max_iterations": 3000})
        assert result.status in ("solved", "inaccurate")


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("shape", "upper", "x0", "cost", "x"),
    [
        ("inverse square", 1, 0, 1, 1),
        ("exp", 2, 50, -1, np.log(2)),
        ("exp", 2, 400, -1, np.log(2)),
        ("log", -20, 1e7, 1, np.exp(20)),
        ("root", -1e4, 1e7, 1, 1e8),
    ],
)
def test_a_row_that_is_steep_or_flat_at_the_start_is_solved(shape, upper, x0, cost, x, scale):
    result = pasabench.solve(one_row(shape, upper, x0, cost, scale), "pslqp")
    assert (result.status, result.x) == ("solved", pytest.approx([x], rel=1e-3))


@pytest.mark.parametrize("solver", ["pslqp", "pslqp-paper"])
@pytest.mark.parametrize("cost", [0, 1])
def test_a_distant_feasible_region_is_reached(solver, cost):
    row = LinearConstraint([[1e-12]], 1)
    problem = pasabench.make_problem(
        lambda x: cost * x[0], [0], jac=lambda x: [cost], constraints=row
    )
    assert pasabench.solve(problem, solver).status == "solved"


@pytest.mark.parametrize("scale", [1e-4, 1, 1e12])
def test_an_infeasible_row_is_reported_at_any_scale(scale):
    assert pasabench.solve(one_row("square", -1, 5, -1, scale), "pslqp").status == "infeasible"


def test_an_objective_that_is_large_by_its_scale_is_not_unbounded():
    result = pasabench.solve(one_row("square", 100, 1, cost=-1e25), "pslqp")
    assert result.status != "unbounded"


def test_a_move_away_from_an_undefined_start_counts_as_a_restart():
    assert pasabench.solve(one_row("inverse", 1, 0, 1), "pslqp").restarts == 1
    assert pasabench.solve(one_row("inverse", 1, 0.1, 1), "pslqp").restarts == 0


def test_rows_that_grow_ever_tinier_do_not_keep_a_finished_run_going(shared):
    problem = pasabench.load("HVYCRASH", params={"N": 1000}, data=shared / "data")
    result = pasabench.solve(problem, "pslqp")
    assert result.status == "solved"
    assert result.iterations < 300


def quadric(signs, cost, bounds=None):
    """Minimize sum of cost_j x_j² with sum of signs_j x_j² = 1, from x = 0."""
    signs, n = np.array(signs, float), len(signs)
    row = NonlinearConstraint(
        lambda x: signs @ x**2,
        1,
        1,
        jac=lambda x: 2 * signs * x,
        hess=lambda x, y: np.diag(2 * y * signs),
    )
    return pasabench.make_problem(
        lambda x: cost @ x**2,
        np.zeros(n),
        jac=lambda x: 2 * cost * x,
        hess=lambda x: np.diag(2.0 * cost),
        bounds=bounds,
        constraints=row,
    )


@pytest.mark.parametrize("n", [3, 40])
@pytest.mark.parametrize("bound", [(None, None), (0, None), (None, 0)])
def test_a_saddle_point_of_the_violation_is_left_without_a_restart(n, bound):
    problem = quadric(np.r_[-np.ones(n - 1), 0.25], np.full(n, 100.0), [bound] * n)
    result = pasabench.solve(problem, "pslqp", options={"restarts": 0})
    assert (result.status, result.objective) == ("solved", pytest.approx(400, rel=1e-5))


def test_a_minimum_of_the_violation_is_not_left():
    result = pasabench.solve(quadric([-1, -2], np.ones(2)), "pslqp", options={"restarts": 0})
    assert (result.status, result.x.tolist()) == ("infeasible", [0, 0])


def test_a_step_from_a_saddle_point_keeps_the_iteration_limit():
    options = {"max_iterations": 0, "restarts": 0, "factor_eqp": False}
    assert pasabench.solve(quadric([1, 2], np.ones(2)), "pslqp", options=options).iterations == 0


@pytest.mark.parametrize(("name", "optimum"), [("CONGIGMZ", 28), ("FLETCHER", 19.525366)])
def test_newton_steps_pass_a_local_minimum_of_the_violation(name, optimum):
    problem, options = pasabench.load(name), {"restarts": 0, "leave_saddles": False}
    by_lp = pasabench.solve(problem, "pslqp", options=options | {"factor_eqp": False})
    result = pasabench.solve(problem, "pslqp", options=options)
    assert (by_lp.status, result.status) == ("infeasible", "solved")
    assert result.objective == pytest.approx(optimum, rel=1e-5)

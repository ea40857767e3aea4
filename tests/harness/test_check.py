import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint

import pasabench
from pasabench.harness.measure.check import Point, residuals
from pasabench.harness.measure.multipliers import fit_multipliers

INF = np.inf


def linear(cost, rows=None, sides=(), bounds=(-INF, INF)):
    cost = np.array(cost, float)
    return pasabench.make_problem(
        cost.dot,
        np.zeros(len(cost)),
        jac=lambda x: cost,
        bounds=Bounds(*bounds),
        constraints=() if rows is None else LinearConstraint(rows, *sides),
    )


def check(problem, x, y=(), criterion="scaled"):
    return residuals(problem, np.array(x, float), np.array(y, float), criterion)


def test_residuals_match_a_worked_example():
    # c = 7000 and t = 7000, so the row is over by 7 / 7; z = (3 + 2 * 0.25, -1 + 0.25).
    problem = linear([3, -1], [[2, 1]], (6990, 6993), ([1999.5, -INF], INF))
    assert check(problem, [2000, 3000], [0.25]) == pytest.approx((1, 0.75, 0))
    # y < 0 points at the lower side, 10 / 7000 away, with weight 2 * 0.25.
    assert check(problem, [2000, 3000], [-0.25]) == pytest.approx((1, 1.25, 0.5 * 10 / 7000))


def test_without_constraints_the_test_is_absolute_on_the_gradient():
    assert check(linear([3e-7, -8e-7]), [1e9, 0]) == (0, 8e-7, 0)


@pytest.mark.parametrize(("x", "dual"), [(0, 0), (-1e-9, 0), (0.25, 0.25), (5, 1)])
def test_a_gradient_counts_by_the_distance_to_the_bound_it_points_at(x, dual):
    assert check(linear([7], bounds=(0, 5)), [x]).dual == dual


def test_an_infinite_slope_into_an_active_bound_is_stationary():
    root = pasabench.make_problem(np.sqrt, [1], jac=lambda x: [INF], bounds=[(0, 1)])
    assert check(root, [0]).worst() == 0


@pytest.mark.parametrize("x", [0, 0.5, 1])
def test_a_nan_gradient_never_passes(x):
    problem = pasabench.make_problem(sum, [1], jac=lambda x: [np.nan], bounds=[(0, 1)])
    assert np.isnan(check(problem, [x]).worst())


def test_a_far_off_point_of_an_infeasible_pair_of_rows_fails():
    problem = linear([0, 0], [[1, -1], [1, -1]], ([1, -INF], [INF, 0]))
    assert check(problem, [1e7 + 0.5, 1e7], [0, 0]).primal > 1e-6


def test_huge_cancelling_multipliers_on_a_repeated_row_hide_nothing():
    problem = linear([1, 0], [[1, 1], [1, 1]], (1, 1))
    assert check(problem, [0.5, 0.5], [1e8, -1e8]).dual > 1e-6


def test_a_wrong_sign_is_seen_when_a_huge_row_makes_the_multiplier_tiny():
    problem = linear([-1], [[1e9]], (0, INF))
    assert check(problem, [0], [1e-9]) == pytest.approx((0, 0, 1))


def test_the_point_where_ipopt_stops_on_oscigrne_fails():
    problem = pasabench.load("OSCIGRNE")
    result = pasabench.solve(problem, "ipopt")
    assert np.abs(problem.constraints(result.x)).max() > 1e-6
    assert result.status != "solved"
    assert result.primal > 1e-6


def test_the_absolute_criterion_is_unscaled_with_a_duality_gap():
    problem = linear([1000, 2], [[1000, 0]], (5000, INF), ([-INF, 1], INF))
    assert check(problem, [5, 1], [-1], "absolute") == (0, 0, 0)
    # Primal objective 5002.5 + 0.5, dual objective 5000 + 2.
    assert check(problem, [5.0005, 1.25], [-1], "absolute") == pytest.approx((0, 0, 1))
    assert check(problem, [4.999, 1], [-0.999], "absolute")[:2] == pytest.approx((1, 1))


def test_the_absolute_criterion_ignores_a_multiplier_of_an_absent_side():
    assert check(linear([-1], [[1]], (0, INF)), [0], [1], "absolute").dual == 1


@given(st.integers(0, 10_000))
def test_fitted_multipliers_prove_a_degenerate_optimum(seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 9, 2)
    rows = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-2, 3, (m, 1))
    rows[-1] = rows[0]
    x, side, bound = rng.normal(size=n), rng.integers(-1, 2, m), rng.integers(-1, 2, n)
    y, c = side * rng.random(m) * rng.integers(0, 2, m), rows @ x
    sides = (np.where(side < 0, c, c - 1), np.where(side > 0, c, INF))
    bounds = (np.where(bound < 0, x, -INF), np.where(bound > 0, x, x + 1))
    problem = linear(-rows.T @ y - bound * rng.random(n), rows, sides, bounds)
    assert check(problem, x, fit_multipliers(Point.evaluate(problem, x), 1e-6)).worst() < 1e-6


def test_fitted_multipliers_keep_their_sign_at_a_point_that_is_not_optimal():
    problem, x = linear([-1], [[1]], (0, INF)), np.zeros(1)
    y = fit_multipliers(Point.evaluate(problem, x), 1e-6)
    assert y == 0
    assert check(problem, x, y).dual == 1


def test_a_tiny_row_is_not_active_wherever_x_is():
    problem = linear([1], [[1e-10]], (0, INF))
    assert check(problem, [0.1], [-1e10]).complementarity > 1e-5
    assert check(problem, [0], [-1e10]).worst() == 0


@pytest.mark.parametrize("size", [1e10, 1e20])
@pytest.mark.parametrize(("cost", "status"), [([1, 0], "inaccurate"), ([1, 1], "solved")])
def test_multipliers_of_any_size_decide_nothing_by_cancelling(size, cost, status):
    problem = linear(cost, [[1, 1], [1, 1]], (1, 1))
    solver = pasabench.Solver(lambda *_: pasabench.Solution([0.5, 0.5], [size, -size]))
    assert pasabench.solve(problem, solver).status == status

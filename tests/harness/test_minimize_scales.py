"""`minimize` on problems whose units are far from 1, and on runs that go nowhere."""

import math
import sys
from functools import partial

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import LinearConstraint, OptimizeWarning, rosen, rosen_der

from pasabench import Solution, Solver, minimize

GRID = np.linspace(0, 3, 30)


def decay(height, rate):
    return lambda p: np.sum((p[0] * np.exp(-p[1] * GRID / rate) - height * np.exp(-GRID)) ** 2)


def bowl(x):
    return ((x - [1, 2]) ** 2).sum()


@pytest.mark.parametrize("method", [None, "pslqp", "L-BFGS-B"])
@pytest.mark.parametrize(("height", "rate"), [(1, 1e-9), (1e3, 1e-5), (1, 1e8), (2e-4, 3)])
def test_a_fit_is_right_in_any_units(height, rate, method):
    result = minimize(decay(height, rate), [0.7 * height, 2 * rate], method=method)
    assert result.success
    assert result.x == pytest.approx([height, rate], rel=1e-3, abs=0)


@pytest.mark.parametrize("bounds", [None, [(0, None)]])
@pytest.mark.parametrize("rate", [1e-4, 1e-7])
def test_a_step_from_zero_onto_a_plateau_is_taken_back(rate, bounds):
    result = minimize(lambda k: decay(1, rate)([1, k[0]]), [0], bounds=bounds)
    assert result.success
    assert result.x == pytest.approx([rate], rel=1e-4, abs=0)


@pytest.mark.parametrize("start", [5e-7, 1])
def test_the_likelihood_of_a_rare_event_is_maximized(start):
    result = minimize(lambda k: 1e7 * k[0] - math.log(k[0]), [start], bounds=[(1e-20, None)])
    assert result.success
    assert result.x == pytest.approx([1e-7], rel=1e-6, abs=0)


def test_a_narrow_peak_is_found_at_a_date_in_seconds():
    date, offsets = 1.7e9, np.linspace(-50, 50, 30)

    def misfit(center):
        model = np.exp(-(((date - center[0] + offsets) / 10) ** 2))
        return np.sum((model - np.exp(-((offsets / 10) ** 2))) ** 2)

    result = minimize(misfit, [date + 5])
    assert result.success
    assert result.x - date == pytest.approx([0], abs=0.01)


def test_other_units_keep_the_constraints():
    size = 1e8
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x / size**2}
    result = minimize(
        lambda x: -x.sum() / size,
        [0.1 * size, 0.2 * size],
        constraints=[disc, LinearConstraint([1, 0], ub=0.6 * size)],
    )
    assert result.success
    assert result.x == pytest.approx([0.6 * size, 0.8 * size], rel=1e-5)


def test_a_point_that_is_known_to_be_poor_is_no_success():
    def fits_the_height_alone(problem, options, budget):
        model = np.exp(-2 * GRID)
        return Solution([model @ np.exp(-GRID) / (model @ model), 2e8])

    result = minimize(decay(1, 1e8), [0.7, 2e8], method=Solver(fits_the_height_alone))
    assert result.dual <= 1e-6
    assert not result.success
    assert "lower at another x[1]" in result.message


@pytest.mark.parametrize("method", [None, "pslqp", "BFGS"])
def test_a_start_at_the_answer_stays_a_success(method):
    first = minimize(rosen, [-1.2, 1], method=method)
    again = minimize(rosen, first.x + 1e-7, method=method)
    assert again.success
    assert again.x == pytest.approx([1, 1], abs=1e-5)


def test_a_root_at_a_bound_is_no_noise():
    result = minimize(lambda x: x[0] ** 0.5 + (x[1] - 1) ** 2, [1, 0], bounds=[(0, 9), (-9, 9)])
    assert result.success
    assert result.x == pytest.approx([0, 1], abs=1e-5)


@pytest.mark.parametrize(
    "fun", [lambda x: np.float32(bowl(x) + 1e9), lambda x: round(bowl(x) / 100)]
)
def test_rounding_that_hides_every_nearby_change_is_named(fun):
    result = minimize(fun, [3, 4])
    assert not result.success
    assert "noise" in result.message


def test_a_run_on_noise_ends_without_any_limit():
    result = minimize(lambda x: rosen(x.astype(np.float32)), [-1.2, 1], tol=1e-9)
    assert result.x == pytest.approx([1, 1], abs=1e-3)
    assert result.status == 2
    assert result.nit > 0


def test_a_failed_run_keeps_feasible_too():
    sums = []
    row = LinearConstraint(np.ones(3), ub=1, keep_feasible=True)
    result = minimize(
        lambda x: sums.append(x.sum()) or rosen(x),
        [0.5, 0.2, 0.3],
        jac=rosen_der,
        constraints=row,
        options={"maxiter": 1},
    )
    assert result.status == 1
    assert max(sums) <= 1 + 1e-12


def test_what_scipy_lets_pass_gives_at_most_a_warning():
    assert minimize(bowl, [3, 4], options={"maxiter": sys.maxsize}).success
    with pytest.warns(OptimizeWarning, match="norm"):
        assert minimize(bowl, [3, 4], options={"norm": 2}).success
    with pytest.warns(OptimizeWarning, match="NaN"):
        result = minimize(bowl, [3, 4], bounds=[(np.nan, 0), (0, np.nan)])
    assert result.x == pytest.approx([0, 2], abs=1e-5)


@pytest.mark.parametrize("solver", ["pasa", "npasa", "slqp", "pslqp", "aal"])
def test_scipy_passes_bounds_and_constraints_to_a_named_solver(solver):
    result = scipy.optimize.minimize(
        lambda x: (bowl(x), 2 * (x - [1, 2])),
        [0, 0],
        method=partial(minimize, method=solver),
        jac=True,
        bounds=[(0.25, 1), (0, 1)],
        constraints=LinearConstraint([1, 1], ub=1),
    )
    assert result.success
    assert result.x == pytest.approx([0.25, 0.75], abs=1e-5)


def test_the_floor_of_a_steep_valley_is_no_success():
    result = minimize(lambda x: 1e16 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [2, 4])
    assert not result.success or result.x == pytest.approx([1, 1], abs=1e-4)


def test_a_slope_is_not_lost_in_the_rounding_of_steep_walls():
    def valley(x):
        return 1e16 * (x[0] - x[1]) ** 2 + (x[0] + x[1] - 10) ** 2

    result = minimize(valley, [4.9, 4.9], options={"maxiter": 0})
    assert result.jac == pytest.approx([-0.4, -0.4], abs=0.05)

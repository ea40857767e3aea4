import warnings
from functools import partial

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
)

from pasabench import InputError, minimize

START = [-1.2, 1.0, 0.5]
METHODS = ["pasa", "npasa", "npasa-cg", "pslqp", "aal", "ipopt"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "derivatives",
    [
        {},
        {"jac": rosen_der},
        {"jac": rosen_der, "hess": rosen_hess},
        {"jac": rosen_der, "hessp": rosen_hess_prod},
        {"jac": rosen_der, "hess": lambda x: sparse.csr_matrix(rosen_hess(x))},
    ],
)
def test_rosenbrock_is_solved_with_any_derivatives(method, derivatives):
    result = minimize(rosen, START, method=method, **derivatives)
    assert isinstance(result, OptimizeResult)
    assert (result.success, result.status) == (True, 0)
    assert result.x == pytest.approx([1, 1, 1], abs=1e-4)


@pytest.mark.parametrize("method", [None, "aal", "ipopt"])
def test_hs71_reaches_its_published_optimum_from_mixed_constraints(method):
    result = minimize(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [1, 5, 5, 1],
        method=method,
        bounds=[(1, 5)] * 4,
        constraints=[
            {"type": "ineq", "fun": lambda x, least: x.prod() - least, "args": (25,)},
            NonlinearConstraint(lambda x: x @ x, 40, 40, jac=lambda x: 2 * x),
        ],
    )
    assert result.success
    assert result.fun == pytest.approx(17.0140173, abs=1e-5)


def test_args_a_combined_gradient_and_linear_constraints():
    calls = []

    def distance(x, target):
        calls.append(1)
        return (x - target) @ (x - target), 2 * (x - target)

    simplex = {"bounds": [(0, None)] * 3, "constraints": LinearConstraint(np.ones(3), 1, 1)}
    result = minimize(distance, np.zeros(3), np.array([1, 0.5, -1]), jac=True, **simplex)
    assert result.x == pytest.approx([0.75, 0.25, 0], abs=1e-6)
    assert result.y == pytest.approx([0.5], abs=1e-6)
    assert 0 < result.nfev <= len(calls)


@pytest.mark.parametrize("method", METHODS)
def test_maxiter_and_the_callback_stop_a_run(method):
    limited = minimize(rosen, START, method=method, jac=rosen_der, options={"maxiter": 2})
    assert (limited.success, limited.status) == (False, 1)

    def stop_when_low(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    stopped = minimize(rosen, START, method=method, jac=rosen_der, callback=stop_when_low)
    assert stopped.status == 99
    assert rosen(stopped.x) == stopped.fun < 1


@pytest.mark.parametrize("method", METHODS)
def test_an_exception_in_the_objective_reaches_the_caller(method):
    def fails_later(x):
        return rosen(x) if x[0] < 0 else {}["missing"]

    with pytest.raises(KeyError):
        minimize(fails_later, START, method=method, jac=rosen_der)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"bounds": [(0, 1)] * 2}, "Give 1 or 3"),
        ({"bounds": [(0, 1, 2)] * 3}, "pairs"),
        ({"jac": True}, "value, gradient"),
        ({"hess": lambda x: np.eye(2), "method": "aal"}, "3 by 3"),
        ({"constraints": LinearConstraint([1, 1, np.nan], 0, 1)}, "finite numbers"),
        ({"jac": lambda x: [1, 2]}, "jac returned"),
        ({"constraints": {"type": "equal", "fun": sum}}, '"eq" or "ineq"'),
        ({"constraints": {"type": "eq", "fun": sum}, "method": "pasa"}, "LinearConstraint"),
        ({"method": "pasaa"}, '"pasa"'),
        ({"options": {"theta": 7}}, "below 1"),
        ({"options": {"maxiter": "many"}}, "whole number"),
    ],
)
def test_bad_arguments_name_a_remedy(arguments, words):
    with pytest.raises(InputError, match=words):
        minimize(rosen, START, **arguments)


@pytest.mark.parametrize(
    ("arguments", "first"),
    [
        ({"bounds": zip([0, None], [0.5, None], strict=True)}, 0.5),
        ({"bounds": Bounds([None, 0], [0.5, None]), "method": "L-BFGS-B"}, 0.5),
        ({"bounds": []}, 1),
        ({"constraints": {"type": "ineq", "fun": lambda x, most: most - x[0], "args": 0.5}}, 0.5),
    ],
)
def test_loose_forms_of_bounds_and_constraints_are_read(arguments, first):
    result = minimize(rosen, [0, 0], jac=rosen_der, **arguments)
    assert result.x == pytest.approx([first, first**2], abs=1e-4)


@pytest.mark.parametrize("x0", [["a", 0], [[0, 0]], [], [np.nan], {0: 1}])
def test_a_start_that_is_no_vector_is_refused(x0):
    with pytest.raises(InputError, match="x0"):
        minimize(rosen, x0)


def test_a_callback_of_point_and_state_stops_the_run_by_returning_true():
    result = minimize(rosen, START, jac=rosen_der, callback=lambda x, state: state.nit == 3)
    assert (result.status, result.nit) == (99, 3)


def decay(rate):
    times = np.linspace(0, 3 / rate, 30)
    return lambda k: np.sum((np.exp(-k[0] * times) - np.exp(-rate * times)) ** 2)


@pytest.mark.parametrize("method", [None, "npasa", "pslqp", "L-BFGS-B"])
@pytest.mark.parametrize("bounds", [None, [(0, 1)]])
@pytest.mark.parametrize("rate", [1e-3, 1e-6, 1e-8])
def test_a_small_parameter_is_fitted_without_a_gradient(rate, bounds, method):
    result = minimize(decay(rate), [1.7 * rate], method=method, bounds=bounds)
    assert result.success
    assert result.x == pytest.approx([rate], rel=1e-4, abs=0)


@pytest.mark.parametrize("method", [None, "pslqp", "BFGS", "SLSQP"])
def test_differences_that_round_to_zero_give_no_success(method):
    result = minimize(lambda x: np.float32((x[0] - 1) ** 2 + 1e3), [3], method=method)
    assert result.x == pytest.approx([1], abs=0.02)
    assert not result.success
    assert "noise" in result.message


def test_a_wrong_gradient_is_named():
    assert "wrong gradient" in minimize(rosen, START, jac=lambda x: -rosen_der(x)).message


def test_a_start_that_passes_the_check_is_pointed_out():
    stayed = minimize(lambda x: -(x[0] ** 2) / 2, [0], jac=lambda x: -x, bounds=[(0, 40)])
    assert stayed.stayed_at_start
    assert "another x0" in stayed.message
    assert not minimize(rosen, START).stayed_at_start


def test_charges_on_a_sphere_take_at_most_three_times_the_evaluations_of_slsqp():
    def energy(x):
        points = x.reshape(4, 3)
        return sum(1 / np.linalg.norm(points[i] - points[j]) for i in range(4) for j in range(i))

    call = {
        "x0": np.random.default_rng(0).uniform(-1, 1, 12),
        "constraints": NonlinearConstraint(lambda x: (x.reshape(4, 3) ** 2).sum(axis=1), 0, 1),
    }
    result = minimize(energy, **call)
    assert result.success
    assert result.fun == pytest.approx(6 / (8 / 3) ** 0.5)  # A regular tetrahedron.
    assert result.nfev <= 3 * scipy.optimize.minimize(energy, method="SLSQP", **call).nfev


SECOND_ORDER = ["Newton-CG", "dogleg", "trust-ncg", "trust-exact", "trust-krylov", "trust-constr"]


@pytest.mark.parametrize(
    ("method", "derivatives"),
    [
        *((name, {}) for name in ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")),
        *((name, {}) for name in ("CG", "BFGS", "L-BFGS-B", "TNC", "SLSQP")),
        *((name, {"jac": np.sinh, "hess": lambda x: np.diag(np.cosh(x))}) for name in SECOND_ORDER),
    ],
)
def test_each_of_scipys_methods_works_and_keeps_its_fields(method, derivatives):
    call = {"fun": lambda x: np.cosh(x).sum(), "x0": [1, -2], "method": method, **derivatives}
    result = minimize(**call)
    assert result.success
    assert result.x == pytest.approx([0, 0], abs=1e-3)
    assert set(scipy.optimize.minimize(**call)) <= set(result)


def test_a_loose_answer_of_scipy_is_brought_within_the_check():
    call = {"method": "SLSQP", "jac": rosen_der, "options": {"ftol": 0.1}}
    assert scipy.optimize.minimize(rosen, START, **call).fun > 1e-3
    result = minimize(rosen, START, **call)
    assert result.success
    assert result.x == pytest.approx([1, 1, 1], abs=1e-5)


@pytest.mark.parametrize("method", ["SLSQP", "TNC", "trust-constr"])
def test_scipys_methods_take_our_limit_and_stop_for_the_callback(method):
    def stop(*_):
        raise StopIteration

    assert minimize(rosen, START, method=method, callback=stop).status == 99
    assert minimize(rosen, START, method=method, options={"time_limit": 1e-9}).status == 5


@pytest.mark.parametrize("solver", [None, "npasa", "pslqp", "aal"])
def test_scipy_takes_our_solvers_as_its_method(solver):
    call = partial(scipy.optimize.minimize, rosen, START, method=minimize, tol=1e-8)
    assert call(jac=rosen_der, options={"method": solver}).dual <= 1e-8
    assert call(options={"method": solver, "maxiter": 3}).nit == 3


@pytest.mark.parametrize("name", ["ftol", "xtol", "maxcor", "thetta"])
@pytest.mark.parametrize("method", [None, "ipopt"])
def test_an_option_without_meaning_gives_a_warning(name, method):
    with pytest.warns(OptimizeWarning, match=name) as caught:
        assert minimize(rosen, START, method=method, options={name: 1e-9}).success
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
def test_scipys_common_options_are_honoured(capsys):
    seen = []
    options = {"eps": 1e-5, "maxfun": 30, "verbose": 1, "maxiter": None, "gtol": 0}
    result = minimize(lambda x: seen.append(x) or rosen(x), START, options=options)
    assert (result.status, result.nfev, len(seen)) == (1, 30, 30)
    assert result.fun == rosen(result.x) < rosen(START)
    assert seen[1] - seen[0] == pytest.approx([1e-5, 0, 0])
    assert "objective=" in capsys.readouterr().out


@pytest.mark.parametrize("method", [*METHODS, "BFGS"])
def test_the_callback_sees_each_iteration_once(method):
    seen = []
    result = minimize(rosen, START, method=method, callback=seen.append, return_all=True)
    assert len(seen) == result.nit == len(result.allvecs) - 1
    assert seen[-1] == pytest.approx(result.x)


def test_the_result_has_the_fields_of_scipys_default_methods():
    weights = np.array([1.0, 4, 9])
    free = minimize(lambda x: weights @ (x - 1) ** 2 / 2, [-1, 2, 0])
    assert free.hess_inv == pytest.approx(np.diag(1 / weights), abs=0.02)
    constraints = [
        NonlinearConstraint(lambda x: [x[0] - x[1], x[2]], [0.5, -1], [0.5, 0.3]),
        {"type": "ineq", "fun": lambda x: x[1] - 2},
    ]
    call = {"fun": lambda x: weights @ (x - 1) ** 2, "x0": START, "constraints": constraints}
    with warnings.catch_warnings(action="ignore"):
        expected = scipy.optimize.minimize(**call, tol=1e-10).multipliers
    assert minimize(**call).multipliers == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("method", ["pasa", "npasa", "pslqp", "aal"])
def test_keep_feasible_is_honoured_or_warned_of(method):
    sums, gain = [], np.array([5.0, 3, 4])
    with warnings.catch_warnings(record=True, action="always") as caught:
        minimize(
            lambda x: sums.append(x.sum()) or x @ x - gain @ x,
            [0.1] * 3,
            method=method,
            jac=lambda x: 2 * x - gain,
            constraints=LinearConstraint(np.ones(3), ub=1, keep_feasible=True),
        )
    assert bool(caught) == (method in ("pslqp", "aal"))
    assert caught or max(sums) <= 1 + 1e-12


def test_a_sparse_jacobian_may_gain_entries_far_from_the_start():
    rows = NonlinearConstraint(
        lambda x: np.maximum(0, x - 1) ** 2,
        -np.inf,
        1,
        jac=lambda x: sparse.csr_array(np.diag(2 * np.maximum(0, x - 1))),
    )
    result = minimize(
        lambda x: ((x - 3) @ (x - 3), 2 * (x - 3)), np.zeros(110), jac=True, constraints=rows
    )
    assert result.x == pytest.approx(np.full(110, 2))

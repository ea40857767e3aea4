import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    NonlinearConstraint,
    OptimizeResult,
    rosen,
    rosen_der,
    rosen_hess,
    rosen_hess_prod,
)

from pasabench import InputError, make_problem, minimize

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


def test_differences_stay_within_the_bounds():
    def defined_inside(x):
        assert (x >= 0).all()
        return x[0] + (x[1] - 2) ** 2

    problem = make_problem(defined_inside, [0, 0], bounds=[(0, None)] * 2)
    assert problem.gradient([0, 0]) == pytest.approx([1, -4])
    assert problem.hessian([0, 0]).toarray() == pytest.approx(np.diag([0, 2]), abs=1e-3)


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


def test_a_sparse_entry_that_is_zero_at_the_start_is_kept():
    squares = NonlinearConstraint(np.square, 1, 1, jac=lambda x: sparse.csr_array(np.diag(2 * x)))
    problem = make_problem(sum, np.zeros(150), constraints=squares)
    assert problem.jacobian(problem.x0).nnz == 150
    assert problem.jacobian(np.ones(150)).sum() == 300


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

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import (
    LinearConstraint,
    NonlinearConstraint,
    OptimizeWarning,
    rosen,
    rosen_der,
    rosen_hess,
)

from pasabench import InputError, make_problem, solve
from pasabench.problems.functions.quasi_newton import bfgs

repeatable = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def bowl(x):
    return ((x - [1, 2]) ** 2).sum()


def wave(size, height, offset):
    """A function whose variables have the given size, and its gradient."""

    def value(x):
        u = x / size
        return offset + height * (math.exp(u[0]) + math.sin(u[0] * u[1]))

    def gradient(x):
        u = x / size
        return height / size * ([math.exp(u[0]), 0] + math.cos(u[0] * u[1]) * u[::-1])

    return value, gradient


points = st.tuples(st.floats(0.3, 2), st.floats(-2, -0.3)).map(np.array)


@repeatable
@given(points, st.integers(-12, 12), st.integers(-6, 6), st.booleans())
def test_a_gradient_is_accurate_at_any_size_of_the_variables(u, size, height, on_bound):
    value, gradient = wave(10.0**size, 10.0**height, 0)
    x = u * 10.0**size
    bounds = [(x[0], None), (None, x[1])] if on_bound else None
    estimate = make_problem(value, x, bounds=bounds).gradient(x)
    assert estimate == pytest.approx(
        gradient(x), rel=1e-7, abs=1e-8 + 1e-9 * 10.0 ** (height - size)
    )


@repeatable
@given(points, st.integers(-6, 6), st.integers(0, 12), st.sampled_from([float, np.float32]))
def test_the_stated_error_covers_the_true_one(u, size, offset, precision):
    value, gradient = wave(10.0**size, 1, 10.0**offset)
    x = u * 10.0**size
    rounded = make_problem(lambda x: precision(value(x)), x)
    found = rounded.evaluator.estimate_derivatives(x, 1e-6)
    if precision is float or offset <= 4:  # Beyond that, a float32 does not change at all.
        assert (np.abs(found.gradient - gradient(x)) <= 3 * found.gradient_errors).all()


NOISY = {
    "float32": lambda x: np.float32(bowl(x) + 1e4),
    "six decimals": lambda x: round(0.01 * bowl(x) + 100, 6),
    "large constant": lambda x: bowl(x) + 1e12,
    "one rounded variable": lambda x: bowl(np.array([round(x[0], 3), x[1]])),
    "ripple": lambda x: bowl(x) + 1e-5 * math.sin(1e11 * x[0] * x[1]),
}


@pytest.mark.parametrize("name", NOISY)
def test_a_noisy_function_is_minimized_without_a_claim_of_success(name):
    result = solve(make_problem(NOISY[name], [3, 4]), time_limit=math.inf)
    assert result.x == pytest.approx([1, 2], abs=0.02)
    assert result.status == "inaccurate"
    assert "noise" in result.solver_status


def test_a_tolerance_that_the_noise_allows_is_met():
    assert solve(make_problem(NOISY["float32"], [3, 4]), tol=0.05).status == "solved"


def test_noise_in_a_constraint_is_named():
    disc = {"type": "ineq", "fun": lambda x: np.float32(1001 - x @ x) - 1000}
    result = solve(make_problem(sum, [0.1, 0.2], constraints=disc), "pslqp")
    assert result.x == pytest.approx([-(0.5**0.5)] * 2, abs=0.02)
    assert result.status != "solved"
    assert "constraints[0]" in result.solver_status


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: bowl(x) + 1e7, [3, 4]),
        (bowl, [1e-10, 1e-12]),
        (lambda x: (np.maximum(0, np.abs(x - [1, 2]) - 0.01) ** 2).sum(), [3, 4]),
    ],
    ids=["constant", "tiny start", "flat floor"],
)
def test_a_smooth_function_is_not_taken_for_a_noisy_one(fun, x0):
    result = solve(make_problem(fun, x0))
    assert result.status == "solved"
    assert result.x == pytest.approx([1, 2], abs=0.011)


@pytest.mark.parametrize(
    ("step", "moves"),
    [({"eps": [0.1, 0.2]}, [0.1, 0.2]), ({"finite_diff_rel_step": 0.1}, [0.3, 0.4])],
)
def test_the_user_sets_the_step(step, moves):
    seen = []
    make_problem(lambda x: seen.append(x) or bowl(x), [3, 4], **step).gradient([3, 4])
    assert np.ptp(seen, axis=0) / 2 == pytest.approx(moves)


def test_the_check_does_not_trust_a_poor_step():
    result = solve(make_problem(lambda x: math.exp(x[0]) - 2 * x[0], [0], eps=1))
    assert result.x == pytest.approx([math.log(2 / math.sinh(1))], abs=0.2)
    assert result.status != "solved"


@pytest.mark.parametrize("step", [0, math.nan, "small", [1, 1, 1]])
def test_a_bad_step_is_refused(step):
    with pytest.raises(InputError, match="positive step"):
        make_problem(bowl, [3, 4], eps=step)


def test_differences_stay_within_the_bounds():
    def defined_inside(x):
        assert (x >= 0).all()
        return x[0] + (x[1] - 2) ** 2

    problem = make_problem(defined_inside, [0, 0], bounds=[(0, None)] * 2)
    assert problem.gradient([0, 0]) == pytest.approx([1, -4])
    assert problem.hessian([0, 0]).toarray() == pytest.approx(np.diag([0, 2]), abs=1e-3)


@pytest.mark.parametrize("solver", ["pasa", "pslqp", "aal"])
def test_a_wrong_entry_of_a_gradient_is_named(solver):
    def wrong(x):
        return rosen_der(x) + 5 * (np.arange(7) == 4)

    result = solve(
        make_problem(rosen, np.zeros(7), jac=wrong), solver, options={"max_iterations": 300}
    )
    assert "wrong gradient" in result.solver_status
    assert "x[4]" in result.solver_status


def test_a_wrong_row_of_a_jacobian_is_named_and_a_right_one_is_not():
    def diagnosis(factor):
        rows = NonlinearConstraint(np.exp, 0, 1, jac=lambda x: np.diag(np.exp(x) * [1, factor]))
        problem = make_problem(rosen, [0, 0], jac=rosen_der, constraints=rows)
        return problem.evaluator.diagnose(np.array([3.0, -1.0]), 1e-6)

    assert "row 1 by x[1]" in diagnosis(1.01)
    assert diagnosis(1) == ""


@pytest.mark.parametrize("solver", ["npasa", "pslqp", "aal"])
def test_an_absent_hessian_costs_no_gradients_and_runs_repeat(solver):
    calls = []
    problem = make_problem(rosen, np.zeros(10), jac=lambda x: calls.append(1) or rosen_der(x))
    first = solve(problem, solver)
    assert first.status == "solved"
    # NPASA measures the curvature once, to tell a minimum from a saddle.
    assert len(calls) <= first.ng + 1 + (60 if solver == "npasa" else 0)
    again = solve(problem, solver)
    assert (again.ng, again.x.tolist()) == (first.ng, first.x.tolist())
    assert problem.hessian(first.x).toarray() == pytest.approx(rosen_hess(first.x), abs=1e-4)


def test_a_large_problem_gets_its_curvature_from_the_given_gradient():
    weights = np.logspace(0, 3, 2000)
    problem = make_problem(
        lambda x: weights @ (x - 1) ** 2, np.zeros(2000), jac=lambda x: 2 * weights * (x - 1)
    )
    result = solve(problem, "pslqp")
    assert result.status == "solved"
    assert result.iterations < 30


def test_the_model_is_positive_definite_and_meets_the_latest_secant():
    rng = np.random.default_rng(1)
    indefinite = np.diag([3.0, 1, -1, 5])
    moves = [*rng.normal(size=(6, 4)), np.eye(4)[2], np.ones(4)]
    model = bfgs([(s, indefinite @ s) for s in moves], 4, 1)
    assert np.linalg.eigvalsh([model(unit) for unit in np.eye(4)]).min() > 0
    assert model(moves[-1]) == pytest.approx(indefinite @ moves[-1])


def test_a_sparse_entry_that_is_zero_at_the_start_is_kept():
    squares = NonlinearConstraint(np.square, 1, 1, jac=lambda x: sparse.csr_array(np.diag(2 * x)))
    problem = make_problem(sum, np.zeros(150), constraints=squares)
    assert problem.jacobian(problem.x0).nnz == 150
    assert problem.jacobian(np.ones(150)).sum() == 300


@pytest.mark.parametrize("form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix, list])
def test_one_row_may_come_in_any_form(form):
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: form(-2 * x)}
    problem = make_problem(bowl, [3, 4], jac=lambda x: form(2 * (x - [1, 2])), constraints=disc)
    assert problem.jacobian([3, 4]).toarray().tolist() == [[-6, -8]]
    assert problem.gradient([3, 4]).tolist() == [4, 4]


def test_a_problem_warns_that_it_cannot_keep_feasible():
    with pytest.warns(OptimizeWarning, match="keep_feasible") as caught:
        make_problem(bowl, [0, 0], constraints=LinearConstraint([1, 1], ub=1, keep_feasible=True))
    assert caught[0].filename == __file__

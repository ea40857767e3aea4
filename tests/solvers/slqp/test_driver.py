import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der
from scipy.special import xlogy

import pasabench
from pasabench.errors import InputError

VARIANTS = ["slqp", "slqp-plus", "pslqp", "pslqp-plus"]
both = pytest.mark.parametrize("solver", ["slqp", "pslqp"])


def circle(lower, upper):
    return NonlinearConstraint(
        lambda x: x @ x, lower, upper, jac=lambda x: 2 * x, hess=lambda x, y: 2 * y[0] * np.eye(2)
    )


def linear_objective(cost, x0, **constraints):
    cost, zeros = np.array(cost, float), np.zeros((len(cost), len(cost)))
    return pasabench.make_problem(
        lambda x: cost @ x, x0, jac=lambda x: cost, hess=lambda x: zeros, **constraints
    )


@pytest.mark.parametrize("solver", VARIANTS)
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("ROSENBR", 0),
        ("HS5", -1.9132230),
        ("HS35", 1 / 9),
        ("HS62", -26272.514),
        ("HS71", 17.0140173),
        ("HS100", 680.6300573),
        ("HS106", 7049.248),
    ],
)
def test_published_optima_are_reached_in_every_class(solver, name, optimum):
    result = pasabench.solve(pasabench.load(name), solver)
    assert (result.status, result.retries) == ("solved", 0)
    assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)


@both
@pytest.mark.parametrize("file", ["netlib/afiro.mps.gz", "maros-meszaros/HS268.SIF.gz"])
def test_programs_from_files_reach_their_published_optima(solver, file, shared):
    problem = pasabench.load(shared / "data" / file)
    result = pasabench.solve(problem, solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(problem.optimum, abs=1e-5))


@both
def test_the_second_order_correction_overcomes_the_maratos_effect(solver):
    problem = pasabench.make_problem(
        lambda x: 2 * (x @ x - 1) - x[0],
        [np.cos(0.2), np.sin(0.2)],
        jac=lambda x: 4 * x - [1, 0],
        hess=lambda x: 4 * np.eye(2),
        constraints=circle(1, 1),
    )
    corrected = pasabench.solve(problem, solver)
    assert corrected.x == pytest.approx([1, 0], abs=1e-6)
    assert corrected.iterations <= 3
    assert pasabench.solve(problem, solver, options={"corrections": 0}).iterations > 6


@both
@pytest.mark.parametrize(
    "rows",
    [
        [LinearConstraint([[1, 1], [1, 1]], [2, -np.inf], [np.inf, 1])],
        [circle(-np.inf, 1), LinearConstraint([[1, 1]], 3, np.inf)],
        [circle(-np.inf, -1)],
    ],
)
def test_an_infeasible_problem_is_reported_as_such(solver, rows):
    result = pasabench.solve(linear_objective([1, -2], [5, 7], constraints=rows), solver)
    assert result.status == "infeasible"


@both
@pytest.mark.parametrize("rows", [[], [LinearConstraint([[1, -1]], 0, 1)], [circle(1, np.inf)]])
def test_an_unbounded_problem_is_reported_as_such(solver, rows):
    result = pasabench.solve(linear_objective([-1, -1], [1, 2], constraints=rows), solver)
    assert result.status == "unbounded"


@both
def test_a_degenerate_vertex_with_dependent_rows_is_solved(solver):
    rows = [[1, 0], [0, 1], [1, 1], [2, 2], [1, 3], [1, -1], [-3, 3]]
    constraints = LinearConstraint(rows, 0, [np.inf] * 5 + [0, 0])
    problem = linear_objective([1, 2], [3, 1], bounds=[(0, None)] * 2, constraints=constraints)
    result = pasabench.solve(problem, solver)
    assert (result.status, result.x) == ("solved", pytest.approx([0, 0]))


@both
def test_multipliers_have_our_sign_on_every_kind_of_row(solver):
    target = np.array([-1.0, 3, 5, -5, 7, 0.5])
    rows = LinearConstraint(np.eye(6), [0, -np.inf, 0, -1, 2, 0], [np.inf, 1, 2, 1, 2, 1])
    problem = pasabench.make_problem(
        lambda x: (x - target) @ (x - target) / 2, np.zeros(6), constraints=rows
    )
    assert pasabench.solve(problem, solver).y == pytest.approx([-1, 2, 3, -4, 5, 0], abs=1e-5)


@both
def test_more_equations_than_variables_are_solved(solver):
    times = np.linspace(0, 1, 9)
    data = 2 * np.exp(-3 * times)
    fit = NonlinearConstraint(lambda x: x[0] * np.exp(x[1] * times), data, data)
    result = pasabench.solve(linear_objective([0, 0], [1, 1], constraints=fit), solver)
    assert (result.status, result.x) == ("solved", pytest.approx([2, -3], abs=1e-4))


@both
def test_nan_at_a_trial_point_shortens_the_step(solver):
    seen = []

    def objective(x):
        seen.append(x[0])
        return x[0] - 0.01 * np.log(x[0])

    problem = pasabench.make_problem(objective, [3.0], jac=lambda x: 1 - 0.01 / x)
    result = pasabench.solve(problem, solver)
    assert min(seen) < 0
    assert (result.status, result.x) == ("solved", pytest.approx([0.01], abs=1e-7))


def test_a_start_on_a_singular_bound_is_moved_inside():
    problem = pasabench.make_problem(
        lambda x: x[0] - np.log(x[0]), [0.0], jac=lambda x: 1 - 1 / x, bounds=[(0, 5)]
    )
    assert pasabench.solve(problem, "pslqp").x == pytest.approx([1], abs=1e-5)


def test_a_function_that_is_nowhere_finite_is_an_error():
    result = pasabench.solve(pasabench.make_problem(lambda x: np.nan, [1.0]), "pslqp")
    assert result.status == "error"
    assert "not finite" in result.solver_status


def test_the_projected_search_saves_evaluations_with_bounds():
    problem = pasabench.load("OBSTCLBM", params={"PX": 40, "PY": 40})
    plain, plus = (pasabench.solve(problem, solver) for solver in ("pslqp", "pslqp-plus"))
    assert plain.status == plus.status == "solved"
    assert plus.nf < plain.nf


def test_a_large_sparse_problem_needs_no_dense_square_array():
    problem = pasabench.load("LUKVLE3", params={"N": 3000})
    tracemalloc.start()
    result = pasabench.solve(problem, "pslqp")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "solved"
    assert peak < problem.n**2


def test_records_count_the_inner_work():
    problem = pasabench.load("HS100")
    plain, parametric = (pasabench.solve(problem, solver) for solver in ("slqp", "pslqp"))
    assert min(plain.lp_solves, plain.simplex_iterations, plain.cg_iterations) > 0
    assert parametric.lp_solves / parametric.iterations > plain.lp_solves / plain.iterations


def test_limits_end_the_run_with_the_last_point():
    problem = pasabench.make_problem(rosen, [-1.2, 1], jac=rosen_der)
    rows = []
    result = pasabench.solve(problem, "slqp", options={"max_iterations": 3}, log=rows.append)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert [row["iteration"] for row in rows] == [0, 1, 2, 3]
    assert result.objective == rows[-1]["objective"] < rows[0]["objective"]
    assert pasabench.solve(pasabench.load("HS71"), "slqp", time_limit=1e-9).status == "time_limit"


@pytest.mark.parametrize("factor_eqp", [True, False])
def test_an_unreachable_tolerance_stalls_instead_of_using_the_time_limit(factor_eqp):
    options = {"factor_eqp": factor_eqp}
    result = pasabench.solve(pasabench.load("HS77"), "pslqp", tol=1e-30, options=options)
    assert (result.status, result.solver_status) == ("inaccurate", "stalled")
    assert result.objective == pytest.approx(0.24150513)


def test_an_option_out_of_range_is_refused():
    with pytest.raises(InputError, match="initial_radius"):
        pasabench.solve(pasabench.load("HS71"), "pslqp", options={"initial_radius": 0})


@both
@pytest.mark.parametrize("name", ["S316-322", "LOOTSMA"])
def test_a_restart_leaves_a_stationary_point_of_the_violation(solver, name):
    problem = pasabench.load(name)
    first_order = {"leave_saddles": False, "factor_eqp": False}
    once = pasabench.solve(problem, solver, options=first_order | {"restarts": 0})
    assert once.status == "infeasible"
    assert pasabench.solve(problem, solver, options=first_order).status == "solved"


def test_solving_a_blocked_eqp_again_saves_iterations(shared):
    problem = pasabench.load(shared / "data/maros-meszaros/CVXQP2_S.SIF.gz")
    by_cg = {"factor_eqp": False}
    once = pasabench.solve(problem, "pslqp", options=by_cg | {"eqp_resolves": 0})
    assert pasabench.solve(problem, "pslqp", options=by_cg).iterations < once.iterations


@both
@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        ({"bounds": [(1, 1), (2, 2)], "constraints": LinearConstraint([[1, 1]], 3, 3)}, [1, 2]),
        ({"bounds": [(1, 4)] * 2, "constraints": LinearConstraint([[0, 0]], -1, 1)}, [1, 1]),
        ({"bounds": [(1, 4)] * 2, "constraints": LinearConstraint([[1, 1]])}, [1, 1]),
        ({"bounds": [(0, None)] * 2, "constraints": LinearConstraint([[1e-8, 0]], 1)}, [1e8, 0]),
    ],
    ids=["all fixed", "empty row", "free row", "tiny row"],
)
def test_odd_constraints_are_solved(solver, arguments, x):
    result = pasabench.solve(linear_objective([1, 1], [0, 0], **arguments), solver)
    assert (result.status, result.x) == ("solved", pytest.approx(x))


@both
@given(seed=st.integers(0, 10**6))
def test_a_degenerate_convex_program_reaches_its_planted_solution(solver, seed):
    rng = np.random.default_rng(seed)
    matrix, x = rng.integers(-2, 3, (8, 5)).astype(float), rng.integers(0, 3, 5).astype(float)
    y = rng.integers(0, 2, 8) * 10.0 ** rng.integers(-2, 4)
    slack = np.where(y > 0, 0, rng.integers(0, 2, 8))
    centre = x + matrix.T @ y
    problem = pasabench.make_problem(
        lambda z: (z - centre) @ (z - centre) / 2,
        10 * rng.normal(size=5),
        jac=lambda z: z - centre,
        hess=lambda z: np.eye(5),
        bounds=[(0, None)] * 5,
        constraints=LinearConstraint(matrix, -np.inf, matrix @ x + slack),
    )
    result = pasabench.solve(problem, solver, tol=1e-9)
    assert (result.status, result.x) == ("solved", pytest.approx(x, abs=1e-4))


@both
@pytest.mark.parametrize("entropy", [lambda x: x @ np.log(x), lambda x: xlogy(x, x).sum()])
@pytest.mark.parametrize("x0", [[0.9, 5], [1e-3, 500]])
def test_a_singular_bound_does_not_make_a_problem_look_infeasible(solver, entropy, x0):
    problem = pasabench.make_problem(
        entropy,
        x0,
        jac=lambda x: np.log(x) + 1,
        hess=lambda x: np.diag(1 / x),
        bounds=[(0, None)] * 2,
        constraints=LinearConstraint([[1, 1]], 1, 1),
    )
    result = pasabench.solve(problem, solver)
    assert (result.status, result.x) == ("solved", pytest.approx([0.5, 0.5], abs=1e-5))

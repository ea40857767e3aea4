import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, NonlinearConstraint

import pasabench
from pasabench.errors import InputError
from pasabench.paths import shipped
from pasabench.solvers.registry import resolve

PRESETS = ("aal", "bal", "aal-cauchy", "aal-qp", "bal-qp")
VARIANTS = shipped("configs") / "aal"
# Hock and Schittkowski (1981), one or more of each class.
OPTIMA = {
    "ROSENBR": 0.0,
    "HS5": -1.9132229,
    "HS21": -99.96,
    "HS24": -1.0,
    "HS39": -1.0,
    "HS43": -44.0,
    "HS71": 17.0140173,
    "HS100": 680.6300573,
    "HS118": 664.82045,
}


def solve(problem, solver="aal", tol=1e-6, **options):
    problem = pasabench.load(problem) if isinstance(problem, str) else problem
    return pasabench.solve(problem, solver, tol=tol, time_limit=20, options=options)


def equations(function, jacobian, x0):
    """A feasibility problem."""
    rows = NonlinearConstraint(function, 0, 0, jac=jacobian)
    return pasabench.make_problem(lambda x: 0.0, x0, jac=np.zeros_like, constraints=rows)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", OPTIMA)
def test_reaches_the_published_optimum(name, preset):
    result = solve(name, preset)
    assert (result.status, result.retries) == ("solved", 0)
    assert result.objective == pytest.approx(OPTIMA[name], rel=1e-5, abs=1e-5)
    assert result.termination == "optimal solution found"
    assert 0 < result.penalty <= 0.1


@pytest.mark.parametrize("path", sorted(VARIANTS.glob("t*.toml")), ids=lambda path: path.stem)
def test_a_variant_at_the_thesis_tolerances_meets_4_1(path):
    problem = pasabench.load("HS35")
    result = solve(problem, path, tol=1e-5)
    assert result.termination == "optimal solution found"
    gradient = problem.gradient(result.x) + problem.jacobian(result.x).T @ result.y
    assert np.abs(result.x - np.maximum(result.x - gradient, 0)).max() <= 1e-5
    assert (problem.constraints(result.x) >= problem.con_lower - 1e-7).all()
    assert result.objective == pytest.approx(1 / 9, abs=1e-5)


@pytest.mark.parametrize("name", ["HS106", "HS116", "ACOPP14", "LAKES"])
def test_agrees_with_ipopt_on_badly_scaled_problems(name, shared):
    with (shared / "reference" / "cutest.csv").open(newline="") as file:
        rows = (row for row in csv.DictReader(file) if row["name"] == name)
        expected = float(next(rows)["ipopt_objective"])
    result = solve(name)
    assert result.status == "solved"
    assert result.objective == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("preset", PRESETS)
def test_multipliers_have_the_harness_signs_on_every_kind_of_row(preset):
    target = np.array([-3.0, 3, 3, -3, 3, 0])
    rows = LinearConstraint(
        100 * np.eye(6), [0, -np.inf, -100, -100, 200, -100], [np.inf, 0, 100, 100, 200, 100]
    )
    problem = pasabench.make_problem(
        lambda x: 500 * (x - target) @ (x - target),
        np.zeros(6),
        jac=lambda x: 1000 * (x - target),
        hess=lambda x: 1000 * np.eye(6),
        constraints=rows,
    )
    assert solve(problem, preset).y == pytest.approx([-30, 30, 20, -20, 10, 0], abs=1e-3)


@given(st.integers(0, 10**6), st.integers(2, 8), st.floats(-4, 4))
def test_projects_on_a_ball_whatever_the_scale_of_its_constraint(seed, n, exponent):
    rng, scale = np.random.default_rng(seed), 10**exponent
    target = rng.normal(size=n)
    target *= 3 / np.linalg.norm(target)
    ball = NonlinearConstraint(
        lambda x: scale * (x @ x - 1),
        -np.inf,
        0,
        jac=lambda x: 2 * scale * x[None],
        hess=lambda x, y: 2 * scale * y[0] * np.eye(n),
    )
    problem = pasabench.make_problem(
        lambda x: (x - target) @ (x - target),
        rng.normal(size=n),
        jac=lambda x: 2 * (x - target),
        hess=lambda x: 2 * np.eye(n),
        constraints=ball,
    )
    result = solve(problem, tol=1e-9)
    assert result.status == "solved"
    assert result.x == pytest.approx(target / 3, abs=1e-4)


def test_never_asks_for_a_hessian():
    def refuse():
        raise AssertionError("the Hessian's pattern was asked for")

    problem = pasabench.make_problem(
        lambda x: x @ x**3,
        [2.0, 3.0],
        jac=lambda x: 4 * x**3,
        hessp=lambda x, v: 12 * x**2 * v,
        constraints=LinearConstraint([[1, 1]], 2, 2),
    )
    problem.evaluator.build_hessian_pattern = refuse
    assert solve(problem).x == pytest.approx([1, 1], abs=1e-5)
    assert solve(problem, "aal-qp").status == "error"


def test_works_without_any_derivative():
    result = pasabench.minimize(
        lambda x: x[0] + x[1],
        [0.5, -2.0],
        constraints={"type": "eq", "fun": lambda x: x @ x - 2},
        method="aal",
    )
    assert result.success
    assert result.x == pytest.approx([-1, -1], abs=1e-4)


def test_solves_more_equations_than_variables_with_zero_multipliers():
    result = solve("BEALENE")
    assert result.m > result.n
    assert result.x == pytest.approx([3, 0.5], abs=1e-4)
    assert not result.y.any()


def pulled_away():
    """The objective pulls x down from 0, while the constraint wants x = 5."""
    rows = LinearConstraint([[1]], 5, 5)
    return pasabench.make_problem(
        lambda x: 1e3 * x[0], [0.0], jac=lambda x: np.array([1e3]), constraints=rows
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_only_steering_makes_the_first_step_more_feasible(preset):
    result = solve(pulled_away(), preset, scale=False, max_iterations=1)
    assert (result.x[0] > 0) == preset.startswith("aal")


@pytest.mark.parametrize(("kappa_3", "halvings"), [(1e-8, 5), (0.9, 6)])
def test_steering_stops_at_the_first_penalty_that_meets_2_18c(kappa_3, halvings):
    # The step is 5 - 1000 mu, and it removes the share 1 - (200 mu)^2 of the violation.
    thesis = VARIANTS / "thesis-aal.toml"
    result = solve(pulled_away(), thesis, kappa_3=kappa_3, delta_0=10, max_iterations=1)
    assert result.penalty == pytest.approx(0.1 / 2**halvings)


def test_a_feasible_iterate_does_not_steer_the_penalty_to_its_floor():
    assert solve("OET4", mu_steering=1e-20, max_iterations=10).penalty >= 1e-4


def test_nan_at_a_trial_point_shortens_the_step():
    tried = []

    def objective(x):
        tried.append(x[0])
        return x[0] - 0.01 * np.log(x[0])

    problem = pasabench.make_problem(
        objective, [0.9], jac=lambda x: 1 - 0.01 / x, hess=lambda x: np.diag(0.01 / x**2)
    )
    assert solve(problem).x == pytest.approx([0.01], abs=1e-7)
    assert min(tried) < 0


def test_an_infinite_second_derivative_at_a_bound_is_survived():
    problem = pasabench.make_problem(
        lambda x: x[0] ** 1.5 - 1.5 * x[0],
        [0.0],
        jac=lambda x: 1.5 * np.sqrt(x) - 1.5,
        hess=lambda x: np.diag(0.75 / np.sqrt(x)),
        bounds=[(0, None)],
    )
    assert solve(problem, restarts=0).x == pytest.approx([1], abs=1e-5)


def test_a_function_that_is_nowhere_finite_is_an_evaluation_error():
    result = solve(pasabench.make_problem(lambda x: np.nan, [1.0], jac=np.ones_like))
    assert (result.status, result.termination) == ("error", "function evaluation error")


def test_a_restart_leaves_a_saddle_of_the_violation():
    problem = equations(lambda x: x**2 - 1, lambda x: np.diag(2 * x), [0.0])
    assert solve(problem, restarts=0).status == "infeasible"
    result = solve(problem)
    assert (result.status, result.restarts) == ("solved", 1)


@pytest.mark.parametrize("preset", ["aal", "bal", "bal-paper"])
def test_inconsistent_rows_end_at_the_least_violation(preset):
    rows = LinearConstraint([[1, 1], [1, 1]], [3, -np.inf], [np.inf, 1])
    problem = pasabench.make_problem(
        lambda x: x @ x, [5.0, 0], jac=lambda x: 2 * x, constraints=rows
    )
    result = solve(problem, preset)
    assert result.termination == "infeasible stationary point found"
    assert result.x.sum() == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("name", ["BARDNE", "BURKEHAN", "HIMMELBD"])
def test_gives_up_soon_on_an_infeasible_problem(name):
    result = solve(name)
    assert result.status == "infeasible"
    assert result.iterations < 2000


@pytest.mark.parametrize("preset", ["aal", "bal", "aal-cauchy"])
@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ((), "unbounded"),
        (LinearConstraint([[1, -1]], 2, 2), "unbounded"),
        (LinearConstraint([[1, -1], [1, -1]], [2, -np.inf], [np.inf, 1]), "infeasible"),
    ],
)
def test_an_endless_descent_is_unbounded_only_if_the_rows_are_consistent(rows, status, preset):
    problem = pasabench.make_problem(
        lambda x: -x.sum(), [0.0, 0.0], jac=lambda x: -np.ones(2), constraints=rows
    )
    assert solve(problem, preset, max_iterations=2000).status == status


def test_the_qp_variant_reports_an_unbounded_objective():
    problem = pasabench.make_problem(lambda x: x[0], [0.0], jac=np.ones_like)
    assert solve(problem, "aal-qp", max_iterations=200).status == "unbounded"


def test_a_huge_negative_minimum_is_not_taken_for_unboundedness():
    problem = pasabench.make_problem(
        lambda x: -(x[0] ** 2), [1.0], jac=lambda x: -2 * x, bounds=[(0, 1e13)]
    )
    assert solve(problem).x == pytest.approx([1e13])


def test_all_variables_may_be_fixed():
    problem = pasabench.make_problem(
        lambda x: x @ x,
        [0.0, 0.0],
        jac=lambda x: 2 * x,
        bounds=[(1, 1), (2, 2)],
        constraints=LinearConstraint([[1, 1]], 4, 4),
    )
    assert {solve(problem, preset).status for preset in PRESETS} == {"infeasible"}


def test_limits_end_the_run_with_their_cause():
    result = solve("HS116", max_iterations=3)
    assert (result.status, result.iterations) == ("iteration_limit", 3)
    assert (
        pasabench.solve(pasabench.load("HS116"), "aal", time_limit=1e-9).termination == "time limit"
    )


def test_runs_repeat_exactly_and_the_log_changes_nothing():
    problem, rows = pasabench.load("HIMMELBD"), []
    logged, silent = pasabench.solve(problem, "aal", log=rows.append), solve(problem)
    assert silent.restarts > 0
    assert logged.x.tolist() == silent.x.tolist()
    assert [row["iteration"] for row in rows] == list(range(1, silent.iterations + 1))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kappa_3": 1}, "below 1"),
        ({"Gamma_delta": 0.6}, "above 1"),
        ({"eta_s": 0.9}, "at least eta_s"),
        ({"subproblem": "piqq"}, 'Did you mean "piqp"'),
    ],
)
def test_a_bad_option_is_refused_with_a_remedy(options, words):
    with pytest.raises(InputError, match=words):
        resolve("aal", options)

import numpy as np
import pytest
from hard_rows import KINDS, hard_case
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import pasabench
from pasabench.solvers.aal.extensions import factoring


def second_differences(n):
    return sparse.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(n - 2, n), format="csr")


def planted(seed, n=300):
    """A convex problem on a chain of rows, some of them inequalities, with bounds that hold."""
    rng = np.random.default_rng(seed)
    rows, solution, weights = second_differences(n), rng.normal(size=n), rng.uniform(0.5, 2, n)
    y, z = rng.normal(size=n - 2), rng.normal(size=n) * (rng.random(n) < 0.02)
    kind, values = rng.choice(3, n - 2, p=[0.94, 0.04, 0.02]), rows @ solution
    y = np.select([kind == 1, kind == 2], [abs(y), 0], y)
    cost, seen = -rows.T @ y - z, []

    def objective(x):
        seen.append(x.copy())
        return cost @ (x - solution) + weights @ (np.hypot(1, x - solution) - 1)

    problem = pasabench.make_problem(
        objective,
        np.zeros(n),
        jac=lambda x: cost + weights * (x - solution) / np.hypot(1, x - solution),
        hess=lambda x: sparse.diags_array(weights / np.hypot(1, x - solution) ** 3),
        bounds=Bounds(solution - (z >= 0), solution + (z <= 0)),
        constraints=LinearConstraint(rows, np.where(kind, -np.inf, values), values + (kind == 2)),
    )
    return problem, solution, seen


def bratu(n, load):
    """u'' + load exp(u) = 0 with zero ends, which has no solution above a load of 3.514."""
    rows, h2 = second_differences(n), load / (n - 1) ** 2
    lower = np.r_[0, np.full(n - 2, -np.inf), 0]
    equations = NonlinearConstraint(
        lambda u: (rows @ u + h2 * np.exp(u[1:-1])) * n**2,
        0,
        0,
        lambda u: (rows + sparse.eye_array(n - 2, n, k=1) * (h2 * np.exp(u))) * n**2,
        lambda u, y: sparse.diags_array(np.r_[0, y, 0] * h2 * np.exp(u) * n**2),
    )
    return pasabench.make_problem(
        lambda u: 0.0,
        np.zeros(n),
        jac=np.zeros_like,
        hess=lambda u: sparse.csr_array((n, n)),
        bounds=Bounds(lower, -lower),
        constraints=equations,
    )


@pytest.fixture
def switches(monkeypatch):
    """The factoring solvers that have been made."""
    made, original = [], factoring.NewtonSolver
    monkeypatch.setattr(
        factoring, "NewtonSolver", lambda *args: made.append(original(*args)) or made[-1]
    )
    return made


@pytest.mark.parametrize("solver", ["aal", "bal"])
@pytest.mark.parametrize("seed", range(5))
def test_factored_steps_reach_a_planted_minimizer_within_the_bounds(solver, seed, switches):
    problem, solution, seen = planted(seed)
    result = pasabench.solve(problem, solver)
    assert (result.status, result.restarts) == ("solved", 0)
    assert result.x == pytest.approx(solution, abs=1e-3)
    assert switches
    assert all((problem.lower <= x).all() and (x <= problem.upper).all() for x in seen)


@pytest.mark.parametrize("kind", KINDS)
def test_factored_steps_give_no_false_verdict_on_misleading_rows(kind, monkeypatch):
    monkeypatch.setattr(factoring, "FEWEST_VARIABLES", 1)
    monkeypatch.setattr(factoring.SwitchingSolver, "_ends_in_time", lambda *_: False)
    for seed in range(12):
        hard_case(kind, seed).assert_solved_by("aal")


def test_dependent_rows_and_large_variables_do_not_spoil_the_factor(shared):
    problem = pasabench.load("SMBANK", suite="cutest-full", data=shared / "data")
    result = pasabench.solve(problem, "aal")
    assert (result.status, result.objective) == ("solved", pytest.approx(-7.129292e6))
    assert result.iterations < 50


def test_a_fine_discretization_takes_few_products():
    result = pasabench.solve(bratu(2001, 1.0), "aal", tol=1e-9)
    assert result.status == "solved"
    assert result.x[1000] == pytest.approx(0.1405392144, abs=1e-6)  # Of the closed form.
    assert result.nh < 200


def test_equations_without_a_solution_end_without_success():
    result = pasabench.solve(bratu(201, 5.0), "aal", options={"restarts": 0})
    assert result.termination in ("infeasible stationary point found", "no further progress")


@pytest.mark.parametrize(("name", "optimum"), [("DTOC6", 1.348506e5), ("OPTCTRL3", 74465.03)])
def test_large_control_problems_reach_the_optima_that_ipopt_finds(name, optimum, shared):
    result = pasabench.solve(pasabench.load(name, size="standard", data=shared / "data"), "aal")
    assert (result.status, result.objective) == ("solved", pytest.approx(optimum, rel=1e-5))
    assert result.nh < 1000


@pytest.mark.parametrize(
    ("solver", "options"), [("aal-paper", {}), ("bal-paper", {}), ("aal", {"factor": False})]
)
def test_the_published_method_factors_nothing(solver, options, switches):
    result = pasabench.solve(planted(0)[0], solver, options={"max_iterations": 3, **options})
    assert result.nh > 3 * factoring.QUICK_STEPS
    assert not switches


def test_cg_stays_where_it_is_quick(switches):
    assert pasabench.solve(pasabench.load("GILBERT", size="standard"), "aal").status == "solved"
    assert not switches


def test_cg_goes_on_where_a_factor_would_not_fit(monkeypatch):
    monkeypatch.setattr(factoring, "_MOST_FACTOR_ENTRIES", 10)
    result = pasabench.solve(bratu(201, 1.0), "aal")
    assert result.status == "solved"
    assert result.nh > 200


def test_a_convexified_step_is_lengthened_while_the_model_falls(shared):
    problem = pasabench.load("CHAIN", {"NH": 800}, data=shared / "data")
    result = pasabench.solve(problem, "aal", options={"restarts": 0})
    assert result.status == "solved"
    assert result.objective == pytest.approx(5.0685, abs=1e-3)  # COPS 3.0
    assert result.iterations < 60


def test_a_system_of_equations_keeps_its_damped_steps(shared):
    problem = pasabench.load("POROUS1", size="standard", data=shared / "data")
    result = pasabench.solve(problem, "aal", options={"restarts": 0, "max_iterations": 600})
    assert result.status == "solved"

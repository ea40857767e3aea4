from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hard_rows import hard_case
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import LinearConstraint, rosen, rosen_der, rosen_hess

import pasabench
from pasabench import make_problem, solve
from pasabench.problems import hamiltonian
from pasabench.problems.program import QuadraticProgram

both = pytest.mark.parametrize("solver", ["npasa", "npasa-cg"])
# The first is solved with dense algebra, the second with sparse factors.
sizes = pytest.mark.parametrize("n", [6, 400])


def separable(f, first, second, x0, **constraints):
    return make_problem(
        lambda x: f(x).sum(),
        x0,
        jac=first,
        hess=lambda x: sparse.diags_array(second(x)),
        **constraints,
    )


def double_well(n, **constraints):
    """At the start, 0, the first two variables are on a ridge and the others in a valley."""
    signs = np.where(np.arange(n) < 2, -1.0, np.linspace(1, 5, n))
    return separable(
        lambda x: x**4 / 4 + signs * x**2 / 2,
        lambda x: x**3 + signs * x,
        lambda x: 3 * x**2 + signs,
        np.zeros(n),
        **constraints,
    )


@both
@sizes
@pytest.mark.parametrize("has_rows", [False, True])
def test_a_saddle_is_left_where_pasa_stops(solver, n, has_rows):
    row = np.arange(n) < 2
    rows = {"constraints": LinearConstraint([row, 2.0 * row], 0, 0), "bounds": [(-3, 3)] * n}
    problem = double_well(n, **(rows if has_rows else {}))
    stuck, result = solve(problem, "pasa"), solve(problem, solver)
    assert (stuck.status, stuck.objective) == ("solved", 0)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-0.5)
    assert result.curvature_steps > 0


@both
@sizes
def test_negative_curvature_off_the_face_is_no_saddle(solver, n):
    pinned = LinearConstraint(np.eye(2, n), 0, 0)
    result = solve(double_well(n, constraints=pinned), solver)
    assert (result.status, result.iterations, result.nf) == ("solved", 0, 1)


@both
@sizes
@pytest.mark.parametrize("as_rows", [False, True])
def test_a_saddle_on_the_boundary_is_left(solver, n, as_rows):
    if as_rows:
        limits = {"constraints": LinearConstraint(sparse.eye_array(n), 0, np.inf)}
    else:
        limits = {"bounds": [(0, None)] * n}
    result = solve(double_well(n, **limits), solver)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-0.5)


def errors_on_the_way(solver, n):
    """Strictly convex on a face with dependent rows; the last bound has a positive multiplier."""
    rng = np.random.default_rng(0)
    best = np.append(rng.uniform(-1, 1, n - 1), -2)
    rows = np.array([np.ones(n), np.arange(n) % 2, 1 + np.arange(n) % 2])
    slope = np.exp(best) + rows.T @ [0.3, -0.2, 0] - np.eye(n)[-1]
    problem = separable(
        lambda x: np.exp(x) - slope * x,
        lambda x: np.exp(x) - slope,
        np.exp,
        np.zeros(n),
        bounds=[(-2, None)] * n,
        constraints=LinearConstraint(rows, rows @ best, rows @ best),
    )
    log = []
    result = solve(problem, solver, tol=1e-12, log=log.append)
    assert result.x == pytest.approx(best, abs=1e-10)
    return [row["E"] for row in log if row["E"] < 0.1]


@sizes
def test_convergence_is_quadratic_on_a_nondegenerate_problem(n):
    errors = errors_on_the_way("npasa", n)
    assert len(errors) >= 3
    assert all(after <= max(3 * before**2, 1e-13) for before, after in pairwise(errors))


def test_truncated_cg_converges_superlinearly():
    errors = errors_on_the_way("npasa-cg", 400)
    assert len(errors) >= 3
    assert all(after <= max(3 * before**1.5, 1e-13) for before, after in pairwise(errors))


def test_every_newton_step_meets_both_step_conditions():
    points = []

    def hessian(x):
        points.append(x.copy())
        return rosen_hess(x)

    problem = make_problem(rosen, [-1.2, 1, -0.5, 2], jac=rosen_der, hess=hessian)
    problem.hessian(problem.x0)
    points.clear()
    result = solve(problem, "npasa", tol=1e-4, options={"decrease": 0.3, "flattening": 0.5})
    assert result.status == "solved"
    assert len(points) > 10
    for x, after in pairwise(points):
        s = after - x
        slope, curvature = rosen_der(x) @ s, min(0, s @ rosen_hess(x) @ s)
        assert rosen(after) <= rosen(x) + 0.3 * (slope + curvature / 2)
        assert abs(rosen_der(after) @ s) <= 0.5 * abs(slope + curvature)


@pytest.mark.parametrize(("solver", "n"), [("npasa-cg", 10), ("npasa", 3000)])
def test_products_alone_serve_npasa_cg_and_a_huge_hessian(solver, n):
    def refuse(*_):
        raise AssertionError("the whole Hessian was asked for")

    problem = make_problem(
        lambda x: np.cosh(x - 1).sum() + x.mean() ** 2,
        np.zeros(n),
        jac=lambda x: np.sinh(x - 1) + 2 * x.mean() / n,
        hessp=lambda x, v: np.cosh(x - 1) * v + 2 * v.mean() / n,
    )
    problem.evaluator.call_hessian = refuse
    assert solve(replace(problem, has_hessian=True), solver).status == "solved"


@both
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("HS24", -1),
        ("HS38", 0),
        ("HS44NEW", -15),
        ("HS62", -26272.514),
        ("HS86", -32.348679),
        ("HS112", -47.761091),
        ("HS118", 664.82045),
        ("HS119", 244.89970),
        ("DALLASS", -32393.226),
    ],
)
def test_published_optima_are_reached(solver, name, optimum):
    result = solve(pasabench.load(name), solver)
    assert result.status == "solved"
    assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)


@both
@pytest.mark.parametrize(
    ("suite", "name"),
    [("netlib", "afiro"), ("netlib", "vtpbase"), ("maros-meszaros", "CVXQP2_M")],
)
def test_programs_reach_their_known_optima(solver, suite, name, shared):
    problem = pasabench.load(name, suite=suite, data=shared / "data")
    result = solve(problem, solver)
    assert result.status == "solved"
    assert result.objective == pytest.approx(problem.optimum, rel=1e-6)


def random_program(seed, n, is_convex):
    rng = np.random.default_rng(seed)
    root = sparse.random_array((n // 2, n), density=min(1, 3 / n), rng=rng)
    hessian = root.T @ root - (0 if is_convex else 0.3) * sparse.eye_array(n)
    rows = rng.integers(-2, 3, (n // 3, n)) * (rng.random((n // 3, n)) < 4 / n)
    rows = np.vstack([rows, rows[0] + rows[-1]]).astype(float)
    values, slack = rows @ rng.random(n), rng.integers(0, 2, len(rows))
    return QuadraticProgram(
        hessian=sparse.csr_array(hessian),
        cost=rng.normal(size=n),
        matrix=sparse.csr_array(rows),
        con_lower=values - slack,
        con_upper=values,
        lower=np.zeros(n),
        upper=np.full(n, 2.0),
    ).as_problem("random")


@both
@given(st.integers(0, 2**32 - 1), st.sampled_from([3, 12, 150]), st.booleans())
def test_random_programs_with_dependent_rows_are_solved(solver, seed, n, is_convex):
    problem = random_program(seed, n, is_convex)
    result = solve(problem, solver)
    assert result.status == "solved"
    if is_convex:
        assert result.objective == pytest.approx(solve(problem, "piqp").objective, abs=1e-3)


@both
def test_no_run_stalls_at_a_degenerate_vertex(solver):
    """About one in forty needs the projection's multipliers, or the cap on phase one's step."""
    results = [solve(random_program(seed, 12, True), solver) for seed in range(400)]
    assert [seed for seed, result in enumerate(results) if result.status != "solved"] == []


def test_a_problem_with_a_costly_factor_still_takes_few_steps():
    result = solve(pasabench.load("PENALTY1", {"N": 1000}), "npasa")
    assert result.objective == pytest.approx(9.68618e-3, rel=1e-5)
    assert result.iterations < 60


def test_many_bounds_become_active_in_few_steps():
    result = solve(pasabench.load("OBSTCLBU", {"PX": 30, "PY": 30}), "npasa")
    assert result.status == "solved"
    assert result.iterations < 40


@both
def test_an_undefined_trial_point_shortens_the_step(solver):
    problem = separable(lambda x: x - np.log(x), lambda x: 1 - 1 / x, lambda x: x**-2, [30.0, 9])
    assert solve(problem, solver).x == pytest.approx([1, 1], abs=1e-5)


@both
def test_an_infinite_second_derivative_is_survived(solver):
    problem = separable(
        lambda x: x**1.5 - 1.5 * x,
        lambda x: 1.5 * x**0.5 - 1.5,
        lambda x: 0.75 / x**0.5,
        [0.0, 4],
        bounds=[(0, None)] * 2,
    )
    assert solve(problem, solver).x == pytest.approx([1, 1], abs=1e-5)


@both
def test_a_run_ends_with_the_cause(solver):
    hill = separable(lambda x: -(x**2), lambda x: -2 * x, lambda x: 0 * x - 2, [0.0, 0])
    kink = separable(lambda x: abs(x - 0.1), lambda x: (x > 0.1) * 2.0 - 1, np.zeros_like, [1.0])
    assert solve(hill, solver).status == "unbounded"
    assert solve(kink, solver).solver_status.startswith("stalled")
    assert solve(pasabench.load("ARGLALE"), solver).status == "infeasible"
    assert solve(pasabench.load("ROSENBR"), solver, time_limit=1e-9).iterations == 0
    assert solve(double_well(4), solver, options={"max_iterations": 0}).iterations == 0


@pytest.mark.parametrize(
    ("solver", "share", "evaluations"), [("npasa", 0.819, 14.5), ("npasa-cg", 0.77, 15.9)]
)
def test_cycles_are_found_as_often_as_in_the_paper(solver, share, evaluations):
    results = [solve(spec.load(), solver) for spec in hamiltonian.specs()]
    assert np.mean([result.cycle_found for result in results]) >= share
    assert np.mean([result.nf for result in results]) <= evaluations


@both
@pytest.mark.parametrize("seed", range(10))
def test_a_flat_ray_of_a_singular_program_is_found_unbounded(solver, seed):
    rng = np.random.default_rng(seed)
    root, row = rng.normal(size=(2, 4)), rng.normal(size=(1, 4))
    problem = QuadraticProgram(
        hessian=sparse.csr_array(root.T @ root),
        cost=rng.normal(size=4),
        matrix=sparse.csr_array(row),
        con_lower=np.ones(1),
        con_upper=np.ones(1),
        lower=np.full(4, -np.inf),
        upper=np.full(4, np.inf),
    ).as_problem("ray")
    assert solve(problem, solver, time_limit=2).status == "unbounded"


def test_a_badly_scaled_nonconvex_problem_reaches_its_published_minimum():
    result = solve(pasabench.load("SCOSINE", params={"N": 1000}), "npasa")
    assert (result.status, result.objective) == ("solved", pytest.approx(-999))


@both
def test_rows_of_any_scale_give_no_false_verdict(solver):
    for seed in range(25):
        hard_case("scaled linear", seed).assert_solved_by(solver)


@pytest.mark.parametrize("solver", ["npasa", "npasa-cg", "npasa-paper", "npasa-cg-paper"])
@pytest.mark.parametrize("error", [1e-2, -1e-4])
def test_a_run_ends_although_its_gradient_misleads_it(solver, error):
    """As a coarse difference does, the gradient vanishes beside the minimizer."""
    times = np.linspace(0, 3000, 30)

    def misfit(k):
        return np.sum((np.exp(-k[0] * times) - np.exp(-1e-3 * times)) ** 2)

    def slope(k):
        return np.array([misfit(k + 1e-3 * error) - misfit(k)]) / (1e-3 * error)

    problem = make_problem(misfit, [2e-3], jac=slope, bounds=[(0, 1)])
    result = solve(problem, solver, options={"max_iterations": 10**5})
    assert result.x == pytest.approx([1e-3], rel=1e-2)
    assert result.nf < 20_000


def test_a_start_that_has_to_be_moved_counts_as_a_restart():
    problem = separable(
        lambda x: x - np.log(x), lambda x: 1 - 1 / x, lambda x: x**-2, [0.0], bounds=[(0, None)]
    )
    with np.errstate(all="ignore"):
        result, published = solve(problem, "npasa"), solve(problem, "npasa-paper")
    assert (result.status, result.restarts) == ("solved", 1)
    assert (published.status, published.restarts) == ("error", 0)

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polyhedral_problems import INF, load, program, random_program
from scipy import sparse
from scipy.optimize import isotonic_regression

import pasabench
from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.proximal_qp.feasibility import seek_certificate

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 30), st.integers(1, 30), st.sampled_from([0, 2, 40]))
def test_a_convex_program_has_the_optimum_that_another_solver_finds(seed, n, m, rank):
    problem = random_program(seed, n, m, rank)
    result, peer = pasabench.solve(problem, "pasa"), pasabench.solve(problem, "clarabel")
    assert (result.status, result.solver_status, result.retries) == ("solved", "converged", 0)
    assert result.objective == pytest.approx(peer.objective, rel=1e-4, abs=1e-4)


@given(seeds, st.integers(1, 30), st.integers(1, 30), st.sampled_from([2, 40]))
def test_a_nonconvex_program_ends_at_a_stationary_point(seed, n, m, rank):
    result = pasabench.solve(random_program(seed, n, m, rank, convex=False), "pasa")
    assert (result.status, result.solver_status) == ("solved", "converged")


@pytest.mark.parametrize(
    "name", ["afiro", "bnl1", "degen2", "CVXQP1_S", "DUALC1", "HUESTIS", "QFORPLAN", "STADAT1"]
)
def test_reaches_the_published_optimum(shared, name):
    problem = load(shared, name)
    result = pasabench.solve(problem, "pasa")
    assert (result.status, result.retries) == ("solved", 0)
    assert result.objective == pytest.approx(problem.optimum, rel=1e-5)


def test_tiny_residuals_far_from_the_optimum_do_not_stop_it(shared):
    problem = load(shared, "LISWET7")
    result = pasabench.solve(replace(problem, optimum=None), "pasa")
    assert result.objective == pytest.approx(problem.optimum, rel=1e-5)


@pytest.mark.parametrize("name", ["QADLITTL", "DUALC1", "CVXQP1_S", "share2b"])
def test_meets_the_absolute_criterion(shared, name):
    result = pasabench.solve(load(shared, name), "pasa", criterion="absolute")
    assert (result.status, result.solver_status, result.retries) == ("solved", "converged", 0)


def test_multipliers_are_positive_at_an_upper_bound():
    problem = program([-3, 4, 1, 0], np.eye(4), [-INF, -1, 2, -5], [1, 5, 2, 5], hessian=np.eye(4))
    result = pasabench.solve(problem, "pasa")
    np.testing.assert_allclose(result.x, [1, -1, 2, 0], atol=1e-6)
    np.testing.assert_allclose(result.y, [2, -3, -3, 0], atol=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        program([-1, 0], [[1, -1]], 0, 1, lower=0),
        program([0, -1], [[1, 1]], 0, INF, hessian=[[1, 0], [0, 0]]),
        program([-1, -1], [[1, 1]], 0, INF, hessian=[[1, -1], [-1, 1]]),
        program([0, 0], [[1, -1]], 0, 1, lower=1, hessian=[[0, -1], [-1, 0]]),
        program([0, 0], [[0, 1]], 1, 2, lower=0, hessian=[[0, -1], [-1, 0]]),
    ],
)
def test_detects_an_unbounded_program(problem):
    assert pasabench.solve(problem, "pasa").status == "unbounded"


@given(seeds)
def test_detects_negative_curvature_that_presses_against_a_row(seed):
    rng = np.random.default_rng(seed)
    hessian = -np.diag(rng.uniform(1, 9, 4))
    problem = program(-np.ones(4), [[1, -2, 0, 0], [0, 1, -3, -1]], -1, 1, lower=0, hessian=hessian)
    assert pasabench.solve(problem, "pasa").status == "unbounded"


def test_a_far_solution_is_not_taken_for_a_ray():
    result = pasabench.solve(program([0, -1], [[1, 1]], 0, INF, hessian=np.diag([1, 1e-9])), "pasa")
    assert result.status == "solved"
    assert result.objective == pytest.approx(-5e8)


@pytest.mark.parametrize(
    "problem",
    [
        program([1, 1], [[1, 1], [1, 1]], [-INF, 1], [0.999, INF]),
        program([1, 1], [[1, 1]], 3, INF, upper=1, hessian=np.eye(2)),
        program([1, 1], [[0, 0]], 1, 1, lower=0),
        program([-1, -1], [[1, -1], [1, -1]], [1, -INF], [INF, 0]),
    ],
)
def test_detects_an_infeasible_program_even_with_a_ray_of_descent(problem):
    assert pasabench.solve(problem, "pasa").status == "infeasible"


@pytest.mark.parametrize("name", ["cplex1", "klein3", "gran"])
def test_proves_netlibs_infeasible_programs_infeasible(shared, name):
    problem = pasabench.load(name, suite="netlib-infeasible", data=shared / "data")
    assert pasabench.solve(problem, "pasa").status == "infeasible"


@given(st.integers(0, 10**6))
def test_the_search_for_a_certificate_finds_one_only_where_a_row_cuts_off_the_polyhedron(seed):
    rng = np.random.default_rng(seed)
    rows, weights = rng.normal(size=(8, 12)), rng.uniform(0.5, 2, 8)
    lower, scales = rng.normal(size=8), 10.0 ** rng.uniform(-3, 3, 9)
    rows = np.vstack([rows, -weights @ rows]) * scales[:, None]
    for overlap, is_empty in ((0.1, False), (-0.1, True)):
        problem = program(np.ones(12), rows, np.r_[lower, -weights @ lower - overlap] * scales, INF)
        assert seek_certificate(problem, 10**6, pasabench.Budget(1e-6))[0] == is_empty


def test_a_far_feasible_set_is_not_taken_for_an_empty_one():
    def solve_chain(n):
        rows = np.eye(n) - 10 * np.eye(n, k=-1)
        return pasabench.solve(program(np.eye(n)[-1], rows, np.eye(n)[0], INF), "pasa")

    assert solve_chain(10).objective == pytest.approx(1e9, rel=1e-5)
    assert solve_chain(12).status in ("solved", "inaccurate")


def test_the_log_ends_in_phase_two_with_small_errors(shared):
    rows = []
    result = pasabench.solve(load(shared, "HS118"), "pasa", tol=1e-10, log=rows.append)
    assert [rows[0]["phase"], rows[-1]["phase"]] == [1, 2]
    assert max(rows[-1]["e"], rows[-1]["E"]) <= 1e-10 < rows[0]["E"]
    assert rows[-1]["iteration"] == result.iterations


def test_keeps_the_iteration_and_time_limits():
    problem = random_program(1, 30, 20, 2)
    limited = pasabench.solve(problem, "pasa", options={"max_iterations": 3})
    assert (limited.status, limited.iterations) == ("iteration_limit", 3)
    assert pasabench.solve(problem, "pasa", time_limit=1e-9).iterations == 0


def test_a_convex_fit_takes_far_fewer_solves_than_its_chain_has_links(shared):
    problem = load(shared, "LISWET12")
    result = pasabench.solve(problem, "pasa", options={"max_iterations": problem.m // 4})
    assert result.status == "solved"
    assert result.objective == pytest.approx(problem.optimum, rel=1e-5)


def smoothing(target, least, most):
    """The point nearest to the target whose differences lie in a range."""
    n = len(target)
    problem = QuadraticProgram(
        hessian=sparse.eye_array(n, format="csr"),
        cost=-target,
        matrix=sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(n - 1, n), format="csr"),
        con_lower=np.full(n - 1, least),
        con_upper=np.full(n - 1, most),
        lower=np.full(n, -INF),
        upper=np.full(n, INF),
    )
    return problem.as_problem("smoothing")


def test_an_outlier_that_pushes_thousands_of_links_takes_few_solves():
    target = np.r_[800, np.linspace(0, 1, 8000)]
    result = pasabench.solve(smoothing(target, 0.0, INF), "pasa")
    np.testing.assert_allclose(result.x, isotonic_regression(target).x, atol=1e-4)
    assert result.iterations < 200


def test_a_chain_of_ranges_joins_on_the_side_toward_which_it_is_pushed():
    target, distances = np.zeros(4001), abs(np.arange(4001) - 2000)
    target[2000] = 1000
    result = pasabench.solve(smoothing(target, -1e-3, 1e-3), "pasa")
    np.testing.assert_allclose(result.x, np.maximum(0, 1 - 1e-3 * distances), atol=1e-4)
    assert result.iterations < 200

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from polyhedral_problems import INF, program
from reducible_programs import reducible_program

import pasabench
from pasabench.solvers.presolve.reduced import reduce
from pasabench.solvers.proximal_qp import Program, error_at, solve_program

BUDGET = pasabench.Budget(1e-6)
seeds, sizes = st.integers(0, 10**6), st.integers(1, 40)


def solve_and_restore(problem):
    reduction = reduce(Program(problem), 0, BUDGET)
    run = solve_program(Program(reduction.problem), 10**6, pasabench.Budget(1e-9))
    return reduction, reduction.problem.objective(run.x), *reduction.restore(run.x, run.y)


@pytest.mark.parametrize("curvature", ["none", "convex", "indefinite"])
@settings(max_examples=150)
@given(seeds, sizes, sizes)
def test_postsolve_gives_a_stationary_point_of_the_original(curvature, seed, n, m):
    problem = reducible_program(seed, n, m, curvature)
    _, objective, x, y = solve_and_restore(problem)
    assert error_at(Program(problem), x, y, BUDGET) <= 1e-6
    assert problem.objective(x) == pytest.approx(objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("curvature", "peer"), [("none", "highs"), ("convex", "clarabel")])
@given(seeds, sizes, sizes)
def test_the_reduced_program_has_the_optimum_that_a_peer_finds(curvature, peer, seed, n, m):
    problem = reducible_program(seed, n, m, curvature)
    expected = pasabench.solve(problem, peer).objective
    assert solve_and_restore(problem)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "x", "y"),
    [
        pytest.param(program([1], [[2]], 4, INF, 0), [2], [-0.5], id="singleton row"),
        pytest.param(program([-1, -3], [[1, 2]], -INF, 0, 0, 5), [0, 0], [1.5], id="forcing row"),
        pytest.param(program([1, -1], [[1, 1]], -1, 9, 0, 4), [0, 4], [0], id="redundant row"),
        pytest.param(program([1, 2], [[1, 1]], 3, 3, 0, 2), [2, 1], [-2], id="doubleton"),
        pytest.param(
            program([0, 0], [[1, 1]], 3, 3, hessian=np.diag([1, 2])), [2, 1], [-2], id="curved"
        ),
        pytest.param(
            program([1, 2, 3], [[1, 1, 1]], 2, INF, [-INF, 0, 0]), [2, 0, 0], [-1], id="singleton"
        ),
        pytest.param(
            program([0, 1], [[1, 1], [2, -1]], [3, 8], INF, 0), [4, 0], [0, 0], id="free of cost"
        ),
    ],
)
def test_reductions_alone_solve_a_small_program(problem, x, y):
    reduction, _, *point = solve_and_restore(problem)
    assert len(reduction.rows) == len(reduction.columns) == 0
    np.testing.assert_allclose(np.concatenate(point), x + y, atol=1e-12)


@pytest.mark.parametrize(
    "problem",
    [
        program([1, 1], [[1, 1]], 3, INF, 0, 1),
        program([1], [[1], [1]], [2, -INF], [INF, 1]),
        program([1], [[0]], 1, 1, 0),
        program([1, 1], [[1, -1], [1, -2]], [0, 1], [0, INF], 0, hessian=np.eye(2)),
    ],
)
def test_a_violated_row_gives_a_certificate(problem):
    assert reduce(Program(problem), 0, BUDGET) == "infeasible"


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(program([-1, 0], [[1, -1]], 0, INF, 0), id="unbounded"),
        pytest.param(program([1, 1], [[1, 1]], 2 + 1e-7, INF, 0, 1), id="within the tolerance"),
    ],
)
def test_a_doubtful_program_is_left_as_it_is(problem):
    assert reduce(Program(problem), 0, BUDGET) is None


@given(seeds, sizes, sizes)
def test_a_program_is_called_infeasible_only_if_highs_finds_no_point(seed, n, m):
    problem = reducible_program(seed, n, m, is_solvable=False)
    assume(reduce(Program(problem), 0, BUDGET) == "infeasible")
    bounds = problem.con_lower, problem.con_upper, problem.lower, problem.upper
    polyhedron = program(np.zeros(n), problem.jacobian(problem.x0).toarray(), *bounds)
    assert pasabench.solve(polyhedron, "highs").status == "infeasible"


@pytest.mark.parametrize("factor", [0.02, 50])
def test_a_long_chain_of_substitutions_does_not_overflow(factor):
    n = 400
    rows = np.eye(n - 1, n) - factor * np.eye(n - 1, n, k=1)
    problem = program(np.ones(n), rows, 0, 0, -1, 1, hessian=np.eye(n))
    _, _, x, y = solve_and_restore(problem)
    assert error_at(Program(problem), x, y, BUDGET) <= 1e-6

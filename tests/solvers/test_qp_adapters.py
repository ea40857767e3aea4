from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import pasabench
from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.adapters import qp
from pasabench.solvers.adapters.qp import other
from pasabench.solvers.base import Budget, Outcome

INF = np.inf
each_solver = pytest.mark.parametrize("solver", ["piqp", "clarabel", "osqp", "highs"])

# The rows are 2 x_i: at a lower bound, an upper one, both sides of a range, an equality, inactive
# and free. Of the last two variables one is at its bound and one is fixed.
X = np.array([1, -1, 2, -2, 3, 0, 0, 4, 5.0])
Y = np.array([-0.5, 0.5, -1, 1, -1.5, 0, 0])
PROGRAM = QuadraticProgram(
    hessian=sparse.eye_array(9, format="csr"),
    cost=np.zeros(9),
    constant=7.0,
    matrix=2 * sparse.eye_array(7, 9, format="csr"),
    con_lower=np.array([2, -INF, 4, -9, 6, -1, -INF]),
    con_upper=np.array([INF, -2, 9, -4, 6, 1, INF]),
    lower=np.array([*[-INF] * 7, 4, 5]),
    upper=np.array([*[INF] * 8, 5]),
)
NO_ROWS = {"matrix": sparse.csr_array((0, 9)), "con_lower": np.zeros(0), "con_upper": np.zeros(0)}


def problem(**changes):
    return replace(PROGRAM, **changes).as_problem("test")


@each_solver
@pytest.mark.parametrize("criterion", ["scaled", "absolute"])
def test_multipliers_have_our_signs_on_every_kind_of_row(solver, criterion, capfd):
    result = pasabench.solve(problem(), solver, criterion=criterion)
    assert result.status == "solved"
    assert_allclose([*result.x, *result.y, result.objective], [*X, *Y, 7 + X @ X / 2], atol=1e-4)
    assert capfd.readouterr() == ("", "")


@each_solver
def test_the_route_through_qpsolvers_gives_the_same_multipliers(solver):
    adapter = other.make_solver(solver)
    options = (
        {"eps_abs": "1e-8", "eps_rel": "0", "raise_error": "false"} if solver == "osqp" else {}
    )
    solution = adapter.solve(problem(), adapter.parse_options(options), Budget(1e-6))
    assert solution.outcome == Outcome.CONVERGED
    assert_allclose([*solution.x, *solution.y], [*X, *Y], atol=1e-4)


def test_every_installed_back_end_has_a_solver():
    names = qp.installed_backends()
    assert {"piqp", "clarabel", "osqp", "highs"} <= set(names)
    assert all(qp.make_solver(name).version for name in names)


@each_solver
@pytest.mark.parametrize(
    "changes",
    [
        {"hessian": sparse.csr_array((9, 9)), "cost": np.sign(X)},
        NO_ROWS,
        NO_ROWS | {"cost": X, "lower": np.full(9, -INF), "upper": np.full(9, INF)},
    ],
    ids=["lp", "bound", "unconstrained"],
)
def test_every_class_with_a_quadratic_objective_is_solved(solver, changes):
    assert pasabench.solve(problem(**changes), solver).status == "solved"


@each_solver
@pytest.mark.parametrize("name", ["HS118.SIF.gz", "HS35.SIF.gz", "QAFIRO.SIF.gz"])
def test_a_published_optimum_is_reached(shared, solver, name):
    published = pasabench.load(shared / "data/maros-meszaros" / name)
    result = pasabench.solve(published, solver)
    assert result.status == "solved"
    assert result.objective == pytest.approx(published.optimum, rel=1e-5)


@each_solver
def test_a_constant_in_a_row_is_moved_to_its_bounds(solver):
    shifted = pasabench.load("HS21")
    assert shifted.constraints([0, 0]) != 0
    result = pasabench.solve(shifted, solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(-99.96))


@each_solver
def test_infeasible_and_unbounded_problems_are_told(solver):
    assert pasabench.solve(problem(upper=np.array([0, *[INF] * 8])), solver).status == "infeasible"
    downhill = problem(hessian=sparse.csr_array((9, 9)), cost=-np.eye(9)[0])
    assert pasabench.solve(downhill, solver).status == "unbounded"


@each_solver
def test_nonconvex_and_general_objectives_are_unsupported(solver):
    saddle = sparse.csr_array(np.eye(9) + np.eye(9, k=1) + np.eye(9, k=-1))
    general = pasabench.make_problem(lambda x: x[0] ** 4, [1.0])
    for refused in (problem(hessian=saddle), general):
        assert pasabench.solve(refused, solver).status == "unsupported"


@each_solver
def test_limits_are_passed_on(shared, solver):
    hard = pasabench.load(shared / "data/netlib/share1b.mps.gz")
    assert (
        pasabench.solve(hard, solver, options={"max_iterations": "2"}).status == "iteration_limit"
    )
    assert pasabench.solve(hard, solver, time_limit=1e-6).status == "time_limit"


@each_solver
@pytest.mark.parametrize("options", [{"max_iterationz": 3}, {"max_iterations": "many"}])
def test_a_bad_option_is_refused_before_the_run(solver, options):
    with pytest.raises(pasabench.InputError, match="max_iterations"):
        pasabench.solve(problem(), solver, options=options)


def test_a_back_ends_own_options_are_passed_on():
    assert pasabench.solve(problem(), "piqp", options={"kkt_solver": "sparse_ldlt_cond"}).claimed
    with pytest.raises(pasabench.InputError, match="presolve"):
        pasabench.solve(problem(), "highs", options={"presolve": "maybe"})

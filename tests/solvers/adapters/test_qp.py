from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import pasabench
from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.adapters import qp
from pasabench.solvers.adapters.qp import other
from pasabench.solvers.base import Budget, Outcome
from pasabench.solvers.registry import resolve

INF = np.inf
INSTALLED = ["piqp", "clarabel", "osqp", "highs"]
POUNCE, ECOS = (
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(name), reason=f"needs {name}"))
    for name in ("pounce", "ecos")
)
each_solver = pytest.mark.parametrize("solver", INSTALLED)
each_method = pytest.mark.parametrize("solver", [*INSTALLED, "ipopt-mehrotra", POUNCE, ECOS])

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
Z = np.array([*[0] * 7, -4, -5])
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


@each_method
@pytest.mark.parametrize("sign", [1, -1], ids=["lower", "upper"])
def test_bound_multipliers_have_our_signs(solver, sign):
    lower, upper = (PROGRAM.lower, PROGRAM.upper)[::sign]
    mirrored = problem(matrix=sign * PROGRAM.matrix, lower=sign * lower, upper=sign * upper)
    named = resolve(solver)
    found = named.solver.solve(mirrored, named.options, Budget(1e-7))
    assert_allclose([*found.x, *found.y, *found.z], [*sign * X, *Y, *sign * Z], atol=1e-3)


@each_solver
def test_the_matrices_are_read_before_the_timed_call(solver):
    named, program, budget = resolve(solver), problem(), Budget(1e-6)
    prepared = named.solver.prepare(program, named.options, budget)
    program.evaluator.reset()
    returned = named.solver.solve(prepared, named.options, budget)
    assert (program.evaluator.ng, program.evaluator.nj, program.evaluator.nh) == (0, 0, 0)
    assert_allclose(named.solver.finish(prepared, returned).x, X, atol=1e-4)


@each_solver
def test_the_route_through_qpsolvers_gives_the_same_multipliers(solver):
    adapter = other.make_solver(solver)
    options = {"eps_abs": "1e-8", "eps_rel": "0"} if solver == "osqp" else {}
    solution = adapter.solve(problem(), adapter.parse_options(options), Budget(1e-6))
    assert solution.outcome == Outcome.CONVERGED
    assert_allclose([*solution.x, *solution.y, *solution.z], [*X, *Y, *Z], atol=1e-4)


def test_every_installed_back_end_has_a_solver():
    names = qp.installed_backends()
    assert {"piqp", "clarabel", "osqp", "highs"} <= set(names)
    assert all(qp.make_solver(name).version for name in names)


@each_method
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


@pytest.mark.parametrize("solver", [*INSTALLED, POUNCE])
def test_infeasible_and_unbounded_problems_are_told(solver):
    assert pasabench.solve(problem(upper=np.array([0, *[INF] * 8])), solver).status == "infeasible"
    downhill = problem(hessian=sparse.csr_array((9, 9)), cost=-np.eye(9)[0])
    assert pasabench.solve(downhill, solver).status == "unbounded"


@pytest.mark.parametrize("solver", [*INSTALLED, "ipopt-mehrotra"])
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


@each_method
def test_an_lp_reaches_its_published_optimum(shared, solver):
    result = pasabench.solve(pasabench.load(shared / "data/netlib/afiro.mps.gz"), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(-464.75314286))


@pytest.mark.parametrize("solver", [ECOS])
def test_ecos_takes_an_lp_without_inequalities(solver):
    free = {"lower": np.full(9, -INF), "upper": np.full(9, INF), "con_lower": Y, "con_upper": Y}
    flat = {"hessian": sparse.csr_array((9, 9)), "cost": np.eye(9)[0]}
    result = pasabench.solve(problem(**free, **flat), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(7 + Y[0] / 2))


def test_highs_proves_netlibs_infeasible_lps_infeasible(shared):
    files = sorted((shared / "data/netlib-infeasible").glob("*.gz"))
    statuses = {file.name: pasabench.solve(pasabench.load(file), "highs").status for file in files}
    assert len(statuses) == 29
    assert {name for name in statuses if statuses[name] != "infeasible"} <= {"cplex2.mps.gz"}


def test_highs_keeps_tiny_entries():
    tiny = problem(matrix=1e-10 * PROGRAM.matrix, hessian=sparse.csr_array((9, 9)))
    assert pasabench.solve(tiny, "highs").status == "solved"


def test_mehrotras_method_saves_iterations(shared):
    program = pasabench.load(shared / "data/netlib/share1b.mps.gz")
    plain, mehrotra = (pasabench.solve(program, name) for name in ("ipopt", "ipopt-mehrotra"))
    assert plain.status == mehrotra.status == "solved"
    assert mehrotra.iterations < 0.7 * plain.iterations


def test_piqp_gives_one_answer_from_dense_and_sparse_matrices(shared):
    full = pasabench.load(shared / "data/maros-meszaros/DUAL1.SIF.gz")
    dense = pasabench.solve(full, "piqp")
    thin = pasabench.solve(full, "piqp", options={"kkt_solver": "sparse_ldlt"})
    assert dense.status == "solved"
    assert_allclose(dense.x, thin.x, atol=1e-6)


def test_a_back_ends_own_options_are_passed_on():
    assert pasabench.solve(problem(), "piqp", options={"kkt_solver": "sparse_ldlt_cond"}).claimed
    with pytest.raises(pasabench.InputError, match="presolve"):
        pasabench.solve(problem(), "highs", options={"presolve": "maybe"})

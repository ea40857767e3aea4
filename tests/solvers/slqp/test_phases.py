"""The phases of one iteration, each against a hand calculation or dense linear algebra."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import linprog

from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.base import Budget
from pasabench.solvers.slqp.cauchy import CauchySearch, ParametricSearch
from pasabench.solvers.slqp.dense_simplex import DenseSimplex
from pasabench.solvers.slqp.eqp import Eqp, Face
from pasabench.solvers.slqp.iterate import evaluate, linearize
from pasabench.solvers.slqp.lp import SimplexLp
from pasabench.solvers.slqp.merit import MeritModel
from pasabench.solvers.slqp.options import SlqpOptions
from pasabench.solvers.slqp.scaled_lp import ScaledLp
from pasabench.solvers.slqp.segment import SegmentSearch
from pasabench.solvers.slqp.sparse_simplex import SparseSimplex
from pasabench.solvers.slqp.steering import Steering
from pasabench.solvers.slqp.working_set import WorkingSet

INF = math.inf
seeds = st.integers(0, 10**6)


def program(hessian, cost, matrix, con_lower, con_upper, bound=INF):
    return QuadraticProgram(
        hessian=sparse.csr_array(np.array(hessian, float)),
        cost=np.array(cost, float),
        matrix=sparse.csr_array(np.array(matrix, float)),
        con_lower=np.array(con_lower, float),
        con_upper=np.array(con_upper, float),
        lower=np.full(len(cost), -bound),
        upper=np.full(len(cost), bound),
    ).as_problem("case")


def model_at_origin(*arguments, **bound):
    problem = program(*arguments, **bound)
    model = MeritModel(problem, linearize(problem, evaluate(problem, problem.x0)), 10.0)
    model.hessian.set_point(model.point.x, np.zeros(problem.m))
    return model, SimplexLp(model, Budget(1e-6), completes_working_set=False)


def first_lp_step(lp, radius):
    lp.load(radius)
    return lp.solve(radius)


def parametric_search(model, lp, first, radius):
    return ParametricSearch(model, SegmentSearch(model), lp, SlqpOptions()).search(first, radius)


@pytest.fixture
def example_1():
    """Minimize |x + (3, 2)|^2 / 2 with x1 >= -1.5 and x2 >= -2.9: only the first is active."""
    return model_at_origin(np.eye(2), [3, 2], np.eye(2), [-1.5, -2.9], [INF, INF])


@pytest.mark.parametrize(("radius", "rows"), [(1, [0, 0]), (2, [-1, 0]), (3, [-1, -1])])
def test_the_lp_radius_changes_the_working_set(example_1, radius, rows):
    _, lp = example_1
    assert first_lp_step(lp, radius).working_set.rows.tolist() == rows


@pytest.mark.parametrize("radius", [0.25, 0.5, 1])
def test_the_parametric_search_finds_the_active_set_that_a_line_search_misses(example_1, radius):
    model, lp = example_1
    first = first_lp_step(lp, radius)
    assert not CauchySearch(model, SegmentSearch(model)).search(first, 10).lp.working_set.rows.any()
    cauchy = parametric_search(model, lp, first, 10)
    assert cauchy.lp.working_set.rows.tolist() == [-1, 0]
    assert cauchy.step == pytest.approx([-1.5, -2])


def test_the_parametric_search_backs_away_from_a_distant_constraint():
    model, lp = model_at_origin(np.eye(2), [3, 2], np.eye(2), [-1.5, -7], [INF, INF])
    first = first_lp_step(lp, 8)
    assert first.working_set.rows.tolist() == [-1, -1]
    assert parametric_search(model, lp, first, 100).lp.working_set.rows.tolist() == [-1, 0]


def test_after_five_halvings_the_model_is_minimized_along_the_last_lp_step():
    """With g = (3, 2) and H = 1000 I, q is least along -(1, 1) at 5 / 2000."""
    model, lp = model_at_origin(1000 * np.eye(2), [3, 2], np.eye(2), [-9, -9], [INF, INF])
    cauchy = parametric_search(model, lp, first_lp_step(lp, 1), 10)
    assert (cauchy.lp.radius, cauchy.length) == (1 / 32, pytest.approx(0.08))
    assert cauchy.step == pytest.approx([-0.0025, -0.0025])


def test_steering_raises_the_penalty_above_the_multiplier():
    model, lp = model_at_origin([[0]], [700], [[1]], [0.5], [INF])
    found = Steering(model, lp, resets=0).raise_penalty(first_lp_step(lp, 1))
    assert found.step == pytest.approx([0.5])
    assert found.multipliers == pytest.approx([-700])
    assert 700 < model.penalty <= 1e4


@given(seeds, st.booleans())
def test_the_eqp_step_solves_the_kkt_system_even_with_a_repeated_row(seed, repeated):
    rng = np.random.default_rng(seed)
    root, cost, matrix, right = (rng.normal(size=shape) for shape in ((6, 6), 6, (3, 6), 3))
    if repeated:
        matrix[2], right[2] = 2 * matrix[0], 2 * right[0]
    hessian = root @ root.T + np.eye(6)
    model, _ = model_at_origin(hessian, cost, matrix, right, right)
    face = Face(model)
    equations = WorkingSet(6, 3)
    equations.rows[:] = -1
    face.select(equations)
    basis, normal = null_space(matrix), np.linalg.lstsq(matrix, right)[0]
    reduced = np.linalg.solve(basis.T @ hessian @ basis, -basis.T @ (cost + hessian @ normal))
    assert Eqp(face, 1e-10, INF).solve(1e6) == pytest.approx(normal + basis @ reduced, abs=1e-7)


@given(seeds)
def test_no_point_of_a_segment_has_a_lower_model_value_than_the_search_finds(seed):
    rng = np.random.default_rng(seed)
    root, cost, matrix = (5 * rng.normal(size=shape) for shape in ((3, 3), 3, (5, 3)))
    lower, upper = np.sort(rng.normal(size=(2, 5)), axis=0)
    upper[0], upper[1] = lower[0], INF
    model, _ = model_at_origin(root + root.T, cost, 0.1 * matrix, lower, upper, bound=2.0)
    start, end = rng.uniform(-2, 2, 3), rng.uniform(-3, 3, 3)
    samples = [start + share * (end - start) for share in np.linspace(0, 1, 200)]
    most = max(model.reduction(d) for d in samples if np.abs(d).max() <= 2)
    step = SegmentSearch(model).minimize(start, end)
    assert np.abs(step).max() <= 2
    assert model.reduction(step) >= most - 1e-9


def least_linear_model(cost, matrix, lower, upper, box, penalty):
    """The LP (2.5) with a slack for each row, by SciPy."""
    m, n = matrix.shape
    sides = np.r_[upper, -lower]
    rows = np.block([[matrix, -np.eye(m)], [-matrix, -np.eye(m)]])[np.isfinite(sides)]
    bounds = [(-box, box)] * n + [(0, None)] * m
    return linprog(np.r_[cost, [penalty] * m], rows, sides[np.isfinite(sides)], bounds=bounds).fun


@pytest.mark.parametrize("is_dense", [True, False])
@given(seed=seeds)
def test_each_simplex_method_finds_the_lp_optimum_from_its_last_basis(is_dense, seed):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 9, size=2)
    # Small integers make ties and dependent rows common.
    cost, matrix = rng.integers(-20, 21, n), rng.integers(-2, 3, (m, n)).astype(float)
    lower, upper = np.sort(rng.integers(-3, 4, (2, m)), axis=0).astype(float)
    upper[rng.random(m) < 0.3] = INF
    problem = program(np.zeros((n, n)), cost, matrix, lower, upper, bound=2.0)
    model = MeritModel(problem, linearize(problem, evaluate(problem, problem.x0)), 10.0)
    lp = ScaledLp(model)
    method = DenseSimplex(lp) if is_dense else SparseSimplex(problem, lp, Budget(1e-6))
    lp.load(1.0)
    method.reload()
    for radius, model.penalty in ((1.0, 10.0), (4.0, 10.0), (0.25, 1000.0)):
        lp.set_box(radius)
        lp.set_cost(True)
        assert method.solve()
        step, box = lp.step(), min(radius, 2.0)
        least = least_linear_model(cost, matrix, lower, upper, box, model.penalty)
        assert np.abs(step).max() <= box
        assert cost @ step + model.penalty * model.violation(step) == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("m", [100, 400])
def test_a_basis_that_overflows_is_dropped_and_the_primal_method_takes_over(m):
    """Each row ties x[i + 1] to x[i], so a basis without the last variable divides m times.

    That gives 1e200, of which only the square overflows, or 1e800.
    """
    chain = np.eye(m, m + 1) - np.eye(m, m + 1, k=1)
    cost, shift = -np.eye(m + 1)[m], np.full(m, 1e-3)

    def method_for(matrix):
        model, _ = model_at_origin(np.zeros((m + 1, m + 1)), cost, matrix, -shift, -shift)
        lp = ScaledLp(model)
        lp.load(1.0)
        lp.set_box(1.0)
        lp.set_cost(True)
        return lp, SparseSimplex(model.problem, lp, Budget(1e-6))

    _, first = method_for(chain)
    assert first.solve()
    steep = chain - 0.99 * np.eye(m, m + 1)
    lp, second = method_for(steep)
    second._basis = first._basis
    assert second.solve()
    assert second._methods != first._methods
    assert steep @ lp.step() == pytest.approx(-shift, abs=1e-8)

from dataclasses import replace

import numpy as np
import pytest
import qpsolvers
from aal_transcription import algorithm_5, algorithm_7
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.extensions.recycling import RecyclingAspcg
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.subproblem import CauchyStep, QuadraticModel

VARIANTS = {
    "default": AalOptions(),
    "few-directions": AalOptions(direction_memory=4e-3, cg_sweeps=100),
    "thesis": AalOptions(
        direction_memory=0,
        precondition=False,
        release="worst",
        negative_curvature="stop",
        least_gain=0,
        edge_faces=0,
        cg_sweeps=100,
    ),
    "one-release": AalOptions(release="worst", precondition=False),
}
each_variant = pytest.mark.parametrize("options", VARIANTS.values(), ids=VARIANTS)
seeds, sizes = st.integers(0, 10**6), st.integers(1, 25)


def model_of(hessian, cost, lower, upper, options, radius=1e20):
    """With a penalty of one and no constraints, the model at zero is the QP itself."""
    none = np.zeros(0)
    problem = QuadraticProgram(
        hessian=sparse.csr_array(hessian),
        cost=np.array(cost, dtype=float),
        matrix=sparse.csr_array((0, len(cost))),
        con_lower=none,
        con_upper=none,
        lower=np.array(lower, dtype=float),
        upper=np.array(upper, dtype=float),
    ).as_problem("box")
    state = Lagrangian(problem, AalOptions(mu_0=1.0))
    assert state.move_to(np.zeros(problem.n))
    model = QuadraticModel(state, options)
    model.build(1.0, radius)
    return model


def solver_of(model, options, **arguments):
    solver = (RecyclingAspcg if options.extends_aspcg else Aspcg)(model, options, **arguments)
    solver.follow_model()
    return solver


def random_qp(seed, eigenvalues):
    """Some bounds are active at zero, and some variables are fixed."""
    rng, n = np.random.default_rng(seed), len(eigenvalues)
    basis = np.linalg.qr(rng.normal(size=(n, n)))[0]
    hessian = basis * eigenvalues @ basis.T
    lower, upper = rng.uniform(0, 2, (2, n)) * (rng.random((2, n)) < 0.8)
    return (hessian + hessian.T) / 2, 3 * rng.normal(size=n), -lower, upper


def value(hessian, cost, s):
    return cost @ s + s @ hessian @ s / 2


@each_variant
@given(seeds, sizes)
def test_agrees_with_an_independent_solver_on_convex_problems(options, seed, n):
    hessian, cost, lower, upper = random_qp(seed, np.geomspace(0.1, 100, n))
    lower[::3], upper[1::4] = -np.inf, np.inf
    expected = qpsolvers.solve_qp(
        hessian, cost, lb=lower, ub=upper, solver="piqp", eps_abs=1e-11, eps_duality_gap_rel=1e-13
    )
    step = solver_of(model_of(hessian, cost, lower, upper, options), options).solve()
    assert step.to_array() == pytest.approx(expected, abs=1e-5)
    assert -step.decrease == pytest.approx(value(hessian, cost, expected), abs=1e-7)


@each_variant
@given(seeds, sizes)
def test_is_never_worse_than_the_cauchy_step_on_nonconvex_problems(options, seed, n):
    hessian, cost, lower, upper = random_qp(seed, np.linspace(-10, 20, n))
    step = solver_of(model_of(hessian, cost, lower, upper, options), options).solve()
    s, cauchy = step.to_array(), algorithm_5(hessian, cost, lower, upper)
    assert ((lower <= s) & (s <= upper)).all()
    assert value(hessian, cost, s) <= value(hessian, cost, cauchy) + 1e-10
    assert -step.decrease == pytest.approx(value(hessian, cost, s), abs=1e-8)


@given(seeds, sizes)
def test_following_negative_curvature_ends_at_a_kkt_point(seed, n):
    hessian, cost, lower, upper = random_qp(seed, np.linspace(-10, 20, n))
    s = (
        solver_of(model_of(hessian, cost, lower, upper, AalOptions()), AalOptions())
        .solve()
        .to_array()
    )
    assert np.clip(s - (hessian @ s + cost), lower, upper) == pytest.approx(s, abs=1e-8)


def test_kept_directions_solve_an_ill_conditioned_problem_in_a_few_sweeps():
    hessian, cost, lower, upper = random_qp(1, np.geomspace(1e-3, 1e6, 60))
    solver = solver_of(model_of(hessian, cost, lower, upper, AalOptions()), AalOptions())
    s = solver.solve().to_array()
    assert np.clip(s - (hessian @ s + cost), lower, upper) == pytest.approx(s, abs=1e-6)
    assert solver.iterations <= 5 * 60


def test_few_faces_are_visited_at_the_edge_of_the_trust_region():
    """The dense term makes projected searches fail, so each face adds one bound."""
    n = 200
    hessian = 1e6 * np.ones((n, n)) + np.diag(np.geomspace(1e-4, 1, n))
    cost, box = np.cos(np.arange(n)), np.full(n, np.inf)
    steps = {}
    for faces in (0, 10):
        options = AalOptions(edge_faces=faces)
        solver = solver_of(model_of(hessian, cost, -box, box, options, radius=1), options)
        assert solver.solve().decrease > 0
        steps[faces] = solver.iterations
    assert steps[10] < steps[0] / 4


@each_variant
def test_a_linear_objective_ends_at_a_corner(options):
    model = model_of(np.zeros((3, 3)), [1e-3, -2, 0], [-5, -5, -5], [7, 7, 7], options)
    assert solver_of(model, options).solve().to_array().tolist() == [-5, 7, 0]


@each_variant
def test_a_stationary_start_gives_a_zero_step(options):
    step = solver_of(model_of(np.eye(2), [0, 1], [-1, 0], [1, 1], options), options).solve()
    assert (step.to_array().tolist(), step.decrease) == ([0, 0], 0)


def test_a_passed_deadline_cuts_the_solve_short():
    model = model_of(*random_qp(2, np.geomspace(1e-3, 1e6, 80)), AalOptions())
    whole, cut = solver_of(model, AalOptions()), solver_of(model, AalOptions(), deadline=0)
    assert 0 < cut.solve().decrease < whole.solve().decrease


@given(seeds, sizes, st.floats(1e-3, 10))
def test_the_trial_cauchy_step_meets_condition_2_17(seed, n, radius):
    options = AalOptions(relative_radius=False)
    hessian, cost, lower, upper = random_qp(seed, np.linspace(-10, 200, n))
    model = model_of(hessian, cost, lower, upper, options, radius)
    s = CauchyStep(model, options).search_trial(0.5).to_array()
    assert np.abs(s).max() <= radius
    assert value(hessian, cost, s) <= (options.epsilon_r + 0.5) / 2 * cost @ s + 1e-12
    assert s.any() == np.clip(-cost, lower, upper).any()


@pytest.mark.parametrize("rule", ["stop", "follow"])
@given(seeds, st.integers(1, 8))
def test_the_published_method_agrees_with_its_transcription(rule, seed, n):
    options = replace(VARIANTS["thesis"], negative_curvature=rule, kappa_tol=1e-8)
    qp = random_qp(seed, np.linspace(20, -3, n))
    step = solver_of(model_of(*qp, options), options).solve()
    assert step.to_array() == pytest.approx(algorithm_7(*qp, rule == "follow"), abs=1e-6)

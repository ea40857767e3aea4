import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pasabench
from pasabench.solvers.aal.aspcg import Aspcg
from pasabench.solvers.aal.convexified import ConvexifiedSolver
from pasabench.solvers.aal.lagrangian import Lagrangian
from pasabench.solvers.aal.options import AalOptions
from pasabench.solvers.aal.subproblem import CauchyStep, QuadraticModel
from pasabench.solvers.base import Budget

OPTIONS = AalOptions(exact_slacks=False, relative_radius=False, least_gain=0, edge_faces=0)


def modelled(problem, penalty, radius, x=None):
    """A scaled state with nonzero multipliers, and its model."""
    state = Lagrangian(problem, OPTIONS)
    assert state.move_to(problem.x0 if x is None else x)
    state.rescale(0.3, np.linspace(0.2, 2, problem.m))
    state.estimate_from_residual()
    state.adopt_estimate()
    model = QuadraticModel(state, OPTIONS)
    model.build(penalty, radius)
    return state, model


def test_the_model_matches_the_augmented_lagrangian_to_second_order():
    state, model = modelled(pasabench.load("HS100"), 0.1, 1.0)
    direction = -np.cos(np.arange(model.size))
    steps = [model.make_step(length * direction) for length in (1e-2, 1e-3)]
    long, short = (abs(state.try_step(step) - step.decrease) for step in steps)
    assert long / short == pytest.approx(1e3, rel=0.1)


@given(st.floats(1e-4, 10))
def test_the_steering_cauchy_step_meets_2_13_and_widens_the_trial_region(radius):
    state, model = modelled(pasabench.load("HS71"), 0.0, radius, np.full(4, 1.5))
    step = CauchyStep(model, OPTIONS).search_steering()
    s = step.to_array()
    assert 0 < np.abs(s).max() <= radius
    assert state.feasibility_decrease(step) == pytest.approx(step.decrease)
    assert step.decrease >= -OPTIONS.epsilon_r * model.to_arrays()[0] @ s
    assert 1 < step.expansion <= 2
    assert 0 <= step.epsilon < OPTIONS.epsilon_r


def test_a_steering_region_of_radius_zero_gives_no_step():
    step = CauchyStep(modelled(pasabench.load("HS71"), 0.0, 0.0)[1], OPTIONS).search_steering()
    assert (step.to_array().any(), step.expansion) == (False, 2)


@pytest.mark.parametrize("name", ["HS118", "HS43", "LISWET1"])
def test_aspcg_and_the_qp_back_end_agree_on_convex_subproblems(name):
    problem = pasabench.load(name)
    state, model = modelled(problem, 0.1, 0.5)
    theirs = ConvexifiedSolver(problem, state, model, "piqp", Budget(1e-6)).solve()
    assert Aspcg(model, OPTIONS).solve().decrease == pytest.approx(theirs.decrease, rel=1e-6)


def test_resuming_after_a_correction_equals_solving_afresh():
    state, model = modelled(pasabench.load("HS43"), 0.1, 0.5)
    solver = Aspcg(model, OPTIONS)
    first = solver.solve().to_array()
    state.try_step(solver)
    state.correct_linearization()
    model.apply_correction()
    resumed = solver.resume().to_array()
    assert resumed != pytest.approx(first, abs=1e-3)
    assert resumed == pytest.approx(Aspcg(model, OPTIONS).solve().to_array(), abs=1e-8)

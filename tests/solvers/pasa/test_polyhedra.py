"""PASA with a general objective and linear constraints."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polyhedral_problems import planted
from scipy.optimize import Bounds, LinearConstraint

import pasabench

NEWTON = ["auto", "never", "always"]


def squared_distance(centre, constraint, bounds=None):
    centre = np.array(centre, float)
    return pasabench.make_problem(
        lambda x: ((x - centre) @ (x - centre) / 2, x - centre),
        np.zeros(len(centre)),
        jac=True,
        bounds=bounds,
        constraints=constraint,
    )


@given(st.integers(0, 10**6), st.integers(2, 25), st.integers(1, 25), st.sampled_from(NEWTON))
def test_finds_a_planted_solution_and_its_multipliers(seed, n, m, newton):
    problem, x, y = planted(seed, n, m)
    result = pasabench.solve(problem, "pasa", tol=1e-9, options={"newton": newton})
    assert (problem.problem_class, result.status) == ("polyhedral", "solved")
    np.testing.assert_allclose(result.x, x, atol=1e-6)
    np.testing.assert_allclose(result.y, y, rtol=1e-4, atol=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 20), st.integers(2, 40), st.sampled_from(NEWTON))
def test_copes_with_repeated_rows_and_zero_multipliers(seed, n, m, newton):
    problem, x, _ = planted(seed, n, m, degenerate=True)
    result = pasabench.solve(problem, "pasa", options={"newton": newton})
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, x, atol=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_only_phase_two_runs_near_a_nondegenerate_solution(seed):
    """Hager and Zhang (2016), Theorem 5.1."""
    problem, _, _ = planted(seed, 40, 20)
    rows = []
    result = pasabench.solve(problem, "pasa", 1e-10, options={"newton": "never"}, log=rows.append)
    assert result.status == "solved"
    assert result.phase_one > 0
    near = next(k for k, row in enumerate(rows) if row["E"] < 1e-2)
    assert len(rows) - near > 10
    assert {row["phase"] for row in rows[near + 1 :]} == {2}


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(4, np.inf, -1), (-np.inf, 1, 0.5), (-3, 0, 1), (6, 6, -2), (0, 3, 0)],
    ids=["lower", "upper", "range", "equality", "inactive"],
)
def test_a_multiplier_is_positive_at_an_upper_bound(lower, upper, expected):
    problem = squared_distance([1, 1], LinearConstraint([[1, 1]], lower, upper))
    assert pasabench.solve(problem, "pasa").y == pytest.approx([expected], abs=1e-6)


def test_maximum_entropy_is_the_gibbs_distribution():
    levels = np.arange(6.0)
    gibbs = np.exp(-0.7 * levels) / np.exp(-0.7 * levels).sum()
    moments = [1, gibbs @ levels]
    problem = pasabench.make_problem(
        lambda p: (p @ np.log(p), np.log(p) + 1),
        [9.0, 0, 0, 0, 0, 0],
        jac=True,
        bounds=Bounds(0, np.inf),
        constraints=LinearConstraint([np.ones(6), levels], moments, moments),
    )
    result = pasabench.solve(problem, "pasa", tol=1e-9)
    np.testing.assert_allclose(result.x, gibbs, atol=1e-7)
    assert result.y[1] == pytest.approx(0.7)


def test_rounding_from_a_far_start_does_not_stay_in_the_rows():
    rows = np.random.default_rng(0).normal(size=(3, 8))
    problem = squared_distance(np.ones(8), LinearConstraint(rows, 1, 1))
    result = pasabench.solve(replace(problem, x0=1e12 * np.arange(8.0)), "pasa")
    assert result.status == "solved"
    assert np.abs(rows @ result.x - 1).max() < 1e-7


def test_a_row_restored_to_its_face_stays_on_its_own_side():
    problem, x, _ = planted(0, 3, 16)
    result = pasabench.solve(problem, "pasa", tol=1e-9)
    np.testing.assert_allclose(result.x, x, atol=1e-7)


def test_a_start_at_a_degenerate_vertex_meets_a_tight_tolerance():
    problem, _, _ = planted(559, 9, 74, degenerate=True)
    assert pasabench.solve(problem, "pasa", tol=1e-9).status == "solved"


def test_an_empty_polyhedron_is_infeasible():
    constraint = LinearConstraint([[1, 1], [1, -1]], [3, -1], [np.inf, 1])
    problem = squared_distance([0, 0], constraint, Bounds(0, 1))
    assert pasabench.solve(problem, "pasa").status == "infeasible"


def test_detects_an_unbounded_face():
    problem = pasabench.make_problem(
        lambda x: (np.hypot(1, x[0]) - 2 * x[1], np.array([x[0] / np.hypot(1, x[0]), -2, 0])),
        np.zeros(3),
        jac=True,
        constraints=LinearConstraint([[1, -1, 0], [0, 1, 1]], 0, [np.inf, 0]),
    )
    assert pasabench.solve(problem, "pasa").status == "unbounded"


def test_newton_steps_survive_dependent_rows_under_curvatures_of_all_sizes():
    result = pasabench.solve(pasabench.load("AVION2"), "pasa")
    assert result.status == "solved"
    assert result.objective == pytest.approx(9.46801297e7, rel=1e-8)

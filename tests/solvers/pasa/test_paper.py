"""`pasa-paper`, and the options for the rules of the 2016 paper."""

import tomllib
from dataclasses import fields
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pasa_transcription import Pasa
from polyhedral_problems import hard_objective, load, planted, program, quadratic, random_program
from scipy.optimize import Bounds, LinearConstraint, rosen, rosen_der

import pasabench
from pasabench.solvers.pasa.options import PasaOptions


def logged(problem, tol=1e-6, **options):
    rows = []
    return pasabench.solve(problem, "pasa-paper", tol, options=options, log=rows.append), rows


def convex_pair(seed, m, boxed, theta):
    """One problem, as the solver takes it and as the transcription does."""
    rng, n = np.random.default_rng(seed), 16
    weights, centre, x0 = np.logspace(0, 2, n), rng.normal(size=n), 2 * rng.normal(size=n)
    rows, upper = rng.normal(size=(m, n)), rng.uniform(0.5, 2, m)

    def f(x):
        return weights @ (np.cosh(x - centre) - 1)

    def g(x):
        return weights * np.sinh(x - centre)

    problem = pasabench.make_problem(
        f,
        x0,
        jac=g,
        bounds=Bounds(-1, 1) if boxed else None,
        constraints=LinearConstraint(rows, -np.inf, upper) if m else (),
    )
    if boxed:
        rows, upper = np.vstack([rows, np.eye(n), -np.eye(n)]), np.r_[upper, np.ones(2 * n)]
    return problem, Pasa(f, g, rows, upper, x0, theta)


@pytest.mark.parametrize("theta", [0.01, 0.6])
@pytest.mark.parametrize(("m", "boxed"), [(0, False), (0, True), (1, True), (8, False), (6, True)])
def test_the_first_iterations_are_those_of_the_pseudocode(m, boxed, theta):
    seen = set()
    for seed in range(4):
        problem, plain = convex_pair(seed, m, boxed, theta)
        result, rows = logged(problem, theta=theta, max_iterations=8)
        for row, step in zip(rows[1:], plain.iterations(), strict=False):
            if row["method"] == "subspace":  # CG has spanned the face
                assert [earlier["method"] for earlier in rows].count("cg") >= row["dimension"]
                break
            assert (row["phase"], row["method"]) == step
            expected = plain.f(plain.x), plain.local_error(), plain.global_error()
            assert (row["objective"], row["e"], row["E"]) == pytest.approx(expected, rel=1e-6)
            seen.add(step)
        else:
            assert result.iterations == 8
            np.testing.assert_allclose(result.x, plain.x, atol=1e-7)
    assert (2, "cg") in seen
    assert (1, "projection") in seen or theta < 0.5 or not (m or boxed)


def test_every_extension_is_off():
    shipped = Path(__file__).parents[3] / "solvers" / "pasa-paper.toml"
    paper = PasaOptions.parse(tomllib.loads(shipped.read_text())["options"])
    assert not [entry.name for entry in fields(paper) if getattr(paper, entry.name) is True]
    assert (paper.newton, paper.theta, paper.theta_rule) == ("never", 0.01, "iterations")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rank", [0, 3, 40], ids=["lp", "singular qp", "qp"])
def test_every_iterate_of_a_program_is_feasible(seed, rank):
    problem = random_program(seed, 20, 12, rank)
    last = logged(problem)[0]
    assert last.status == "solved"
    assert last.objective == pytest.approx(pasabench.solve(problem, "clarabel").objective, abs=1e-4)
    for limit in range(last.iterations + 1):
        x = logged(problem, max_iterations=limit)[0].x
        c = problem.constraints(x)
        assert ((problem.lower <= x) & (x <= problem.upper)).all()
        assert np.abs(c - np.clip(c, problem.con_lower, problem.con_upper)).max() < 1e-8


@pytest.mark.parametrize("seed", range(6))
def test_a_general_objective_is_solved_without_second_derivatives(seed):
    problem, x, _ = planted(seed, 25, 12)
    result = logged(problem, tol=1e-9)[0]
    assert (result.status, result.nh, result.newton_steps) == ("solved", 0, 0)
    np.testing.assert_allclose(result.x, x, atol=1e-6)


@pytest.mark.parametrize("eigenvalues", [3, 6])
def test_a_qp_takes_a_step_for_each_eigenvalue_since_no_hessian_is_factored(eigenvalues):
    """Products alone cannot do with fewer, where a factor of the KKT matrix needs one."""
    diagonal = np.repeat(3.0 ** np.arange(eigenvalues), 6)
    n = len(diagonal)
    rows = np.kron(np.eye(eigenvalues), [1, 2, 0, 0, 0, 0])
    problem = program(np.ones(n), rows, 1, 1, hessian=np.diag(diagonal))
    result, log = logged(problem)
    assert result.status == "solved"
    assert [row["method"] for row in log[1:]] == ["projection"] + ["cg"] * eigenvalues


@pytest.mark.parametrize("name", ["afiro", "HS118", "QADLITTL", "CVXQP1_S", "DUALC1", "PRIMAL1"])
def test_reaches_the_published_optimum(shared, name):
    problem = load(shared, name)
    result = logged(problem)[0]
    assert result.status == "solved"
    assert result.objective == pytest.approx(problem.optimum, rel=1e-5)


def chain(diagonal):
    """Each step of phase one frees one more variable, and no constraint is ever undecided."""
    n = len(diagonal)
    hessian = np.diag(diagonal) - np.eye(n, k=1) - np.eye(n, k=-1)
    return quadratic(hessian, -np.eye(n)[0], lower=0.0)


def test_phase_one_rises_unless_it_is_monotone():
    def rises(**options):
        rows = logged(problem, theta=0.999, theta_decay=0.99999, max_iterations=60, **options)[1]
        steps = [(a, b) for a, b in pairwise(rows) if b["phase"] == 1]
        assert len(steps) > 10
        return any(after["objective"] > before["objective"] for before, after in steps)

    problem = chain(np.random.default_rng(0).uniform(2, 2.2, 60) + 20 * (np.arange(60) % 7 == 6))
    assert rises()
    assert not rises(monotone=True)


@pytest.mark.parametrize(("rule", "steps"), [("undecided", 1), ("iterations", 2)])
def test_theta_falls_after_one_step_by_the_2016_rule_and_after_two_by_the_2022_rule(rule, steps):
    problem = chain(np.full(30, 3.0))
    rows = logged(problem, theta=0.999, theta_decay=1e-30, theta_rule=rule, max_iterations=3)[1]
    assert [row["phase"] for row in rows[1 : steps + 2]] == [1] * steps + [2]


@pytest.mark.parametrize("solver", ["pasa", "pasa-paper"])
def test_a_stop_on_the_global_error_ends_at_the_first_point_below_the_tolerance(solver):
    rows = []
    problem = planted(3, 25, 12)[0]
    pasabench.solve(problem, solver, 1e-4, options={"stop": "E"}, log=rows.append)
    first_run = next(k for k, row in enumerate(rows) if row["E"] <= 1e-4) + 1
    assert first_run > 5
    assert [row["iteration"] for row in rows[first_run:]][:1] in ([], [0])


def test_an_undefined_start_is_not_tried_again():
    result = pasabench.solve(hard_objective("undefined", 1).problem, "pasa-paper")
    assert (result.status, result.nf) == ("error", 1)


@pytest.mark.parametrize(
    "name", [entry.name for entry in fields(PasaOptions) if entry.default is True]
)
def test_each_extension_works_alone(name):
    problem = pasabench.make_problem(
        rosen, np.full(20, -1.2), jac=rosen_der, bounds=Bounds(-2, 0.8)
    )
    for case in (problem, planted(1, 20, 10)[0], random_program(1, 20, 12, 3)):
        assert logged(case, **{name: True})[0].status == "solved"

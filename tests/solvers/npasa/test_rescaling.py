from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from pasabench import solve
from pasabench.problems.program import QuadraticProgram
from pasabench.solvers.npasa.extensions.rescaling import natural_units
from pasabench.solvers.npasa.extensions.scaled_evaluator import ScaledEvaluator


def uneven_program(seed, n=200, coupling=0.3):
    """A strictly convex, feasible QP whose curvatures span eight orders."""
    rng = np.random.default_rng(seed)
    roots = sparse.diags_array(10 ** rng.uniform(-4, 0, n))
    chain = sparse.diags_array([coupling, 1.0, coupling], offsets=[-1, 0, 1], shape=(n, n))
    rows = rng.integers(-1, 2, (n // 3, n)) * (rng.random((n // 3, n)) < 8 / n) * 1.0
    values = rows @ rng.uniform(0.1, 3, n)
    return QuadraticProgram(
        hessian=sparse.csr_array(roots @ chain @ roots).sorted_indices(),
        cost=roots @ roots @ rng.normal(size=n),
        matrix=sparse.csr_array(rows),
        con_lower=values - rng.integers(0, 2, len(values)),
        con_upper=values,
        lower=np.full(n, 0.1),
        upper=np.full(n, 3.0),
    ).as_problem("uneven")


def test_the_scaled_problem_follows_the_chain_rule_and_has_a_constant_diagonal():
    problem = uneven_program(0)
    units = natural_units(problem)
    scaled = replace(problem, evaluator=ScaledEvaluator(problem.evaluator, units))
    z, v = np.random.default_rng(1).normal(size=(2, problem.n))
    x, stretch = units * z, np.diag(units)
    hessian = stretch @ problem.hessian(x) @ stretch
    assert scaled.objective(z) == problem.objective(x)
    assert scaled.constraints(z) == pytest.approx(problem.constraints(x))
    assert scaled.gradient(z) == pytest.approx(units * problem.gradient(x))
    assert np.allclose(scaled.jacobian(z).toarray(), problem.jacobian(x) @ stretch)
    assert np.allclose(scaled.hessian(z).toarray(), hessian, atol=0)
    assert scaled.hessian_product(z, None, v) == pytest.approx(hessian @ v)
    assert np.diag(hessian) == pytest.approx(hessian[0, 0])


@settings(max_examples=10)
@given(st.integers(0, 2**32 - 1))
def test_uneven_programs_reach_the_optimum_of_piqp(seed):
    problem = uneven_program(seed)
    result = solve(problem, "npasa")
    assert result.status == "solved"
    assert result.objective == pytest.approx(solve(problem, "piqp").objective, abs=1e-4)
    assert result.nf > 0


def test_rescaling_saves_most_iterations_where_the_hessian_is_diagonal():
    problem = uneven_program(3, coupling=0.0)
    plain = solve(problem, "npasa", options={"rescale": False})
    assert 3 * solve(problem, "npasa").iterations < plain.iterations


def test_the_verdict_and_the_limit_are_those_of_the_original():
    problem = uneven_program(4)
    empty = replace(problem, con_lower=problem.con_lower + 1e3, con_upper=problem.con_upper + 1e3)
    assert solve(empty, "npasa").status == "infeasible"
    stopped = solve(problem, "npasa", options={"max_iterations": 1})
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 1)
    assert stopped.primal <= 1e-8

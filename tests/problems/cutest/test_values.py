import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.cutest_reference import (
    mismatches,
    original_problem,
    original_values,
    probe,
    probe_values,
    reference_rows,
)
from pasabench.problems import cutest
from pasabench.problems.cutest.interpreted import InterpretedEvaluator

UNUSUAL = {
    "BATCH": "elements declare variables",
    "CHEBYQAD": "arccos",
    "DIXCHLNV": "log",
    "DJTL": "branches in a group",
    "HS69": "erf",
    "HS85": "a parameter is an index",
    "HS87": "nested conditions",
    "HS88": "loops",
    "HS118": "ranges",
    "HUBFIT": "conditions joined by and",
    "LUKVLE10": "a variable exponent",
    "MEYER3": "scaled variables",
    "SNAIL": "arctan2",
    "STREG": "a quadratic term beside groups",
    "TOINTGOR": "sign, max and group constants",
    "VAREIGVL": "group parameters",
    "YORKNET": "branches in elements",
}


def load(name, **params):
    return cutest.find(name, params=params).load()


@pytest.mark.parametrize(("size", "every"), [("small", 7), ("standard", 23)])
def test_values_match_fortran_cutest(shared, size, every):
    rows = reference_rows(shared / "reference" / "cutest.csv")
    rows = [row for row in rows if row["size"] == size and row["agrees"] in ("yes", "likely")]
    for row in rows[::every]:
        spec = cutest.find(row["name"], size)
        problem = spec.load()
        assert not mismatches(probe_values(problem), row), spec.name
        assert problem.linear_rows.sum() >= int(row["m_linear"]), spec.name
        assert (spec.problem_class, spec.n, spec.m) == (problem.problem_class, problem.n, problem.m)


@pytest.mark.parametrize("name", UNUSUAL)
def test_every_entry_matches_s2mpj_near_and_far_from_the_start(name):
    problem = load(name)
    assert "interpreted" not in problem.marks
    theirs = InterpretedEvaluator(original_problem(problem))
    random = np.random.default_rng(1)
    for distance in (0.01, 3.0):
        x = problem.x0 + distance * (1 + abs(problem.x0)) * random.standard_normal(problem.n)
        margin = np.minimum(1e-3, (problem.upper - problem.lower) / 4)
        x = np.clip(x, problem.lower + margin, problem.upper - margin)
        y, v = random.standard_normal(problem.m), random.standard_normal(problem.n)
        hessian = np.zeros((problem.n, problem.n))
        hessian[np.tril_indices(problem.n)] = theirs.hessian_values(x, y)
        hessian += np.tril(hessian, -1).T
        pairs = [
            (problem.objective(x), theirs.objective(x)),
            (problem.gradient(x), theirs.gradient(x)),
            (problem.constraints(x), theirs.constraints(x)),
            (problem.jacobian(x).toarray().ravel(), theirs.jacobian_values(x)),
            (problem.hessian(x, y).toarray(), hessian),
            (problem.hessian_product(x, y, v), hessian @ v),
        ]
        for ours, expected in pairs:
            assert np.isfinite(expected).all()
            assert_allclose(ours, expected, rtol=1e-9, atol=1e-12 * np.abs(expected).max(initial=1))


@pytest.mark.parametrize("name", ["3PK", "HIMMELP3", "MATRIX2"])
def test_a_problem_that_differs_from_fortran_is_s2mpjs_and_says_so(name):
    spec = cutest.find(name)
    problem = spec.load()
    assert "Fortran" in spec.note
    assert problem.marks == {"differs_from_fortran": True}
    assert not mismatches(original_values(problem), probe_values(problem))


def test_an_element_that_iterates_is_interpreted_and_marked():
    problem = load("HS67")
    assert problem.marks["interpreted"] is True
    assert not mismatches(original_values(problem), probe_values(problem))


@pytest.mark.parametrize("name", ["HS71", "CVXQP1", "LUKVLE5", "TORSION1"])
def test_remembered_work_never_changes_an_answer(name):
    problem, random = load(name), np.random.default_rng(2)
    points = random.uniform(0.5, 1.5, (2, problem.n))
    multipliers = [None, *random.standard_normal((2, problem.m))]
    calls = [
        lambda e, x, y, v, w: e.objective(x),
        lambda e, x, y, v, w: e.gradient(x),
        lambda e, x, y, v, w: e.constraints(x),
        lambda e, x, y, v, w: e.jacobian_values(x),
        lambda e, x, y, v, w: e.hessian_values(x, y, w),
        lambda e, x, y, v, w: e.hessian_product(x, y, v, w),
    ]
    for _ in range(120):
        x, v = points[random.integers(2, size=2)]
        arguments = x, multipliers[random.integers(3)], v, float(random.integers(3))
        call = calls[random.integers(len(calls))]
        assert_array_equal(
            call(problem.evaluator, *arguments), call(load(name).evaluator, *arguments)
        )


def test_the_hessian_weighs_the_objective_and_each_constraint():
    problem = load("HS71")
    x, y = probe(problem), np.array([2.0, -3.0])
    values = problem.evaluator.hessian_values
    assert_allclose(values(x, y, 0.5), 0.5 * values(x) + values(x, y, 0.0))
    assert values(x).any()
    assert not values(x, None, 0.0).any()


def test_a_nan_in_one_evaluation_leaves_no_trace_in_the_next():
    problem = load("BDQRTIC")
    x = probe(problem)
    before = problem.hessian(x).toarray(), problem.objective(x)
    assert np.isnan(problem.hessian(x * np.nan).data).any()
    assert np.isnan(problem.objective(x * np.nan))
    assert_array_equal(problem.hessian(x).toarray(), before[0])
    assert problem.objective(x) == before[1]


def test_patterns_keep_derivatives_that_are_zero_at_this_point():
    problem = load("HS71")
    jacobian = problem.jacobian(np.zeros(4))
    assert jacobian.nnz == 8
    assert not jacobian.data.any()


def test_a_feasibility_problem_has_a_zero_objective():
    problem = load("BOOTH")
    value, gradient = problem.objective_gradient([3.0, 4.0])
    assert (value, list(gradient), problem.problem_class) == (0, [0, 0], "lp")


def test_a_dense_hessian_is_multiplied_but_not_formed():
    n = 70_000
    problem = load("POWER", N=n)
    ones = np.ones(n)
    # f = (sum i x_i^2)^2 is homogeneous of degree four, so that H x = 3 g.
    assert_allclose(problem.hessian_product(ones, None, ones), 3 * problem.gradient(ones))
    assert problem.evaluator.hessian_size() == n * (n + 1) // 2
    with pytest.raises(MemoryError, match="Hessian products"):
        problem.hessian(ones)


def test_the_size_of_a_sparse_hessian_is_exact():
    evaluator = load("CURLY10", N=100).evaluator
    assert evaluator.hessian_size() == len(evaluator.hessian_pattern()[1]) == 11 * 100 - 55


@pytest.mark.parametrize(
    ("name", "problem_class", "objective_type"),
    [
        ("ROSENBR", "unconstrained", "general"),
        ("TRIDIA", "unconstrained", "quadratic"),
        ("TORSION1", "bound", "quadratic"),
        ("AGG", "lp", "linear"),
        ("HAGER2", "qp", "quadratic"),  # Its classification string says otherwise.
        ("HUBFIT", "polyhedral", "general"),  # Quadratic on one branch only
        ("HS71", "nonlinear", "general"),
    ],
)
def test_the_class_comes_from_the_formulas(name, problem_class, objective_type):
    problem = load(name)
    assert (problem.problem_class, problem.objective_type) == (problem_class, objective_type)

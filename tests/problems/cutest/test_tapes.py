import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from pasabench.problems.compiled.compiler import compile_structure
from pasabench.problems.compiled.evaluator import CompiledEvaluator
from pasabench.problems.compiled.structure import Family, Structure
from pasabench.problems.cutest.tracing import Methods

ELEMENT = """
    @staticmethod
    def eF(self, nargout, EV_, iel_):
        x, y, p = EV_[0, 0], EV_[1, 0], self.elpar[iel_][0]
        return {}, [{}], [[{}]]
"""


def compile_rows(linear, weights, family=None):
    m, n = linear.shape
    return compile_structure(
        Structure(
            *np.zeros((3, n)),
            *np.zeros((2, m)),
            objective_groups=np.empty(0, np.int32),
            constraint_groups=np.arange(m, dtype=np.int32),
            scale=np.ones(m),
            constant=np.zeros(m),
            linear=sparse.csr_array(linear),
            weights=sparse.csr_array(weights),
            quadratic=sparse.coo_array((n, n)),
            element_families=[family] if family else [],
            group_families=[],
        )
    )


def compile_elements(formulas, variables, p):
    """One constraint for each row of `variables`."""
    variables = np.array(variables, np.int32)
    m, n = len(variables), variables.max() + 1
    function = Methods(ELEMENT.format(*formulas)).element("eF")
    family = Family(function, np.arange(m, dtype=np.int32), variables, np.reshape(p, (m, 1)) * 1.0)
    return compile_rows(sparse.csr_array((m, n)), sparse.eye(m), family)


def evaluate(formula, x, y=0.0, p=0.0):
    x, y, p = np.broadcast_arrays(x, y, p)
    variables = np.arange(2 * len(x)).reshape(2, -1).T
    program = compile_elements((formula, "0, 0", "0, 0], [0, 0"), variables, p)
    return CompiledEvaluator(program).constraints(np.append(x, y))


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("exp", np.linspace(-745, 709.7, 20_001)),
        ("exp", np.linspace(-1, 1, 20_001)),
        ("log", np.geomspace(1e-320, 1e308, 20_001)),
        ("log", np.linspace(0.5, 2, 20_001)),
        *((name, np.linspace(-7, 7, 20_001)) for name in ("sin", "cos")),
        *((name, np.geomspace(1e-300, 1e30, 20_001)) for name in ("sin", "cos")),
        *((name, np.pi / 2 * np.arange(1, 600_000, 29)) for name in ("sin", "cos")),
    ],
)
def test_vectorized_functions_are_within_two_units_in_the_last_place(name, x):
    exact = getattr(np, name)(x.astype(np.longdouble))
    # At a distant zero of the sine, the error is that of the reduced angle.
    allowed = 2 * np.spacing(abs(exact).astype(float)) + 1e-30 * (x > 1) * (name != "exp")
    assert (abs(evaluate(f"np.{name}(x)", x) - exact) <= allowed).all()


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "sqrt", "sign", "tanh"])
def test_functions_treat_special_values_as_numpy_does(name):
    x = np.array([np.nan, np.inf, -np.inf, 0, -1e300, 1e300, -800, 800, 1])
    with np.errstate(all="ignore"):
        assert_allclose(evaluate(f"np.{name}(x)", x), getattr(np, name)(x), rtol=1e-15)


FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "p", "0.0", "1.0", "2.5"]),
    lambda parts: st.builds(
        str.format,
        st.sampled_from(
            [
                *("({} + {})", "({} - {})", "({} * {})", "(-{} * 3 + {})", "np.sin({} - {})"),
                *("({} / (2 + {}**2))", "((1 + {}**2)**-1.5 * {})", "(2 + np.cos({}))**np.sin({})"),
                *("max({}, {})", "({} if x >= p else {})", "({} if p > 0 else {})"),
            ]
        ),
        parts,
        parts,
    ),
    max_leaves=8,
)


@given(FORMULAS, st.sampled_from([1, 7, 300]))
def test_a_tape_computes_what_python_does(formula, count):
    x, y, p = np.random.default_rng(count).uniform(-2, 2, (3, count))
    function = eval(f"lambda x, y, p: {formula}")
    assert_allclose(evaluate(formula, x, y, p), list(map(function, x, y, p)), 1e-10, 1e-12)


def test_each_element_may_have_its_own_integer_power():
    assert_array_equal(evaluate("x**p", [-2, -2, 0, 3], p=[3, -2, 0, 1]), [-8, 0.25, 1, 3])


def test_a_branch_may_test_a_variable_for_equality():
    assert_array_equal(evaluate("5.0 if x == 0 else 1 / x", [-2, 0, 4]), [-0.5, 5, 0.25])


def test_a_branch_on_nan_gives_nan():
    assert_array_equal(evaluate("1.0 if x < 0 else 2.0", [-1, 0, np.nan]), [1, 2, np.nan])


def test_a_variable_in_two_places_of_an_element_is_counted_twice():
    program = compile_elements(("x * y", "y, x", "0, 1], [1, 0"), [[0, 0], [0, 1]], [0, 0])
    evaluator = CompiledEvaluator(program)
    assert list(evaluator.jacobian_values([3, 5])) == [6, 5, 3]
    assert list(evaluator.hessian_values([3, 5], [1, 10])) == [2, 10]


@given(
    st.integers(1, 40), st.sampled_from([1, 9, 60, 700]), st.floats(0, 1), st.sampled_from([1, 9])
)
def test_sparse_sums_equal_dense_products(m, n, density, distinct):
    random = np.random.default_rng(m)
    matrix = random.integers(1, distinct + 1, (m, n)) * (random.random((m, n)) < density) * 1.0
    evaluator = CompiledEvaluator(compile_rows(matrix, np.zeros((m, 0))))
    for x in random.integers(-9, 9, (2, n)):
        assert_array_equal(evaluator.constraints(x), matrix @ x)
    assert_array_equal(evaluator.jacobian_values(x), matrix[matrix != 0])

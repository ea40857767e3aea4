import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pasabench
from pasabench.problems.c_problem import CProblem, get_include

X, Y, V = np.array([1.0, 2, 3, 4]), np.array([0.5, -2]), np.array([1.0, -1, 2, 0])
CALLS = {
    "gradient": (X,),
    "constraints": (X,),
    "jacobian_values": (X,),
    "hessian_values": (X, Y, 3.0),
    "hessian_product": (X, Y, V, 3.0),
}
EXAMPLE = Path(__file__).parents[2] / "examples/c_solver/spg.py"
EVERY_CALL = """
#include "pasabench.h"
int call_all(const pasabench_problem *p, const double *x, const double *y, const double *v,
             double *out) {
    pasabench_pattern j, h;
    int failures = p->jacobian_pattern(p, &j) + p->hessian_pattern(p, &h);
    failures += p->objective(p, x, out), out += 1;
    failures += p->objective_gradient(p, x, out, out + 1), out += 1 + p->n;
    failures += p->gradient(p, x, out), out += p->n;
    failures += p->constraints(p, x, out), out += p->m;
    failures += p->jacobian_values(p, x, out), out += j.size;
    failures += p->hessian_values(p, x, y, 3, out), out += h.size;
    failures += p->hessian_product(p, x, y, v, 3, out), out += p->n;
    for (int i = 0; i <= p->m; i++) *out++ = j.starts[i];
    for (int k = 0; k < h.size; k++) *out++ = h.columns[k];
    for (int i = 0; i < p->m; i++) *out++ = p->con_upper[i];
    return failures;
}
"""
needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def counts(evaluator):
    return [evaluator.nf, evaluator.ng, evaluator.nc, evaluator.nj, evaluator.nh]


@pytest.fixture(scope="module")
def call_all(tmp_path_factory):
    compiled = tmp_path_factory.mktemp("c") / "calls.so"
    flags = ["-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", "-I", get_include()]
    subprocess.run(
        ["cc", *flags, "-xc", "-", "-o", compiled], input=EVERY_CALL.encode(), check=True
    )
    function = ctypes.CDLL(compiled).call_all
    return lambda pointer, out: function(pointer, X.ctypes, Y.ctypes, V.ctypes, out.ctypes)


@pytest.mark.parametrize("method", CALLS)
def test_out_is_overwritten_and_returned(method):
    evaluate = getattr(pasabench.load("HS71").evaluator, method)
    expected = evaluate(*CALLS[method])
    out = np.full_like(expected, np.nan)
    assert evaluate(*CALLS[method], out=out) is out
    assert_array_equal(out, expected)


@pytest.mark.parametrize(
    "out",
    [np.zeros(3), np.zeros((4, 1)), np.zeros(4, "f"), np.zeros(8)[::2], [0.0] * 4, X, X[:]],
    ids=["short", "column", "single", "strided", "list", "x", "view of x"],
)
def test_an_out_that_cannot_be_filled_is_refused_and_not_counted(out):
    evaluator = pasabench.load("HS71").evaluator
    with pytest.raises(pasabench.InputError, match=r"^out "):
        evaluator.gradient(X, out=out)
    assert evaluator.ng == 0


def test_a_problems_own_array_is_no_out():
    problem = pasabench.load("HS71")
    with pytest.raises(pasabench.InputError, match="writable"):
        problem.evaluator.objective_gradient(X, out=problem.x0)


@needs_compiler
def test_c_gets_the_values_and_the_counts_of_python(call_all):
    reference, problem = pasabench.load("HS71").evaluator, pasabench.load("HS71")
    values = [reference.objective(X), *reference.objective_gradient(X)]
    values += [getattr(reference, method)(*CALLS[method]) for method in CALLS]
    values += [reference.jacobian_pattern()[0], reference.hessian_pattern()[1], problem.con_upper]
    out = np.empty_like(np.hstack(values))
    with CProblem(problem) as pointer:
        assert call_all(pointer, out) == 0
    assert_array_equal(out, np.hstack(values))
    assert counts(problem.evaluator) == counts(reference) == [2, 2, 1, 1, 2]


@needs_compiler
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_fails_all_later_calls_and_is_raised_though_c_ignores_it(call_all, error):
    def objective(x):
        if x[0] == X[0]:
            raise error
        return x @ x

    problem, failures = pasabench.make_problem(objective, np.zeros(4)), []
    problem.evaluator.reset()
    with pytest.raises(error), CProblem(problem) as pointer:
        failures.append(call_all(pointer, np.empty(100)))
    assert (failures, counts(problem.evaluator)) == ([7], [1, 0, 0, 0, 0])


@needs_compiler
@pytest.mark.parametrize(("name", "optimum"), [("HS5", -1.9132229), ("HS45", 1), ("ROSENBR", 0)])
def test_the_example_in_c_reaches_the_published_optimum(name, optimum):
    result = pasabench.solve(pasabench.load(name), EXAMPLE)
    assert (result.status, result.objective) == ("solved", pytest.approx(optimum, abs=1e-6))
    assert result.nf >= result.ng == result.iterations + 1

"""Models as Pyomo writes them, against Pyomo's own values and derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pasabench

pe = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")


def load(model, path, **options):
    model.write(str(path), io_options={"symbolic_solver_labels": True, **options})
    return pasabench.load(path)


def quadratic_model():
    """Its maximum is 1.5, at (0, 3, 1). `d` occurs in quadratic terms alone."""
    model = pe.ConcreteModel()
    model.a, model.b, model.d = pe.Var(), pe.Var(bounds=(None, 3)), pe.Var(bounds=(1, 2))
    a, b, d = model.a, model.b, model.d
    model.o = pe.Objective(expr=b - a * a - a * d - d * d - 0.5, sense=pe.maximize)
    model.c = pe.Constraint(expr=(3, a + b, 9))
    return model


def shooting_model():
    """Each state is a named expression of the one before, so the file has defined variables."""
    model = pe.ConcreteModel()
    model.u = pe.Var(range(6), bounds=(-1, 1), initialize=lambda _, k: np.sin(k) / 2)
    model.x = pe.Expression(range(7), initialize=1.0)
    for k in range(6):
        x = model.x[k]
        model.x[k + 1] = x + 0.1 * (model.u[k] * x - pe.sin(x) / (1 + x**2))
    model.o = pe.Objective(expr=sum(model.x[k] ** 2 + model.u[k] ** 4 for k in range(6)))
    model.c = pe.Constraint([2, 4, 6], rule=lambda _, k: (0.1, model.x[k], 2))
    return model


def mixed_model():
    model = pe.ConcreteModel()
    x = model.x = pe.Var(range(20), initialize=lambda _, k: 0.1 + k / 25)
    x[19].fix()
    model.total = pe.Expression(expr=sum(x[k] ** 2 for k in range(20)) + 2 * x[0])
    names = "exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh atanh floor ceil"
    functions = [getattr(pe, name)(x[k] * x[k + 1]) for k, name in enumerate(names.split())]
    branch = pe.Expr_if(x[0] >= 0.5, pe.log(x[0]), x[0] ** 3)
    others = [pe.acosh(1 + x[3]), abs(x[1] - x[2]), x[4] ** x[5], 2 ** x[6], branch]
    model.o = pe.Objective(expr=sum(functions) + pe.log(model.total), sense=pe.maximize)
    model.c = pe.Constraint(range(5), rule=lambda _, k: others[k] / model.total + x[k] <= 1)
    model.scaling_factor = pe.Suffix(direction=pe.Suffix.EXPORT)
    model.scaling_factor[model.o] = 1.0
    return model


def feasibility_model():
    model = pe.ConcreteModel()
    model.x = pe.Var([0, 1], initialize=0.5)
    model.c = pe.Constraint(expr=model.x[0] ** 3 == model.x[1])
    return model


@pytest.mark.parametrize("suffix", ["mps", "lp", "nl"])
@pytest.mark.filterwarnings('ignore:.*not declared in COLUMNS.*"d"')
def test_a_quadratic_program_is_the_same_in_each_format(tmp_path, suffix):
    problem = load(quadratic_model(), tmp_path / f"m.{suffix}")
    assert (problem.problem_class, problem.convex, problem.marks) == ("qp", True, {"negated": True})
    assert pasabench.solve(problem, "piqp").objective == pytest.approx(-1.5, abs=1e-5)


@pytest.mark.parametrize("build", [shooting_model, mixed_model, feasibility_model])
def test_a_nonlinear_model_has_pyomos_values_and_their_differences(tmp_path, build):
    model = build()
    problem = load(model, tmp_path / "m.nl")
    variables, rows = (
        [model.find_component(name) for name in (tmp_path / file).read_text().split()]
        for file in ("m.col", "m.row")
    )
    y = np.cos(np.arange(problem.m))

    def pyomos(x):
        for variable, value in zip(variables, x, strict=True):
            variable.value = value
        objective = sum(row.sense * pe.value(row) for row in rows[problem.m :])
        return np.array([objective, *(row.ub - pe.value(row.body) for row in rows[: problem.m])])

    def derivatives(x):
        return np.vstack([problem.gradient(x), -problem.jacobian(x).toarray()])

    def differences(function):
        steps = 1e-6 * np.eye(problem.n)
        return np.array([(function(x + h) - function(x - h)) / 2e-6 for h in steps]).T

    x = np.array([variable.value for variable in variables])
    assert_allclose(problem.x0, x)
    assert_allclose(
        [problem.objective(x), *(problem.con_upper - problem.constraints(x))], pyomos(x)
    )
    assert_allclose(derivatives(x), differences(pyomos), atol=1e-6)
    hessian = differences(lambda x: np.append(1, -y) @ derivatives(x))
    assert_allclose(problem.hessian(x, y).toarray(), hessian, atol=1e-6)


@pytest.mark.parametrize("suffix", ["mps", "lp", "nl"])
@pytest.mark.parametrize("cause", ["integer", "special ordered sets"])
def test_a_discrete_model_is_refused_and_never_relaxed(tmp_path, suffix, cause):
    model = quadratic_model()
    model.z = pe.Var([1, 2], bounds=(0, 4), domain=pe.Integers if cause == "integer" else pe.Reals)
    model.uses = pe.Constraint(expr=model.z[1] + model.z[2] >= 1)
    if cause != "integer":
        model.sos = pe.SOSConstraint(var=model.z, sos=1)
    with pytest.raises(pasabench.InputError, match=cause):
        load(model, tmp_path / f"m.{suffix}")

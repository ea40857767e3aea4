from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import pasabench
from pasabench.solvers.adapters.shared import import_optional
from pasabench.solvers.registry import resolve

UNO, POUNCE = (
    pytest.param(name, marks=pytest.mark.skipif(not find_spec(module), reason=f"needs {module}"))
    for name, module in (("uno", "unopy"), ("pounce", "pounce"))
)
WITH_HESSIANS = ["ipopt", UNO, POUNCE, "trust-constr"]
CONSTRAINED = [*WITH_HESSIANS, "ipopt-lbfgs", "slsqp"]


def own_answer(solver, problem):
    """As a user's adapter that wraps a shipped one gets it."""
    named = resolve(solver)
    return named.solver.solve(problem, named.options, pasabench.Budget(1e-8))


def circle():
    row = NonlinearConstraint(lambda x: x @ x, -np.inf, 2, jac=lambda x: 2 * x)
    return pasabench.make_problem(
        lambda x: (x - 2) @ (x - 2), [0.3, 0.1], jac=lambda x: 2 * (x - 2), constraints=row
    )


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_multipliers_have_our_sign_on_lower_upper_ranged_and_equality_rows(solver):
    target = np.array([-1.0, 3, 5, -5, 7, 0.5])
    rows = LinearConstraint(np.eye(6), [0, -np.inf, 0, -1, 2, 0], [np.inf, 1, 2, 1, 2, 1])
    problem = pasabench.make_problem(
        lambda x: (x - target) @ (x - target) / 2,
        np.zeros(6),
        jac=lambda x: x - target,
        hess=lambda x: np.eye(6),
        constraints=rows,
    )
    result = pasabench.solve(problem, solver)
    assert result.status == "solved"
    assert result.y == pytest.approx([-1, 2, 3, -4, 5, 0], abs=1e-4)


@pytest.mark.parametrize("solver", CONSTRAINED)
def test_hs71_reaches_its_published_optimum(solver):
    result = pasabench.solve(pasabench.load("HS71"), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(17.0140173))
    assert (result.nh > 0) == (solver not in ("ipopt-lbfgs", "slsqp"))


@pytest.mark.parametrize("name", ["JENSMP", "MEXHAT", "DENSCHND"])
def test_ipopt_meets_the_unscaled_tolerance_at_the_first_attempt(name):
    result = pasabench.solve(pasabench.load(name), "ipopt")
    assert (result.status, result.retries) == ("solved", 0)


@pytest.mark.parametrize("solver", ["ipopt", POUNCE])
def test_an_option_file_is_ignored(solver, tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\nprint_level 5\n")
    monkeypatch.chdir(tmp_path)
    result = pasabench.solve(pasabench.load("ROSENBR"), solver, options={"mu_init": 1})
    assert result.status == "solved"
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("solver", WITH_HESSIANS)
def test_bound_multipliers_complete_the_gradient_of_the_lagrangian(solver):
    problem = pasabench.load("HS71")
    problem = replace(problem, upper=np.array([5, 4.5, 5, 5]))
    found = own_answer(solver, problem)
    residual = problem.gradient(found.x) + problem.jacobian(found.x).T @ found.y + found.z
    assert residual == pytest.approx(0, abs=1e-6)
    assert np.sign(found.z.round(4)).tolist() == [-1, 1, 0, 0]


@pytest.mark.parametrize("solver", ["ipopt", POUNCE])
@pytest.mark.parametrize("fixed", range(4))
@pytest.mark.parametrize("equations", range(1, 6))
def test_a_shape_is_refused_exactly_where_the_solver_refuses_it(
    solver, fixed, equations, monkeypatch
):
    rows = np.random.default_rng(0).normal(size=(equations, 3))
    problem = pasabench.make_problem(
        lambda x: np.sum(x**4),
        np.ones(3),
        jac=lambda x: 4 * x**3,
        bounds=[(1, 1)] * fixed + [(None, None)] * (3 - fixed),
        constraints=LinearConstraint(rows, rows.sum(axis=1), rows.sum(axis=1)),
    )
    result = pasabench.solve(problem, solver)
    monkeypatch.setattr("pasabench.solvers.adapters.ipopt_conventions.refusal", lambda _: "")
    unasked = own_answer(solver, problem)
    assert (result.status == "unsupported") == (unasked.outcome == "unsupported")
    if equations > 3 > fixed:
        assert result.solver_status == "Problem has too few degrees of freedom."


@pytest.mark.parametrize("solver", [UNO, "trust-constr"])
def test_others_take_more_equations_than_variables(solver):
    assert pasabench.solve(pasabench.load("BEALENE"), solver).status == "solved"


@pytest.mark.parametrize("solver", WITH_HESSIANS)
def test_without_second_derivatives_a_peer_uses_its_own_approximation(solver):
    result = pasabench.solve(circle(), solver)
    assert (result.status, result.nh) == ("solved", 0)
    assert result.x == pytest.approx([1, 1], abs=1e-5)


@pytest.mark.parametrize("solver", WITH_HESSIANS)
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_in_any_evaluation_is_not_swallowed(solver, error):
    calls_left = np.inf

    def fragile(function):
        def call(*arguments):
            nonlocal calls_left
            calls_left -= 1
            if calls_left == 0:
                raise error("mine")
            return function(*arguments)

        return call

    def disc(center, side):
        value, slope = lambda x: (x - center) @ (x - center), lambda x: 2 * (x - center)
        curvature = fragile(lambda x, y=(1,): 2 * y[0] * np.eye(2))
        return NonlinearConstraint(fragile(value), side, 2, fragile(slope), curvature)

    goal, rows = disc(2, 0), [disc(0, 2), disc(1, -np.inf)]
    problem = pasabench.make_problem(
        goal.fun, [0.3, 0.1], jac=goal.jac, hess=goal.hess, constraints=rows
    )
    for failing_call in range(1, 25):
        calls_left = failing_call
        with pytest.raises(error, match="mine"):
            own_answer(solver, problem)


@pytest.mark.parametrize("solver", WITH_HESSIANS)
def test_the_log_has_each_iteration_and_nothing_is_printed(solver, capfd):
    rows = []
    result = pasabench.solve(pasabench.load("HS71"), solver, log=rows.append)
    assert result.iterations - 1 <= rows[-1]["iteration"] <= result.iterations
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", WITH_HESSIANS)
def test_the_iteration_limit_has_one_name(solver):
    result = pasabench.solve(pasabench.load("ROSENBR"), solver, options={"max_iterations": "2"})
    assert result.status == "iteration_limit"


@pytest.mark.parametrize("solver", ["ipopt", UNO, POUNCE])
@pytest.mark.parametrize("options", [{"no_such_thing": 1}, {"max_iterations": "many"}])
def test_a_bad_option_is_refused_before_the_run(solver, options):
    with pytest.raises(pasabench.InputError, match=r"no_such_thing|max_iter"):
        resolve(solver, options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mu_stratgy": "adaptive"}, '"mu_strategy"'),
        ({"tol": -1}, "range"),
        ({"mehrotra_algorithm": "yes", "corrector_type": "affine"}, "must be"),
    ],
)
def test_a_bad_ipopt_option_is_refused(options, words):
    with pytest.raises(pasabench.InputError, match=words):
        pasabench.solve(pasabench.load("ROSENBR"), "ipopt", options=options)


@pytest.mark.parametrize("solver", [POUNCE])
def test_pounces_second_attempts_are_counted(solver):
    assert pasabench.solve(pasabench.load("HS71"), solver).restarts == 0
    assert pasabench.solve(pasabench.load("HS2NE"), solver).restarts > 0


@pytest.mark.parametrize("solver", [UNO])
def test_an_ingredient_that_would_crash_uno_is_refused(solver):
    with pytest.raises(pasabench.InputError, match="cannot start"):
        resolve(solver, {"QP_solver": "absent"})


def test_an_absent_peer_names_its_package():
    with pytest.raises(pasabench.InputError, match="pip install absent-solver"):
        import_optional("absent_solver", "absent-solver")


def test_trust_constr_does_not_stop_on_a_large_barrier():
    result = pasabench.solve(pasabench.load("HS21"), "trust-constr")
    assert (result.status, result.objective) == ("solved", pytest.approx(-99.96))


def test_slsqp_is_not_called_with_more_equations_than_variables():
    result = pasabench.solve(pasabench.load("THURBER"), "slsqp")
    assert result.status == "unsupported"


def test_lbfgsb_does_not_stop_on_a_small_decrease():
    result = pasabench.solve(pasabench.load("HS38"), "lbfgsb")
    assert (result.status, result.retries) == ("solved", 0)


@pytest.mark.parametrize("solver", [*WITH_HESSIANS, "lbfgsb", "slsqp"])
def test_the_time_limit_ends_a_run(solver):
    result = pasabench.solve(pasabench.load("ROSENBR"), solver, time_limit=1e-6)
    assert result.status == "time_limit"
    assert result.iterations <= 1


def test_trust_constr_stops_at_the_tolerance():
    problem = pasabench.load("HS21")
    loose, tight = (pasabench.solve(problem, "trust-constr", tol) for tol in (1e-3, 1e-9))
    assert (loose.status, tight.status, loose.claimed) == ("solved", "solved", True)
    assert max(loose.dual, loose.complementarity) > 1e-7


def test_trust_constr_stops_when_every_variable_is_fixed():
    problem = pasabench.make_problem(lambda x: x @ x, [0, 0], bounds=[(1, 1), (2, 2)])
    assert pasabench.solve(problem, "trust-constr", time_limit=10).status == "solved"


def test_ipopt_names_its_time_limit():
    result = pasabench.solve(pasabench.load("ROSENBR"), "ipopt", time_limit=1e-6)
    assert "time exceeded" in result.solver_status


def test_slsqp_is_not_failed_for_the_multipliers_of_its_last_step():
    assert pasabench.solve(pasabench.load("BOOTH"), "slsqp").status == "solved"

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import pasabench


@pytest.mark.parametrize("solver", ["ipopt", "ipopt-lbfgs", "trust-constr", "slsqp"])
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


@pytest.mark.parametrize("solver", ["ipopt", "ipopt-lbfgs", "trust-constr", "slsqp"])
def test_hs71_reaches_its_published_optimum(solver):
    result = pasabench.solve(pasabench.load("HS71"), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(17.0140173))
    assert (result.nh > 0) == (solver in ("ipopt", "trust-constr"))


@pytest.mark.parametrize("name", ["JENSMP", "MEXHAT", "DENSCHND"])
def test_ipopt_meets_the_unscaled_tolerance_at_the_first_attempt(name):
    result = pasabench.solve(pasabench.load(name), "ipopt")
    assert (result.status, result.retries) == ("solved", 0)


def test_ipopt_is_silent_and_ignores_an_option_file(tmp_path, monkeypatch, capfd):
    (tmp_path / "ipopt.opt").write_text("max_iter 1\nprint_level 5\n")
    monkeypatch.chdir(tmp_path)
    result = pasabench.solve(pasabench.load("ROSENBR"), "ipopt", options={"mu_init": 1})
    assert result.status == "solved"
    assert capfd.readouterr().out == ""


def test_ipopt_keeps_its_message_on_more_equations_than_variables():
    result = pasabench.solve(pasabench.load("BARDNE"), "ipopt")
    assert result.status == "unsupported"
    assert "degrees of freedom" in result.solver_status


@pytest.mark.parametrize(
    ("options", "words"), [({"mu_stratgy": "adaptive"}, '"mu_strategy"'), ({"tol": -1}, "range")]
)
def test_a_bad_ipopt_option_is_refused(options, words):
    with pytest.raises(pasabench.InputError, match=words):
        pasabench.solve(pasabench.load("ROSENBR"), "ipopt", options=options)


def test_trust_constr_does_not_stop_on_a_large_barrier():
    result = pasabench.solve(pasabench.load("HS21"), "trust-constr")
    assert (result.status, result.objective) == ("solved", pytest.approx(-99.96))


def test_slsqp_is_not_called_with_more_equations_than_variables():
    result = pasabench.solve(pasabench.load("THURBER"), "slsqp")
    assert result.status == "unsupported"


def test_lbfgsb_does_not_stop_on_a_small_decrease():
    result = pasabench.solve(pasabench.load("HS38"), "lbfgsb")
    assert (result.status, result.retries) == ("solved", 0)


@pytest.mark.parametrize("solver", ["ipopt", "lbfgsb", "trust-constr", "slsqp"])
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

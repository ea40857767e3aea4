import time
from dataclasses import replace

import numpy as np
import pytest

import pasabench
from pasabench import InputError, Outcome, Solution, Solver
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.terms import Terms
from pasabench.record import Record
from pasabench.solvers.registry import NamedSolver


def parabola(**arguments):
    return pasabench.make_problem(lambda x: x @ x / 2, [1.0], jac=lambda x: x, **arguments)


def run(solve, problem=None, classes=("unconstrained", "bound"), **terms):
    solver = NamedSolver("mock", Solver(solve, classes))
    return Run(problem or parabola(), solver, Terms(**terms)).checked()


@pytest.mark.parametrize(
    ("slack", "status", "retries"),
    [(0.5, "solved", 0), (50, "solved", 1), (5e3, "solved", 2), (5e5, "inaccurate", 2)],
)
def test_a_false_claim_is_tightened_at_most_twice(slack, status, retries):
    def solve(problem, options, budget):
        problem.objective(problem.x0)
        return Solution([slack * budget.tol])

    result = run(solve)
    assert (result.status, result.retries, result.claimed) == (status, retries, True)
    assert (result.nf, result.ng) == (1, 0), "only the last run counts, and the check never"


def test_a_good_point_is_solved_whatever_the_solver_says():
    result = run(lambda *_: Solution([0], outcome=Outcome.ITERATION_LIMIT))
    assert (result.status, result.solver_status) == ("solved", "iteration_limit")


def test_a_good_point_after_the_time_limit_is_not_solved():
    assert run(lambda *_: time.sleep(0.02) or Solution([0]), time_limit=0.01).status == "time_limit"


@pytest.mark.parametrize(
    ("convex", "optimum", "status"),
    [(True, 9e-5, "solved"), (True, 2e-4, "inaccurate"), (False, 1, "solved")],
)
def test_a_convex_problem_must_reach_its_known_optimum(convex, optimum, status):
    problem = replace(parabola(), convex=convex, optimum=optimum)
    assert run(lambda *_: Solution([0]), problem).status == status


@pytest.mark.parametrize(
    ("solve", "status"),
    [
        (lambda *_: Solution([np.nan]), "error"),
        (lambda *_: Solution(None), "error"),
        (lambda *_: Solution([0, 0]), "error"),
        (lambda *_: None, "error"),
        (lambda *_: 1 / 0, "error"),
        (lambda problem, *_: problem.x0.fill(0), "error"),
        (lambda *_: bytearray(2**60), "memory_limit"),
        (lambda *_: Solution(None, outcome=Outcome.INFEASIBLE), "infeasible"),
    ],
)
def test_a_failure_is_a_result(solve, status):
    assert run(solve).status == status


def test_a_solver_is_not_run_outside_its_classes_or_on_crossed_bounds():
    assert run(pytest.fail, classes=("lp",)).status == "unsupported"
    assert run(pytest.fail, parabola(bounds=[(1, 0)])).status == "infeasible"


def test_a_result_survives_the_flat_form():
    result = run(lambda *_: Solution([0], iterations=np.int64(3), extra={"pivots": np.int32(4)}))
    assert (result.pivots, getattr(result, "class")) == (4, "unconstrained")
    assert Record.from_dict(result.to_dict()) == result.record()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"solver": "ipop"}, '"ipopt"'),
        ({"tol": -1}, "positive"),
        ({"tol": np.nan}, "positive"),
        ({"time_limit": 0}, "positive"),
        ({"criterion": "absolut"}, '"absolute"'),
        ({"options": {"maxcorr": 3}}, '"maxcor"'),
        ({"options": {"maxcor": 0}}, "at least 1"),
        ({"options": {"maxcor": "2.5"}}, "whole number"),
    ],
)
def test_bad_arguments_name_a_remedy(arguments, words):
    with pytest.raises(InputError, match=words):
        pasabench.solve(parabola(), **{"solver": "lbfgsb"} | arguments)


def test_an_adapter_that_calls_solve_is_charged_for_every_evaluation():
    calls, inner = [], []
    problem = pasabench.make_problem(lambda x: calls.append(1) or x @ x, [1.0], jac=lambda x: 2 * x)

    def two_starts(problem, options, budget):
        inner.extend(pasabench.solve(problem, "lbfgsb") for _ in range(2))
        return Solution(inner[-1].x)

    outer = run(two_starts, problem)
    assert outer.nf == len(calls) - 1, "all but the outer check"
    assert inner[0].nf == inner[1].nf == pasabench.solve(problem, "lbfgsb").nf

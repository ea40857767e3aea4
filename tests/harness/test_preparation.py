"""The untimed steps around a solve, and the fields that tell how a run went."""

import time

import numpy as np
import pytest

import pasabench
from pasabench import Solution, Solver, make_problem


def parabola(x0=1.0, **arguments):
    return make_problem(lambda x: x @ x / 2, [x0], jac=lambda x: x, **arguments)


def test_preparing_and_finishing_are_outside_the_time_and_its_limit():
    def prepare(problem, options, budget):
        time.sleep(0.3)
        return {"n": problem.n}

    def finish(model, answer):
        time.sleep(0.3)
        return Solution(np.full(model["n"], answer))

    solver = Solver(lambda model, options, budget: 0.0, prepare=prepare, finish=finish)
    result = pasabench.solve(parabola(), solver, time_limit=0.29)
    assert result.status == "solved"
    assert result.time < 0.3 < 0.6 <= result.prepare_time


def test_the_preparation_is_counted_and_leaves_nothing_in_the_evaluator():
    calls = []
    problem = make_problem(lambda x: calls.append(1) or (x @ x, 2 * x), [1.0], jac=True)

    def prepare(problem, options, budget):
        problem.objective(problem.x0)
        return problem

    def solve(problem, options, budget):
        before = len(calls)
        problem.objective(problem.x0)
        return Solution([0], extra={"was_computed": len(calls) > before})

    result = pasabench.solve(problem, Solver(solve, prepare=prepare))
    assert (result.nf, result.was_computed) == (2, True)


def test_a_solver_without_a_preparation_has_none_on_its_record():
    result = pasabench.solve(parabola(), Solver(lambda *_: time.sleep(0.2) or Solution([0])))
    assert (result.prepare_time, result.restarts) == (0, 0)
    assert result.cpu_time < 0.1 < result.time


@pytest.mark.parametrize("told", [{"restarts": 2}, {"extra": {"restarts": 2}}])
def test_restarts_are_recorded(told):
    result = pasabench.solve(parabola(), Solver(lambda *_: Solution([0], **told)))
    assert result.to_dict()["restarts"] == 2


def test_a_run_that_is_solved_at_its_start_is_marked():
    hill = make_problem(lambda x: -x @ x / 2, [0.0], jac=lambda x: -x, bounds=[(0, 40)])
    stays, climbs = Solver(lambda p, *_: Solution(p.x0)), Solver(lambda *_: Solution([40]))
    assert pasabench.solve(hill, stays).stayed_at_start is True
    assert pasabench.solve(hill, climbs).stayed_at_start is False
    assert pasabench.solve(parabola(), stays).stayed_at_start is False, "it is not solved"


def test_an_exception_is_placed_in_the_users_code():
    def solve(problem, options, budget):
        return np.linalg.solve(np.zeros((2, 2)), np.ones(2))

    result = pasabench.solve(parabola(), Solver(solve))
    place = f"test_preparation.py:{solve.__code__.co_firstlineno + 1} in solve"
    assert result.solver_status == f"LinAlgError: Singular matrix ({place})"
    assert result.raised_at == place
    assert result.traceback.startswith("Traceback")

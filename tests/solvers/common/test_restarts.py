import numpy as np
import pytest

import pasabench
from pasabench.solvers.base import Outcome, Solution
from pasabench.solvers.common.restarts import Attempt, best_attempt, starts_near_x0

STALLED, INFEASIBLE, CONVERGED = Outcome.STALLED, Outcome.INFEASIBLE, Outcome.CONVERGED


@pytest.mark.parametrize(
    ("endings", "best", "restarts"),
    [
        ([(CONVERGED, 0, 0), (CONVERGED, -1, 0)], 0, 0),
        ([(STALLED, -5, 0), (CONVERGED, 0, 0), (CONVERGED, -1, 0)], 1, 1),
        ([(INFEASIBLE, 0, 2), (STALLED, 9, 1), (INFEASIBLE, 0, 3), (CONVERGED, 0, 0)], 1, 2),
        ([(STALLED, 0, 1), (INFEASIBLE, 5, 1), (STALLED, -1, 1)], 1, 2),
        ([(STALLED, 2, 0), (STALLED, 1, 1e-7), (STALLED, 3, 0)], 1, 2),
    ],
)
def test_the_best_attempt_is_returned_and_every_restart_counted(endings, best, restarts):
    attempts = (
        Attempt(Solution(None, outcome=outcome, iterations=number), objective, infeasibility)
        for number, (outcome, objective, infeasibility) in enumerate(endings)
    )
    solution = best_attempt(attempts.__next__, lambda count, outcome: True, 2, 1e-6)
    assert (solution.iterations, solution.restarts) == (best, restarts)


def test_the_neighbours_of_a_start_lie_strictly_within_the_bounds():
    problem = pasabench.make_problem(np.sum, [-1, 0, 5], bounds=[(0, 1), (0, None), (2, 2)])
    first, *others = starts_near_x0(problem, (1e-8, 1.0))
    assert first.tolist() == [0, 0, 2]
    assert len(others) == 2
    assert all(0 < x[0] < 1 and x[1] > 0 and x[2] == 2 for x in others)

from pasabench.problems.c_problem import CProblem
from pasabench.problems.problem import Problem
from pasabench.solvers.base import Log

EVALUATIONS: tuple[int, int, int, int, int]
"""The addresses of the callbacks, in the order of `CreateIpoptProblem`."""
INTERMEDIATE: int

class Callbacks(CProblem):
    iterations: int
    jacobian_size: int
    hessian_size: int
    def __init__(self, problem: Problem, with_hessian: bool, log: Log | None) -> None: ...

from pasabench.arrays import Vector
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.problem import Problem

def hessian_of(problem: Problem, most_entries: float) -> Hessian: ...

class Hessian:
    constant: bool
    def __init__(self, evaluator: Evaluator, constant: bool, most_entries: float = ...) -> None: ...
    def set_point(self, x: Vector, y: Vector, weight: float = 1) -> None: ...

from pasabench.arrays import Vector
from pasabench.problems.evaluator import Evaluator

class ScaledEvaluator(Evaluator):
    def __init__(self, original: Evaluator, units: Vector) -> None: ...

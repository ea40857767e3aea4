from pasabench.problems.evaluator import Evaluator
from pasabench.problems.program import QuadraticProgram

class QuadraticEvaluator(Evaluator):
    def __init__(self, program: QuadraticProgram) -> None: ...

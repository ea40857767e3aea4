from pasabench.problems.compiled.program import Program
from pasabench.problems.evaluator import Evaluator

class CompiledEvaluator(Evaluator):
    def __init__(self, program: Program) -> None: ...

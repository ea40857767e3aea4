from pasabench.problems.evaluator import Evaluator

class Hessian:
    def __init__(self, evaluator: Evaluator, constant: bool) -> None: ...

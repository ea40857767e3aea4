from pasabench.solvers.polyhedral.line_search import LineSearch

class ConjugateGradient:
    def __init__(self, line: LineSearch, memory: int) -> None: ...

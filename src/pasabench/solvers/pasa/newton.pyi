from pasabench.solvers.pasa.line_search import LineSearch

class Newton:
    def __init__(self, line: LineSearch) -> None: ...

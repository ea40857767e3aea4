from pasabench.solvers.polyhedral.line_search import LineSearch

class Newton:
    def __init__(self, line: LineSearch) -> None: ...

from pasabench.solvers.pasa.line_search import FaceSearch

class Newton:
    def __init__(self, line: FaceSearch) -> None: ...

from pasabench.solvers.polyhedral.iterate import Iterate

class LineSearch:
    def __init__(self, point: Iterate) -> None: ...

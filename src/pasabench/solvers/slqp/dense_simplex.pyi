from pasabench.solvers.slqp.scaled_lp import ScaledLp

class DenseSimplex:
    pivots: int
    def __init__(self, lp: ScaledLp) -> None: ...
    def reload(self) -> None:
        """Take note that the LP's rows have changed."""
    def solve(self) -> bool:
        """Write an optimal vertex into the LP; False if none was found to full accuracy."""

from pasabench.arrays import Vector
from pasabench.solvers.slqp.cauchy import Cauchy
from pasabench.solvers.slqp.options import SlqpOptions

SMALLEST_RADIUS: float
ACCEPTABLE_RATIO: float
VERY_GOOD_RATIO: float

class Radii:
    step: float
    lp: float
    def __init__(self, step: float, lp: float) -> None: ...
    @staticmethod
    def initial(options: SlqpOptions, n: int) -> Radii: ...
    def after(self, step: Vector, cauchy: Cauchy, ratio: float) -> Radii:
        """The radii after a step with this ratio of actual to predicted reduction."""

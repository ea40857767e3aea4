"""The two trust regions: a ball for the step, and a box for the LP."""

import math
from typing import NamedTuple, Self

from pasabench.arrays import Vector
from pasabench.solvers.slqp.cauchy import Cauchy
from pasabench.solvers.slqp.merit import norm, sup_norm
from pasabench.solvers.slqp.options import SlqpOptions

SMALLEST_RADIUS = 1e-30
ACCEPTABLE_RATIO = 1e-8
_GOOD_RATIO = 0.3
VERY_GOOD_RATIO = 0.9


class Radii(NamedTuple):
    step: float
    lp: float

    @classmethod
    def initial(cls, options: SlqpOptions, n: int) -> Self:
        radius = options.initial_radius
        return cls(radius, options.initial_lp_radius or 0.8 * radius / math.sqrt(n))

    def after(self, step: Vector, cauchy: Cauchy, ratio: float) -> "Radii":
        """The radii after a step with this ratio of actual to predicted reduction."""
        lp_radius = cauchy.lp.radius
        if ratio < ACCEPTABLE_RATIO:
            # (5.18)
            shrunk = min(max(0.1 * lp_radius, 0.5 * sup_norm(step)), lp_radius)
            return Radii(0.5 * min(self.step, norm(step)), shrunk)
        growth = 7 if ratio >= VERY_GOOD_RATIO else 2 if ratio >= _GOOD_RATIO else 0
        # (5.17)
        wanted = max(1.2 * sup_norm(step), 1.2 * sup_norm(cauchy.step), 0.1 * lp_radius)
        allowed = 7 * lp_radius if cauchy.length == 1 else lp_radius
        return Radii(max(self.step, growth * norm(step)), min(wanted, allowed))

"""The active-set method on a working set of an LP's columns and rows, which grows on demand.

The factor of a set close to the face has a small part of the whole matrix's fill.
"""

import numpy as np
from numpy.typing import NDArray

from pasabench.arrays import Vector
from pasabench.solvers.proximal_qp.active_set import ActiveSet
from pasabench.solvers.proximal_qp.part import Part, find_margins
from pasabench.solvers.proximal_qp.subproblem import Subproblem

FIRST_SPARE, LATER_SPARE = 0.3, 0.05
"""The columns that are added before they are needed, as a share of the set."""
NEAR_ROW = 0.3
"""The relative slack up to which a row is in the set."""
URGENT, NEGLIGIBLE = 100, 1e-6
"""The neglect at which a subproblem goes on with a larger set, and at which the next one does."""


class Sifting:
    """Stands in for an `ActiveSet` on the whole subproblem, and has its counts."""

    def __init__(self, sub: Subproblem, n: int, m: int) -> None:
        self.sub, self.n = sub, n
        self.iterations = self.steps = self.factorizations = self.updates = 0
        self.kept_face, self.inexact = True, False
        self.chosen: NDArray[np.bool_] = np.zeros(n + m, bool)
        self.is_outgrown = True

    def minimize(self, deadline: float, max_iterations: int) -> None:
        self.steps, self.kept_face = 0, True
        margins = find_margins(self.sub) if self.is_outgrown else None
        while True:
            if margins is not None:
                self._extend(margins)
            self._minimize_part(deadline, max_iterations)
            margins = find_margins(self.sub)
            is_short = ((margins <= 0) & ~self.chosen).any()
            neglect = self.part.neglect(margins) if is_short else 0
            if not (neglect > URGENT and self.method.steps):
                break
        self.part.rest(margins)
        self.is_outgrown = neglect > NEGLIGIBLE

    def _extend(self, margins: Vector) -> None:
        spare = LATER_SPARE if self.chosen.any() else FIRST_SPARE
        columns, rows = self.chosen[: self.n], self.chosen[self.n :]
        columns |= margins[: self.n] <= 0
        rows |= margins[self.n :] <= NEAR_ROW
        others = np.flatnonzero(~columns)
        count = int(spare * (self.n - len(others))) + 1
        if count < len(others):
            others = others[np.argpartition(margins[others], count)[:count]]
        columns[others] = True
        self.part = Part(self.sub, self.chosen.view(np.uint8))
        self.method = ActiveSet(self.part.sub)

    def _minimize_part(self, deadline: float, max_iterations: int) -> None:
        method = self.method
        factorizations, updates = method.factorizations, method.updates
        self.part.load()
        method.minimize(deadline, method.iterations + max_iterations - self.iterations)
        self.part.store()
        self.iterations += method.steps
        self.steps += method.steps
        self.factorizations += method.factorizations - factorizations
        self.updates += method.updates - updates
        self.kept_face &= method.kept_face
        self.inexact = method.inexact

"""The noise in a function's values, measured along a line.

As in Moré and Wild (2011, SIAM J. Sci. Comput. 33), noise is what a polynomial cannot fit over a
short stretch. A function that is constant there is taken for a staircase, whose step is its noise.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from pasabench.arrays import Mask, Vector

Box = tuple[Vector, Vector]

EPSILON = float(np.finfo(float).eps)

_NODES = (0.0, 0.97, 2.29, 3.17, 4.73, 5.41, 6.91, 7.61)
"""Uneven, since rounded values at even nodes often lie on a straight line."""
_FEW_NODES = 4
_SPACINGS = (1e-6, 1e-8, 1e-10, 1e-12)
_SMOOTH_FALL = 100
"""A misfit that falls by this factor from one spacing to the next was curvature."""
_CLEAR_OF_BOUNDS = 1e-5
_REACHES = (1e-4, 1e-2, 0.5, 16)
_MOST_HALVINGS, _HALVINGS_OF_A_JUMP = 60, 12


def rounding_level(values: Vector) -> Vector:
    return EPSILON / 2 * np.abs(values)


class Line:
    """The changes of a vector function on a ray from x that stays within the bounds."""

    def __init__(self, change: Callable[[Vector], Vector], x: Vector, size: Vector, box: Box):
        # Away from zero where there is room, since a domain often ends at zero.
        sign = np.where(x < 0, -1.0, 1.0)
        ahead, behind = np.where(x < 0, (x - box[0], box[1] - x), (box[1] - x, x - box[0]))
        length = np.where(ahead >= np.minimum(size, behind), ahead, -behind)
        uneven = 1 - (0.618 * np.arange(len(x))) % 0.5
        direction = sign * uneven * np.clip(length, -size, size)
        self.at = cache(lambda t: change(np.clip(x + t * direction, *box)))

    def misfit(self, row: int, spacing: float, count: int) -> float | None:
        """Twice the deviation from a parabola. None for a constant, infinite where undefined."""
        changes = np.array([0.0] + [self.at(spacing * node)[row] for node in _NODES[1:count]])
        if not changes.any():
            return None
        if not np.isfinite(changes).all():
            return np.inf
        return 2 * float(np.sqrt(np.mean((_beyond_parabolas(count) @ changes) ** 2)))

    def smallest_jump(self, row: int, negligible: float) -> float:
        """Half the first step of a staircase. It is negligible where the row is continuous."""
        level, changed = 0.0, next((t for t in _REACHES if self.at(t)[row]), None)
        if changed is None:
            return 0.0
        jump, steady = abs(self.at(changed)[row]), 0
        for _ in range(_MOST_HALVINGS):
            if jump <= 2 * negligible or steady == _HALVINGS_OF_A_JUMP:
                break
            middle, steady = (level + changed) / 2, steady + 1
            if change := abs(self.at(middle)[row]):
                steady = steady if change > 0.9 * jump else 0
                changed, jump = middle, change
            else:
                level = middle
        return jump / 2 if np.isfinite(jump) else 0.0


class Probe:
    """Measures each row's noise near x. A level below `negligible` is not looked at closely."""

    def __init__(self, change: Callable[[Vector], Vector], x: Vector, box: Box, negligible: Vector):
        self._change, self._x, self._box, self._negligible = change, x, box, negligible

    def noise(self, size: Vector) -> tuple[Vector, Vector]:
        """The noise, and the misfit over the longest spacing, which includes sharp features."""
        # A function is often singular at a bound, as a root is at zero, and that is no noise.
        room = np.minimum(self._x - self._box[0], self._box[1] - self._x)
        is_clear = room > _CLEAR_OF_BOUNDS * size
        near_size = np.where(is_clear, size, 0.0) if is_clear.any() else size
        near = Line(self._change, self._x, near_size, self._box)
        far, rows = self._far_line(size > 0), range(len(self._negligible))
        misfits = [near.misfit(row, _SPACINGS[0], _FEW_NODES) or 0 for row in rows]
        return np.array([self._row_noise(near, far, row) for row in rows]), np.array(misfits)

    def jumps(self, variables: Mask) -> Vector:
        """The rounding that hides the effect of these variables, if they have one."""
        line = self._far_line(variables)
        return np.array([line.smallest_jump(*each) for each in enumerate(self._negligible)])

    def _far_line(self, variables: Mask) -> Line:
        return Line(self._change, self._x, np.maximum(1, np.abs(self._x)) * variables, self._box)

    def _row_noise(self, near: Line, far: Line, row: int) -> float:
        level, negligible = np.inf, self._negligible[row]
        for spacing in _SPACINGS:
            finer = near.misfit(row, spacing, _FEW_NODES)
            if finer is None or finer > level / _SMOOTH_FALL:
                break
            if finer <= negligible:
                return finer
            level = near.misfit(row, spacing, len(_NODES)) or finer
        return far.smallest_jump(row, negligible) if level == np.inf else level


@cache
def _beyond_parabolas(count: int) -> np.ndarray:
    """Orthonormal rows that vanish on the values of any parabola at the first nodes."""
    return np.linalg.svd(np.vander(_NODES[:count], 3))[0][:, 3:].T

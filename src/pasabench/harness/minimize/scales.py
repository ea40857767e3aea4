"""An answer in the units of its own problem.

The check takes 1 as the least unit of x and of f. So a poor answer can pass it where f is tiny, x
is huge, or x is tiny and near a bound, and an exact one can fail it where f is very steep.
"""

import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import eigvalsh

from pasabench.arrays import Vector
from pasabench.harness.measure.check import Point
from pasabench.harness.measure.result import Result
from pasabench.harness.measure.run import TIGHTENING
from pasabench.harness.minimize.rescaling import Units, near_powers_of_two
from pasabench.problems.functions.differences import sizes
from pasabench.problems.problem import Problem

_NOTABLE = 100
"""A change of f matters from this many tolerances, in the unit of f."""
_MOST_TIGHTENINGS = 15
_UNUSUAL_SIZE = 1e3
_TRIAL_SHARES = np.array([0.3, 0.03, 0.003])
_FLAT = 1e-3
"""A plateau's slope is below this share of what the tolerance allows."""
_OVERSHOOT, _RETREAT, _MOST_RETREATS = 4, 4, 25
_CURVATURE_STEP, _CURVATURE_MISMATCH = 1e-4, 0.05
_MOST_COUPLED_VARIABLES = 100


class Lead(NamedTuple):
    """Where to go on from, along which variables f may fall, and how far a solver must tighten."""

    x: Vector
    variables: np.ndarray
    tightenings: int


class ScaledAnswer:
    def __init__(
        self, problem: Problem, result: Result, start: Vector, first_value: float, tol: float
    ) -> None:
        assert result.x is not None
        assert result.y is not None
        self._problem, self._result, self._start, self._tol = problem, result, start, tol
        self._x, self._y = result.x, result.y
        self._point = Point.evaluate(problem, result.x, tol)
        self._sizes = sizes(result.x, start, (problem.lower, problem.upper))
        self._unit = max(abs(result.objective), min(1, abs(first_value)) or 1)
        self._slopes = self._point.lagrangian_gradient(result.y)
        self._extremes = np.array(self._point.extremes(self._slopes, result.y))

    @property
    def notable_change(self) -> float:
        return _NOTABLE * self._tol * self._unit

    def confirms(self, lead: Lead) -> bool:
        """Whether a lower value was seen, and not just predicted from a slope."""
        if lead.x is not self._x:
            return True
        j, center = lead.variables[0], self._lagrangian(0, 0)
        reach = -np.sign(self._slopes[j]) * min(self._distances()[j], self._sizes[j])
        return any(
            self._lagrangian(j, move) + self.notable_change < center <= self._lagrangian(j, -move)
            for move in reach * _TRIAL_SHARES
        )

    def better_units(self, x: Any, own: Any = ()) -> Units | None:
        """The sizes at x, if they are far from 1 and derivatives are estimated.

        The variables `own` are known not to have the size of their start.
        """
        size = sizes(x, self._start, (self._problem.lower, self._problem.upper))
        size = np.where(np.isin(np.arange(len(x)), own) & (x != 0), np.abs(x), size)
        units = np.append(np.where(size > 0, size, 1), min(1, self._unit))
        is_usual = (np.abs(np.log(units)) < np.log(_UNUSUAL_SIZE)).all()
        if is_usual or self._point.gradient_errors is None:
            return None
        return Units(near_powers_of_two(units[:-1]), units[-1])

    def remaining_slope(self) -> Lead | None:
        """The most that f would fall if one variable moved by its size, or to its bound."""
        certain = np.maximum(0, np.maximum(self._extremes.min(0), -self._extremes.max(0)))
        distances = self._distances()
        falls = np.nan_to_num(certain * np.minimum(distances, self._sizes))
        is_balanced = certain <= _NOTABLE * self._tol * np.abs(self._point.gradient)
        falls[is_balanced] = 0
        j = int(falls.argmax())
        if not falls[j] > self.notable_change:
            return None
        residual = certain[j] * min(1, distances[j]) / self._point.dual_scales(self._y)[j]
        share = max(residual * self._unit / falls[j], TIGHTENING**-_MOST_TIGHTENINGS)
        return Lead(self._x, np.array([j]), max(1, math.ceil(-math.log(share, TIGHTENING))))

    def point_before_a_plateau(self) -> Lead | None:
        """A lower point towards the start, if a variable overshot to where f no longer feels it."""
        if self._problem.m:
            return None
        is_flat = np.abs(self._slopes * self._x) <= _FLAT * self._tol * self._unit
        has_overshot = np.abs(self._x) > _OVERSHOOT * np.abs(self._start)
        if not (variables := is_flat & has_overshot).any():
            return None
        best, lowest = None, self._result.objective - self.notable_change
        for k in range(1, _MOST_RETREATS + 1):
            x = np.where(variables, self._start + (self._x - self._start) / _RETREAT**k, self._x)
            value = self._problem.objective(x)
            if value < lowest:
                best, lowest = x, value
            elif best is not None or not value <= self._result.objective + self.notable_change:
                break
        return None if best is None else Lead(best, np.flatnonzero(variables), 0)

    def is_exact_to_rounding(self) -> bool:
        """Whether each derivative that fails the check changes sign very close to x.

        That also holds all along the floor of a steep valley, so there must be none.
        """
        if not np.max([self._result.primal, self._result.complementarity]) <= self._tol:
            return False
        largest, distances = np.abs(self._extremes).max(0), self._distances()
        is_held = (distances == 0) & (self._extremes.prod(0) > 0) | (self._sizes == 0)
        passes = is_held | (largest <= self._tol * self._point.dual_scales(self._y))
        reach = self._tol / _NOTABLE * np.minimum(1, np.abs(self._x))
        changes_sign = (
            largest[j] <= reach[j] * self._curvature(j) for j in np.flatnonzero(~passes).tolist()
        )
        return not passes.all() and all(changes_sign) and self._has_no_valley()

    def _has_no_valley(self) -> bool:
        """Whether the Hessian, scaled to a unit diagonal, is far from singular."""
        curvatures = np.array([self._curvature(j) for j in range(len(self._x))])
        curved = np.flatnonzero(curvatures)
        if len(curved) > _MOST_COUPLED_VARIABLES:
            return False
        steps = _CURVATURE_STEP * np.abs(self._x)
        scales, scaled = steps * np.sqrt(curvatures), np.eye(len(curved))
        for places in combinations(range(len(curved)), 2):
            pair = curved[list(places)]
            mixed = sum(
                a * b * self._lagrangian(pair, steps[pair] * (a, b))
                for a, b in product((-1, 1), repeat=2)
            )
            scaled[places] = mixed / (4 * scales[pair].prod())
        return bool(np.isfinite(scaled).all() and eigvalsh(scaled, "U")[0] >= 1 / _NOTABLE)

    def _distances(self) -> Vector:
        """To the bound that lies downhill."""
        problem = self._problem
        room = np.where(self._slopes > 0, self._x - problem.lower, problem.upper - self._x)
        return np.maximum(0, room)

    def _curvature(self, j: int) -> float:
        """Of the Lagrangian along x_j. It is 0 unless two steps agree, as noise or a kink won't."""
        problem, x, step = self._problem, self._x, _CURVATURE_STEP * abs(self._x[j])
        if not 0 < 2 * step <= min(x[j] - problem.lower[j], problem.upper[j] - x[j]):
            return 0.0

        center = self._lagrangian(j, 0)
        near, far = (
            (self._lagrangian(j, k * step) - 2 * center + self._lagrangian(j, -k * step)) / k**2
            for k in (1, 2)
        )
        return near / step**2 if abs(near - far) <= _CURVATURE_MISMATCH * near else 0.0

    def _lagrangian(self, j: int | np.ndarray, move: float | Vector) -> float:
        """After a move of x_j, which stops at its bounds."""
        problem, x = self._problem, self._x.copy()
        x[j] = np.clip(x[j] + move, problem.lower[j], problem.upper[j])
        return float(problem.objective(x) + self._y @ problem.constraints(x))

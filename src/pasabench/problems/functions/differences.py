"""Finite differences that stay within the bounds and know their error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pasabench.arrays import Vector
from pasabench.problems.functions.noise import EPSILON, Box, Probe, rounding_level

Function = Callable[[Vector], Vector]
T = TypeVar("T")

CHECK_SHARE = 0.1
"""The share of a tolerance that the error of an estimate should stay below."""

# Steps, relative to a variable's size.
_FORWARD_STEP, _CENTRAL_STEP, _LONGEST_STEP = EPSILON**0.5, 1e-6, 0.5
_SHORT_MOVE = 1e-5
"""After a shorter move of x, the solver needs more than a forward difference can give."""
_FORWARD_ERROR = 1e-3
"""The share of a row's largest entry that noise may take in a forward difference."""
_BEND_SHARE = 1e-4
"""A short central difference errs by less than this share of the gap between its two slopes."""
_LARGEST_SPREAD = 1e3
_FEATURE_FALL = 1e4
"""What looks like noise, and falls by this factor over narrower sizes, is the function's shape."""
_RATIO, _MOST_RUNGS = 4, 20
_CENTRAL_ORDERS, _ONE_SIDED_ORDERS = (2, 4, 6), (2, 3, 4)


@dataclass(frozen=True)
class Steps:
    """How a solver's derivatives are estimated. The check chooses its own steps."""

    accuracy: float = 1e-9
    """The error to aim at, relative to max(1, |derivative|)."""
    forward: bool = False
    """Whether forward differences will do after a long move of x."""
    remembers: bool = False
    """Whether the latest results are kept. They outlast a reset, so no timed run may have this."""
    absolute: Vector | None = None
    relative: Vector | None = None
    """The user's step, for a central difference."""


class Estimate(NamedTuple):
    matrix: np.ndarray
    errors: np.ndarray
    noise: Vector
    """Of each row's values."""


def sizes(x: Vector, x0: Vector, box: Box) -> Vector:
    """|x|, or the start's size up to 1 if that is larger; at most the width of the bounds."""
    typical = np.where(x0 == 0, 1, np.minimum(1, np.abs(x0)))
    width = np.subtract(box[1], box[0], where=box[0] < box[1], out=np.zeros(len(x)))
    return np.minimum(np.maximum(np.abs(x), typical), width)


class Remembered(Generic[T]):
    """A function that is not called again at its latest points."""

    def __init__(self, function: Callable[[Vector], T], points: int = 4) -> None:
        self._cached = lru_cache(points)(lambda key: function(np.frombuffer(key).copy()))
        self.forget = self._cached.cache_clear

    def __call__(self, x: Vector) -> T:
        return self._cached(x.tobytes())


class Differences:
    """The Jacobian of a function, called like one that the user gave."""

    def __init__(self, function: Function, x0: Vector, box: Box, steps: Steps) -> None:
        self._function, self._x0, self._box, self._steps = function, x0, box, steps
        self.values: Function = Remembered(function) if steps.remembers else function
        self._last_point: Vector | None = None
        self._last_estimate: tuple[Any, Estimate] | None = None

    def __call__(self, x: Vector) -> np.ndarray:
        steps, size = self._steps, sizes(x, self._x0, self._box)
        if steps.absolute is not None:
            return self._stencil(x).columns(steps.absolute * (size > 0)).slope
        if steps.relative is not None:
            return self._stencil(x).columns(steps.relative * size).slope
        before, self._last_point = self._last_point, x.copy()
        is_far = before is None or (np.abs(x - before) > _SHORT_MOVE * size).any()
        if steps.forward and is_far and (matrix := self._forward(x, size)) is not None:
            return matrix
        matrix, errors, _ = self.estimate(x, steps.accuracy)
        # A solver would chase for long what is only noise.
        is_noise = (steps.accuracy < errors) & (np.abs(matrix) <= errors) & (errors < np.inf)
        return np.where(is_noise, 0.0, matrix)

    def estimate(self, x: Vector, accuracy: float) -> Estimate:
        """With steps that suit the noise and the curvature at x, whatever came before."""
        key = (x.tobytes(), accuracy)
        if not (self._steps.remembers and self._last_estimate and self._last_estimate[0] == key):
            size = sizes(x, self._x0, self._box)
            with np.errstate(all="ignore"):
                self._last_estimate = (key, _estimate(self._stencil(x), size, accuracy))
        return self._last_estimate[1]

    def _stencil(self, x: Vector) -> "_Stencil":
        return _Stencil(self._function, x, self.values(x.copy()), self._box)

    def _forward(self, x: Vector, size: Vector) -> np.ndarray | None:
        """None where noise would spoil it."""
        stencil, step = self._stencil(x), _FORWARD_STEP * size
        noise = rounding_level(stencil.center)
        if self._last_estimate:
            noise = np.maximum(noise, self._last_estimate[1].noise)
        matrix = np.zeros((len(noise), len(x)))
        for j in np.flatnonzero(size).tolist():
            offset, change = stencil.move(j, step[j] * (stencil.side(j, step[j]) or 1))
            matrix[:, j] = change / offset
        allowed = np.maximum(_FORWARD_ERROR * np.abs(matrix).max(axis=1), self._steps.accuracy)
        is_clear = (noise <= allowed * step[size > 0].min(initial=1)).all()
        return matrix if is_clear and np.isfinite(matrix).all() else None


class _Parabola(NamedTuple):
    """Through the values at x and at two more points: of one variable, or of all by columns."""

    slope: Any
    bend: Any
    """The gap between the slopes of the two chords."""
    gain: Any
    """The factor from noise in the values to error in the slope."""


class _Stencil:
    def __init__(self, function: Function, x: Vector, center: Vector, box: Box) -> None:
        self._function, self.x, self.center = function, x, center
        self.box = np.minimum(box[0], x), np.maximum(box[1], x)
        self._below, self._above = (x - self.box[0]).tolist(), (self.box[1] - x).tolist()

    def change(self, point: Vector) -> Vector:
        return self._function(point) - self.center

    def move(self, j: int, offset: float) -> tuple[float, Vector]:
        """The offset as floating point realizes it, and the change of the function."""
        point, start = self.x.copy(), self.x[j]
        offset = math.copysign(max(abs(offset), 2 * EPSILON * abs(start)), offset)
        point[j] = min(max(start + offset, self.box[0][j]), self.box[1][j])
        return point[j] - start, self.change(point)

    def side(self, j: int, step: float) -> int:
        """0 if the step has room both ways, or else the direction with more room."""
        below, above = self._below[j], self._above[j]
        return 0 if min(below, above) >= step else 1 if above > below else -1

    def fit(self, j: int, step: float) -> float:
        """The step, shortened if even a one-sided difference has no room for it."""
        below, above = self._below[j], self._above[j]
        return min(step, max(below, above) / 2) if self.side(j, step) else step

    def parabola(self, j: int, step: float, side: int) -> _Parabola:
        a, to_a = self.move(j, (side or 1) * step)
        b, to_b = self.move(j, 2 * a if side else -a)
        first, second = to_a / a, to_b / b
        gain = 2 * max(abs(a / b), abs(b / a)) / abs(b - a)
        return _Parabola((first * b - second * a) / (b - a), np.abs(first - second), gain)

    def columns(self, steps: Vector) -> _Parabola:
        """A variable whose step is zero gets zeros."""
        slope, bend = np.zeros((2, len(self.center), len(steps)))
        gain = np.zeros(len(steps))
        for j in np.flatnonzero(steps).tolist():
            side = self.side(j, steps[j])
            slope[:, j], bend[:, j], gain[j] = self.parabola(j, self.fit(j, steps[j]), side)
        return _Parabola(slope, bend, gain)


def _estimate(stencil: _Stencil, size: Vector, accuracy: float) -> Estimate:
    """Short central differences, and extrapolation for the variables where they fall short."""
    matrix, bend, gain = stencil.columns(_CENTRAL_STEP * size)
    noise = rounding_level(stencil.center)
    if not (size.any() and np.isfinite(noise).all()):
        return Estimate(matrix, np.zeros_like(matrix), noise)
    negligible = np.maximum(4 * noise, accuracy / (10 * gain.max()))
    probe = Probe(stencil.change, stencil.x, stencil.box, negligible)
    measured, misfit = probe.noise(size)
    if (measured > negligible).any() and (narrow := _narrower(size, stencil.x)) is not None:
        was_a_feature = probe.noise(narrow)[0] <= np.maximum(negligible, measured / _FEATURE_FALL)
        if was_a_feature.all():
            return _estimate(stencil, narrow, accuracy)
    noise = np.maximum(noise, measured)
    if (idle := (size > 0) & ~matrix.any(axis=0) & ~bend.any(axis=0)).any():
        noise = np.maximum(noise, probe.jumps(idle))
    errors = np.outer(np.maximum(noise, misfit), gain) + _BEND_SHARE * bend
    for j in np.flatnonzero(~_is_accurate(matrix, errors, accuracy).all(axis=0)).tolist():
        certain = np.fmax(1, np.abs(matrix[:, j]) - errors[:, j] - bend[:, j])
        clear_of_noise = _RATIO**3 * (noise / certain).max() / accuracy
        step = np.clip(clear_of_noise, _CENTRAL_STEP * size[j], _LONGEST_STEP * size[j])
        matrix[:, j], errors[:, j] = _extrapolate(stencil, j, step, noise, accuracy)
    return Estimate(matrix, errors, noise)


def _narrower(size: Vector, x: Vector) -> Vector | None:
    """Other sizes, if a variable is far smaller than its start or may be an offset, like a date."""
    narrow = np.minimum(size, np.where(x == 0, size, np.minimum(np.abs(x), _LARGEST_SPREAD)))
    return narrow if (narrow < size / _RATIO**3).any() else None


def _is_accurate(slope: np.ndarray, error: np.ndarray, accuracy: float) -> np.ndarray:
    return np.isfinite(slope) & (error <= accuracy * np.maximum(1, np.abs(slope)))


def _extrapolate(
    stencil: _Stencil, j: int, step: float, noise: Vector, accuracy: float
) -> tuple[Vector, Vector]:
    """The slopes and their errors. The step grows while noise is all that limits them."""
    longest = _LONGEST_STEP * max(1, abs(stencil.x[j]))
    while True:
        slope, error, rungs = _descend(stencil, j, step, noise, accuracy)
        has_room = step < longest and stencil.fit(j, step) == step
        if rungs > 2 or not has_room or _is_accurate(slope, error, accuracy).all():
            return slope, error
        step = min(_RATIO**2 * step, longest)


def _descend(
    stencil: _Stencil, j: int, step: float, noise: Vector, accuracy: float
) -> tuple[Vector, Vector, int]:
    """Richardson extrapolation over shrinking steps (Ridders 1982): slopes, errors, rungs."""
    side, step = stencil.side(j, step), stencil.fit(j, step)
    coarse = stencil.parabola(j, step, side)
    above, slope, error = [coarse.slope], coarse.slope, np.full(len(noise), np.inf)
    rungs = 1
    while rungs < _MOST_RUNGS and step / _RATIO**rungs > 4 * EPSILON * abs(stencil.x[j]):
        fine = stencil.parabola(j, step / _RATIO**rungs, side)
        rungs += 1
        row = _tableau_row(fine.slope, above, _ONE_SIDED_ORDERS if side else _CENTRAL_ORDERS)
        rounding = noise * fine.gain
        # Where f is steep, its values a step away are rounded far more than that at x.
        doubt = rounding + EPSILON * fine.bend + np.abs(row[-1] - above[-1]) / _RATIO
        # A bend that grows shows a feature narrower than the step, whatever the slopes say.
        doubt += np.where(fine.bend > 2 * coarse.bend + 4 * rounding, fine.bend, 0)
        is_better = (doubt < error) | (np.abs(row[-1] - slope) > error + _RATIO**2 * doubt)
        slope, error = np.where(is_better, (row[-1], doubt), (slope, error))
        if (_is_accurate(slope, error, accuracy) | (_RATIO * rounding >= error)).all():
            break
        coarse, above = fine, row
    return slope, error, rungs


def _tableau_row(slope: Vector, above: list[Vector], orders: tuple[int, ...]) -> list[Vector]:
    """Each entry removes one more power of the step, unless the longer step was undefined."""
    row = [slope]
    for coarser, order in zip(above, orders, strict=False):
        correction = (row[-1] - coarser) / (_RATIO**order - 1)
        row.append(row[-1] + np.where(np.isfinite(correction), correction, 0))
    return row


def directional(function: Function, x: Vector, v: Vector, size: Vector, box: Box) -> Vector:
    """The derivative along v. A component that would cross a bound steps the other way."""
    lower, upper = box
    moves = (v != 0) & (size > 0)
    if not moves.any():
        return np.zeros(len(x))
    # A long step, since the function may itself be a finite difference.
    step = EPSILON ** (1 / 3) * (size[moves] / np.abs(v[moves])).min()
    half = step * v / 2
    room_ahead = np.where(v > 0, upper - x, x - lower) >= np.abs(half)
    room_behind = np.where(v > 0, x - lower, upper - x) >= np.abs(half)
    shift = np.where(room_ahead, np.where(room_behind, 0, half), -half)
    ahead, behind = (np.clip(x + shift + side, lower, upper) for side in (half, -half))
    return (function(ahead) - function(behind)) / step

"""Finite differences that stay within the bounds, for functions given without derivatives."""

from collections.abc import Callable

import numpy as np

from pasabench.arrays import Vector

_EPSILON = np.finfo(float).eps


def jacobian(
    function: Callable[[Vector], Vector], x: Vector, lower: Vector, upper: Vector
) -> np.ndarray:
    """Second-order differences: central, or one-sided beside a bound. Zero for a fixed variable."""
    center = function(x.copy())

    def change(j: int, step: float) -> Vector:
        moved = x.copy()
        moved[j] += step
        return function(moved) - center

    result = np.zeros((len(center), len(x)))
    for j in np.flatnonzero(lower < upper).tolist():
        step = _EPSILON ** (1 / 3) * max(1, abs(x[j]))
        below, above = x[j] - lower[j], upper[j] - x[j]
        if min(below, above) >= step:
            result[:, j] = (change(j, step) - change(j, -step)) / (2 * step)
        else:
            step = min(step, max(below, above) / 2) * (1 if above > below else -1)
            result[:, j] = (4 * change(j, step) - change(j, 2 * step)) / (2 * step)
    return result


def directional(
    function: Callable[[Vector], Vector], x: Vector, v: Vector, lower: Vector, upper: Vector
) -> Vector:
    """The derivative along v. A component that would cross a bound steps the other way."""
    length = np.abs(v).max(initial=0)
    if length == 0:
        return np.zeros(len(x))
    # A long step, since the function may itself be a finite difference.
    step = _EPSILON ** (1 / 3) * max(1, np.abs(x[v != 0]).max()) / length
    half = step * v / 2
    room_ahead = np.where(v > 0, upper - x, x - lower) >= np.abs(half)
    room_behind = np.where(v > 0, x - lower, upper - x) >= np.abs(half)
    shift = np.where(room_ahead, np.where(room_behind, 0, half), -half)
    ahead, behind = (np.clip(x + shift + side, lower, upper) for side in (half, -half))
    return (function(ahead) - function(behind)) / step

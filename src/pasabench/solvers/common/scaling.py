"""Weights for functions, from the sizes of their gradients. scaling.pxd measures the sizes.

A weight describes one point. A solver that keeps weights must take them anew before it calls a
problem infeasible: a row that was steep where it was weighed looks flat everywhere else.
"""

import numpy as np

from pasabench.arrays import Vector

_STALE_FACTOR = 100.0


def gradient_weights(sizes: Vector, target: float, floor: Vector | float) -> Vector:
    """Weights that bring gradients of these sizes to `target`. Less than `floor` counts as that."""
    return target / np.maximum(sizes, floor)


def are_stale(weights: Vector, fresh: Vector, factor: float = _STALE_FACTOR) -> bool:
    """Whether a weight is this many times too large or too small, beside one taken afresh."""
    return bool(((fresh >= factor * weights) | (weights >= factor * fresh)).any())

"""Limited-memory BFGS Hessians, from the derivatives that a solver has asked for."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pasabench.arrays import Vector

_MOST_PAIRS, _LEAST_PAIRS, _MOST_ENTRIES = 40, 5, 20_000_000
_SMALLEST_COSINE = 1e-8
_DAMPED_SHARE = 0.2


class LowRank(NamedTuple):
    """The matrix scale * I + V' diag(signs) V."""

    scale: float
    vectors: np.ndarray
    signs: Vector

    def __call__(self, v: Vector) -> Vector:
        return self.scale * v + (self.signs * (self.vectors @ v)) @ self.vectors


class Secants:
    """The latest moves of x, each with the change of every function's Jacobian.

    The changes are kept apart, so that old moves serve the Lagrangian of new multipliers.
    """

    def __init__(self, functions: int) -> None:
        self._functions = functions
        self._pairs: deque[tuple[Vector, list[Any]]] = deque()
        self._anchor: tuple[Vector, list[Any]] | None = None
        self._pending: tuple[bytes, dict[int, Any]] = (b"", {})

    def observe(self, function: int, x: Vector, jacobian: Any, shortest: Vector) -> None:
        """A point counts once every function was seen there. A move below `shortest` is noise."""
        if x.tobytes() != self._pending[0]:
            self._pending = (x.tobytes(), {})
        seen = self._pending[1]
        seen[function] = jacobian
        if len(seen) < self._functions:
            return
        jacobians = [seen[k] for k in range(self._functions)]
        if not np.isfinite([each.sum() for each in jacobians]).all():
            return
        if self._anchor is not None:
            move = x - self._anchor[0]
            if (np.abs(move) <= shortest).all():
                return
            changes = [new - old for new, old in zip(jacobians, self._anchor[1], strict=True)]
            self._append(move, changes)
        self._anchor = (x.copy(), jacobians)

    def _append(self, move: Vector, changes: list[Any]) -> None:
        self._pairs.append((move, changes))
        entries = len(move) + sum(change.size for change in changes)
        while len(self._pairs) > np.clip(_MOST_ENTRIES // entries, _LEAST_PAIRS, _MOST_PAIRS):
            self._pairs.popleft()

    def pairs(self, weights: Sequence[Vector]) -> list[tuple[Vector, Vector]]:
        """The moves, with the changes in the gradient of the weighted sum of the functions."""
        return [
            (move, np.sum([w @ part for w, part in zip(weights, changes, strict=True)], axis=0))
            for move, changes in self._pairs
        ]


def bfgs(pairs: list[tuple[Vector, Vector]], n: int, first_scale: float) -> LowRank:
    """The BFGS matrix of the pairs (s, y), or `first_scale` times I while there are none.

    It starts from y'y / s'y of the latest pair with positive curvature. A pair without that is
    damped (Nocedal and Wright 2006, (7.20) and Procedure 18.2).
    """
    scales = [float(y @ y / (s @ y)) for s, y in pairs if _is_convex(s, y)]
    scale = scales[-1] if scales else 0.0 if pairs else first_scale
    vectors, signs, rank = np.zeros((2 * len(pairs), n)), np.tile([-1.0, 1.0], len(pairs)), 0
    for s, y in pairs:
        predicted = LowRank(scale, vectors[:rank], signs[:rank])(s)
        if not (curvature := s @ predicted) > 0:
            continue
        if not _is_convex(s, y) and s @ y < _DAMPED_SHARE * curvature:
            share = (1 - _DAMPED_SHARE) * curvature / (curvature - s @ y)
            y = share * y + (1 - share) * predicted
        vectors[rank : rank + 2] = predicted / np.sqrt(curvature), y / np.sqrt(s @ y)
        rank += 2
    return LowRank(scale, vectors[:rank], signs[:rank])


def _is_convex(s: Vector, y: Vector) -> bool:
    return bool(s @ y > _SMALLEST_COSINE * np.sqrt((s @ s) * (y @ y)))

"""S2MPJ's own evaluator, for the functions that cannot be compiled."""

import runpy
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from pasabench.arrays import Indices, Vector
from pasabench.problems.callbacks import CallbackEvaluator
from pasabench.problems.cutest.source import Number, library_folder


@cache
def _library() -> dict[str, Any]:
    return runpy.run_path(str(library_folder() / "s2mpjlib.py"))


def construct_original(source: str, arguments: Sequence[Number]) -> Any:
    """The problem as S2MPJ itself builds it."""
    namespace = dict(_library())
    exec(source.replace("from s2mpjlib import *", ""), namespace)
    return next(reversed(namespace.values()))(*arguments)


class InterpretedEvaluator(CallbackEvaluator):
    """Its patterns are dense."""

    def __init__(self, original: Any) -> None:
        super().__init__(original.n, original.m)
        self._original = original

    def _evaluate(self, x: Vector, of_objective: bool, outputs: int) -> Any:
        original = self._original
        original.getglobs()
        groups = original.objgrps if of_objective else original.congrps
        with np.errstate(all="ignore"):
            return original.evalgrsum(of_objective, groups, x.reshape(-1, 1), outputs)

    def build_jacobian_pattern(self) -> tuple[Indices, Indices]:
        columns = np.arange(self.n, dtype=np.int32)
        return np.arange(self.m + 1, dtype=np.int32) * self.n, np.tile(columns, self.m)

    def build_hessian_pattern(self) -> tuple[Indices, Indices]:
        columns = np.tril_indices(self.n)[1].astype(np.int32)
        return np.cumsum(np.arange(self.n + 1), dtype=np.int32), columns

    def call_objective(self, x: Vector) -> float:
        return float(self._evaluate(x, True, 1))

    def call_objective_gradient(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = self._evaluate(x, True, 2)
        return value, gradient.ravel()

    def call_gradient(self, x: Vector) -> Vector:
        return self.call_objective_gradient(x)[1]

    def call_constraints(self, x: Vector) -> Vector:
        return self._evaluate(x, False, 1).ravel()

    def call_jacobian(self, x: Vector) -> Vector:
        return self._evaluate(x, False, 2)[1].toarray().ravel()

    def _hessian(self, x: Vector, y: Vector, weight: float) -> Any:
        hessian = weight * self._evaluate(x, True, 3)[2]
        if self.m:
            for multiplier, part in zip(y, self._evaluate(x, False, 3)[2], strict=True):
                hessian = hessian + multiplier * part
        return hessian

    def call_hessian(self, x: Vector, y: Vector, weight: float) -> Vector:
        return self._hessian(x, y, weight).toarray()[np.tril_indices(self.n)]

    def call_hessian_product(self, x: Vector, y: Vector, v: Vector, weight: float) -> Vector:
        return self._hessian(x, y, weight) @ v

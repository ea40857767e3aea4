"""The pycutest back end: problems evaluated by Fortran CUTEst."""

import weakref
from collections.abc import Callable
from types import ModuleType

import numpy as np

from pasabench.arrays import Indices, Vector
from pasabench.errors import InputError
from pasabench.problems.callbacks import CallbackEvaluator
from pasabench.problems.cutest.fortran_build import load_module
from pasabench.problems.cutest.sif import numbers, parameters, read_sif, with_params
from pasabench.problems.formats.sif.decoder import require_within_limits
from pasabench.problems.formats.sif.header import classification, with_parameters
from pasabench.problems.problem import ObjectiveType, Problem
from pasabench.problems.spec import ProblemSpec
from pasabench.record import Scalar, format_params

__all__ = ["load", "parameters", "with_params"]

_PROBE_DISTANCES = (0.01, 1.0, 100.0, 1e4)


def load(spec: ProblemSpec) -> Problem:
    text, params = read_sif(spec), numbers(spec)
    require_within_limits(text, spec.path, params)
    place = f"{spec.name} {format_params(spec.params)}".strip()
    module, info = load_module(place, with_parameters(text, params))
    evaluator = FortranEvaluator(module, info["x"], info["m"], info["nnzh"])
    if np.any(info["vartype"]):
        raise InputError(
            f"{spec.name} has integer variables, which no solver here takes. Leave it out."
        )
    marks: dict[str, Scalar] = {"backend": "pycutest", "sif_version": spec.digest}
    if (order := classification(text)[3:4]) in ("0", "1"):
        marks["derivative_order"] = int(order)
    objective_type = _objective_type(evaluator, info["x"])
    evaluator.reset()
    return Problem(
        name=spec.name,
        evaluator=evaluator,
        x0=info["x"],
        lower=info["bl"],
        upper=info["bu"],
        con_lower=info.get("cl", np.empty(0)),
        con_upper=info.get("cu", np.empty(0)),
        linear_rows=info.get("linear", np.empty(0, bool)),
        objective_type=objective_type,
        params=spec.params,
        convex=spec.convex,
        optimum=spec.optimum,
        marks=marks,
    )


def _objective_type(evaluator: CallbackEvaluator, x0: Vector) -> ObjectiveType:
    """Fortran hides the formulas, so test near and far that the Hessian is constant and exact."""
    random = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        g0 = evaluator.gradient(x0)
        for distance in _PROBE_DISTANCES:
            step = distance * random.standard_normal(len(x0))
            near, far = (evaluator.hessian_product(x, None, step) for x in (x0, x0 + step))
            g = evaluator.gradient(x0 + step)
            size = np.linalg.norm(g) + np.linalg.norm(g0)
            is_constant = np.linalg.norm(far - near) <= 1e-14 * np.linalg.norm(near)
            if not (is_constant and np.linalg.norm(g - g0 - near) <= 1e-9 * size < np.inf):
                return "general"
    return "quadratic" if near.any() else "linear"


class _Pattern:
    """The CSR form of CUTEst's coordinate entries, whose order never changes."""

    def __init__(
        self, rows: Indices, columns: Indices, shape: tuple[int, int], lower: bool
    ) -> None:
        height, width = shape
        self._kept = np.flatnonzero(rows >= columns) if lower else slice(None)
        keys = (rows.astype(np.int64) * width + columns)[self._kept]
        keys, self._places = np.unique(keys, return_inverse=True)
        self.starts = np.searchsorted(keys, np.arange(height + 1) * width)
        self.columns = keys % width

    def arrange(self, values: Vector) -> np.ndarray:
        return np.bincount(self._places, values[self._kept], len(self.columns))


class FortranEvaluator(CallbackEvaluator):
    """Calls the problem's own module: pycutest's class copies each sparse matrix several times."""

    def __init__(self, module: ModuleType, x0: Vector, m: int, triangle_size: int) -> None:
        super().__init__(len(x0), m)
        self.module = module
        self._x0, self._triangle_size = x0, triangle_size
        weakref.finalize(self, module.terminate)

    def hessian_size(self) -> int:
        return self._triangle_size

    def build_jacobian_pattern(self) -> tuple[np.ndarray, np.ndarray]:
        columns = rows = np.empty(0, np.int32)
        if self.m:
            _, columns, rows, _ = self.module.scons(self._x0)
        self._jacobian = _Pattern(rows, columns, (self.m, self.n), lower=False)
        return self._jacobian.starts, self._jacobian.columns

    def build_hessian_pattern(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns, _ = self.module.sphess(*self._point(self._x0, np.ones(self.m)))
        self._hessian = _Pattern(rows, columns, (self.n, self.n), lower=True)
        return self._hessian.starts, self._hessian.columns

    def _point(self, x: Vector, y: Vector) -> tuple[Vector, ...]:
        return (x, y) if self.m else (x,)

    def call_objective(self, x: Vector) -> float:
        return self.module.obj(x)

    def call_gradient(self, x: Vector) -> Vector:
        return self.module.obj(x, True)[1]

    def call_objective_gradient(self, x: Vector) -> tuple[float, Vector]:
        return self.module.obj(x, True)

    def call_constraints(self, x: Vector) -> Vector:
        return self.module.cons(x)

    def call_jacobian(self, x: Vector) -> Vector:
        return self._jacobian.arrange(self.module.scons(x)[3])

    def call_hessian(self, x: Vector, y: Vector, weight: float) -> Vector:
        values = _weighted(lambda y: self.module.sphess(*self._point(x, y))[2], y, weight)
        return self._hessian.arrange(values)

    def call_hessian_product(self, x: Vector, y: Vector, v: Vector, weight: float) -> Vector:
        return _weighted(lambda y: self.module.hprod(v, *self._point(x, y)), y, weight)


def _weighted(of_lagrangian: Callable[[Vector], Vector], y: Vector, weight: float) -> Vector:
    """A derivative of weight * f + y'c, from those of f + y'c."""
    if weight == 1:
        return of_lagrangian(y)
    if weight == 0:
        return of_lagrangian(y) - of_lagrangian(np.zeros_like(y))
    return weight * of_lagrangian(y / weight)

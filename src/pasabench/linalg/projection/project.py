"""The Euclidean projection onto a polyhedron."""

import math
from dataclasses import dataclass
from time import perf_counter
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.linalg.projection.projector import Projector, Status

ProjectionStatus = Literal["solved", "infeasible", "inaccurate", "time_limit"]

_STATUS_NAMES: dict[Status, ProjectionStatus] = {
    Status.PROJECTED: "solved",
    Status.EMPTY: "infeasible",
    Status.STALLED: "inaccurate",
    Status.TIMED_OUT: "time_limit",
}
_INFINITE_BOUND = 1e20


@dataclass(frozen=True)
class Projection:
    """The nearest point x = clip(z - A'y, lower, upper). Of an empty polyhedron, x is NaN."""

    x: Vector
    y: Vector
    """The rows' multipliers, positive at an upper bound."""
    status: ProjectionStatus
    iterations: int


def project(
    z: ArrayLike,
    A: ArrayLike | sparse.sparray | sparse.spmatrix | None = None,
    con_lower: ArrayLike | None = None,
    con_upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    y0: ArrayLike | None = None,
    tol: float = 1e-10,
    time_limit: float = math.inf,
) -> Projection:
    """Project z onto {x: con_lower <= Ax <= con_upper, lower <= x <= upper}.

    A is dense or sparse. A bound is a vector, one number for all, or None if absent. `y0` is a
    warm start, such as the `y` of a nearby projection. `tol` bounds each row's residual, relative
    to the sum of its terms' sizes.
    """
    start = perf_counter()
    for name, limit in (("tol", tol), ("time_limit", time_limit)):
        if not limit > 0:
            raise InputError(f"project: {name} is {limit}. Give a positive number.")
    point = _finite_vector("z", z)
    if A is None and not (con_lower is None and con_upper is None):
        raise InputError("project: con_lower and con_upper bound Ax. Give A too.")
    matrix = _matrix(A, point.size)
    m, n = matrix.shape
    projector = Projector(
        matrix.indptr,
        matrix.indices,
        matrix.data,
        _bound("con_lower", con_lower, m, -np.inf),
        _bound("con_upper", con_upper, m, np.inf),
        _bound("lower", lower, n, -np.inf),
        _bound("upper", upper, n, np.inf),
    )
    projector.tol, projector.deadline = tol, start + time_limit
    guess = None if y0 is None else _sized("y0", _finite_vector("y0", y0), m)
    status, x, y = projector.solve(point, guess)
    if status == Status.EMPTY:
        x[:] = np.nan
    return Projection(x, y, _STATUS_NAMES[status], projector.iterations)


def _numbers(name: str, values: Any) -> Vector:
    try:
        if not np.iscomplexobj(values):
            return np.array(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"project: {name} is not an array of real numbers. Pass one.")


def _require_finite(name: str, values: Vector) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"project: {name} holds NaN or infinity. Give finite numbers.")


def _finite_vector(name: str, values: ArrayLike) -> Vector:
    vector = _numbers(name, values)
    if vector.ndim != 1:
        raise InputError(f"project: {name} has shape {vector.shape}. Give a vector.")
    _require_finite(name, vector)
    return vector


def _sized(name: str, values: Vector, size: int) -> Vector:
    if values.shape != (size,):
        raise InputError(f"project: {name} has shape {values.shape}. Give {size} numbers.")
    return values


def _matrix(given: Any, n: int) -> sparse.csr_array:
    if given is None:
        return sparse.csr_array((0, n))
    if not sparse.issparse(given):
        given = np.atleast_2d(_numbers("A", given))
    if given.ndim != 2 or given.shape[1] != n:
        raise InputError(f"project: A has shape {given.shape}. Give {n} columns, as z has.")
    matrix = sparse.csr_array(given, copy=True)
    matrix.data = _numbers("A", matrix.data)
    matrix.sum_duplicates()
    _require_finite("A", matrix.data)
    return matrix


def _bound(name: str, given: ArrayLike | None, size: int, absent: float) -> Vector:
    values = _numbers(name, absent if given is None else given)
    values = np.full(size, values) if values.ndim == 0 else _sized(name, values, size)
    if np.isnan(values).any():
        raise InputError(f"project: {name} holds NaN. Write an absent bound as infinity.")
    return np.where(np.abs(values) >= _INFINITE_BOUND, np.copysign(np.inf, values), values)

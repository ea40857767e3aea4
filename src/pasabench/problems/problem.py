"""The problem: minimize f(x) with con_lower <= c(x) <= con_upper and lower <= x <= upper."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pasabench.arrays import Mask, Vector, row_numbers
from pasabench.errors import InputError
from pasabench.problems.evaluator import Evaluator
from pasabench.problems.recipes import Recipe
from pasabench.record import Scalar

ObjectiveType = Literal["linear", "quadratic", "general"]

INFINITE_BOUND = 1e20
"""CUTEst and MPS files write infinity as this or more."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A smooth problem. Its arrays are read-only, so that no solver changes it for the next."""

    name: str
    evaluator: Evaluator = field(repr=False)
    x0: Vector = field(repr=False)
    lower: Vector = field(repr=False)
    upper: Vector = field(repr=False)
    con_lower: Vector = field(repr=False)
    con_upper: Vector = field(repr=False)
    linear_rows: Mask = field(repr=False)
    """Which constraints are affine. Their constant term c(0) need not be zero."""
    objective_type: ObjectiveType = "general"
    has_hessian: bool = True
    """False where second derivatives are finite differences, so a whole Hessian is costly."""
    params: Mapping[str, Scalar] = field(default_factory=dict)
    convex: bool = False
    """True only where convexity is known."""
    optimum: float | None = None
    """The known optimal value; the check uses it on a convex problem."""
    marks: Mapping[str, Scalar] = field(default_factory=dict)
    """Fields for every record of this problem, such as `interpreted`."""
    judge: Callable[[Vector], Mapping[str, Scalar]] | None = field(default=None, repr=False)
    """Further record fields computed from a returned x, such as `cycle_found`."""
    recipe: Recipe | None = field(default=None, repr=False)
    """How a worker can make it again."""

    def __post_init__(self) -> None:
        self._freeze("x0", np.array(self.x0, dtype=float), self.n)
        self._freeze("linear_rows", np.array(self.linear_rows, dtype=bool), self.m)
        sizes = {"lower": self.n, "upper": self.n, "con_lower": self.m, "con_upper": self.m}
        for name, size in sizes.items():
            bound = np.array(getattr(self, name), dtype=float)
            bound[bound >= INFINITE_BOUND] = np.inf
            bound[bound <= -INFINITE_BOUND] = -np.inf
            self._freeze(name, bound, size)

    def _freeze(self, name: str, values: np.ndarray, size: int) -> None:
        if values.shape != (size,):
            raise InputError(f"{self.name}: {name} has shape {values.shape}. Give {size} values.")
        if np.isnan(values).any():
            raise InputError(f"{self.name}: {name} holds NaN. Write an absent bound as infinity.")
        values.flags.writeable = False
        object.__setattr__(self, name, values)

    @property
    def n(self) -> int:
        return self.evaluator.n

    @property
    def m(self) -> int:
        return self.evaluator.m

    @cached_property
    def problem_class(self) -> str:
        """The first class that fits."""
        if self.m == 0:
            return "bound" if self.has_bounds else "unconstrained"
        if not self.linear_rows.all():
            return "nonlinear"
        return {"linear": "lp", "quadratic": "qp", "general": "polyhedral"}[self.objective_type]

    @cached_property
    def has_bounds(self) -> bool:
        return bool(np.isfinite(self.lower).any() or np.isfinite(self.upper).any())

    @cached_property
    def has_crossed_bounds(self) -> bool:
        """Whether the bounds of some variable or constraint leave it no finite value."""
        pairs = ((self.lower, self.upper), (self.con_lower, self.con_upper))
        return any(((lo > hi) | (lo == np.inf) | (hi == -np.inf)).any() for lo, hi in pairs)

    def objective(self, x: ArrayLike) -> float:
        return self.evaluator.objective(x)

    def gradient(self, x: ArrayLike) -> Vector:
        return self.evaluator.gradient(x)

    def objective_gradient(self, x: ArrayLike) -> tuple[float, Vector]:
        return self.evaluator.objective_gradient(x)

    def constraints(self, x: ArrayLike) -> Vector:
        return self.evaluator.constraints(x)

    def jacobian(self, x: ArrayLike) -> sparse.csr_array:
        """The m by n Jacobian, with the same pattern at every x."""
        indptr, indices = self.evaluator.jacobian_pattern()
        values = self.evaluator.jacobian_values(x)
        return sparse.csr_array((values, indices.copy(), indptr.copy()), shape=(self.m, self.n))

    def hessian(self, x: ArrayLike, y: ArrayLike | None = None) -> sparse.csr_array:
        """Both triangles of the Hessian of f + y'c, with the same pattern at every x and y."""
        indptr, columns = self.evaluator.hessian_pattern()
        values = self.evaluator.hessian_values(x, y)
        rows = row_numbers(indptr)
        mirrored = rows != columns
        places = (
            np.concatenate([rows, columns[mirrored]]),
            np.concatenate([columns, rows[mirrored]]),
        )
        entries = np.concatenate([values, values[mirrored]])
        return sparse.csr_array((entries, places), shape=(self.n, self.n))

    def hessian_product(self, x: ArrayLike, y: ArrayLike | None, v: ArrayLike) -> Vector:
        return self.evaluator.hessian_product(x, y, v)

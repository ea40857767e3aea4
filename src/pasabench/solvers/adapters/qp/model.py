"""What the adapters of convex QP solvers share: the data, the refusals and the options."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pasabench.arrays import Mask, Vector
from pasabench.errors import InputError, suggest, unknown
from pasabench.problems.convexity import is_semidefinite
from pasabench.problems.problem import Problem
from pasabench.solvers.adapters.shared import Call, calling_solver
from pasabench.solvers.base import Budget, Solver
from pasabench.solvers.options import convert

Settings = dict[str, Any]

QUADRATIC_CLASSES = ("unconstrained", "bound", "lp", "qp")
_ROUNDING_ALLOWANCE = 1e-3
_CURVATURE_SLACK = 1e-5
"""A singular Hessian that was printed to six digits is that far from semidefinite."""


@dataclass(frozen=True)
class Constraints:
    """lower <= matrix x <= upper."""

    matrix: sparse.csr_matrix
    lower: Vector
    upper: Vector

    @cached_property
    def equal(self) -> Mask:
        return self.lower == self.upper

    @cached_property
    def capped(self) -> Mask:
        """The inequalities with an upper bound."""
        return ~self.equal & np.isfinite(self.upper)

    @cached_property
    def floored(self) -> Mask:
        return ~self.equal & np.isfinite(self.lower)

    def one_sided(self) -> tuple[sparse.csc_matrix, Vector]:
        """The equalities, then the upper and the negated lower sides as rows of Gx <= h."""
        groups = [np.flatnonzero(mask) for mask in (self.equal, self.capped, self.floored)]
        matrix = self.matrix[np.concatenate(groups)]
        matrix.data[matrix.indptr[len(groups[0]) + len(groups[1])] :] *= -1
        sides = (self.upper[self.equal], self.upper[self.capped], -self.lower[self.floored])
        return matrix.tocsc(), np.concatenate(sides)

    def multipliers(self, duals: Vector) -> Vector:
        """From one per row of `one_sided` to one per constraint."""
        ends = np.cumsum([np.count_nonzero(self.equal), np.count_nonzero(self.capped)])
        y = np.zeros(len(self.lower))
        y[self.equal] = duals[: ends[0]]
        y[self.capped] = duals[ends[0] : ends[1]]
        y[self.floored] -= duals[ends[1] :]
        return y


@dataclass(frozen=True)
class Model:
    """Minimize cost'x + x'Hx/2 under `rows` and lower <= x <= upper."""

    upper_hessian: sparse.csc_matrix
    cost: Vector
    rows: Constraints
    lower: Vector
    upper: Vector

    @staticmethod
    def of(problem: Problem) -> "Model":
        """One evaluation of each function, at zero."""
        evaluator, n, origin = problem.evaluator, problem.n, np.zeros(problem.n)
        # The lower triangle by rows is the upper one by columns.
        starts, places = map(np.array, evaluator.hessian_pattern())
        hessian = sparse.csc_matrix((evaluator.hessian_values(origin), places, starts), (n, n))
        starts, places = map(np.array, evaluator.jacobian_pattern())
        entries = evaluator.jacobian_values(origin)
        matrix = sparse.csr_matrix((entries, places, starts), (problem.m, n))
        hessian.eliminate_zeros()
        matrix.eliminate_zeros()
        shift = evaluator.constraints(origin)
        rows = Constraints(matrix, problem.con_lower - shift, problem.con_upper - shift)
        return Model(hessian, evaluator.gradient(origin), rows, problem.lower, problem.upper)

    @cached_property
    def bounded(self) -> Mask:
        return np.isfinite(self.lower) | np.isfinite(self.upper)

    def split(self, multipliers: Vector) -> tuple[Vector, Vector]:
        """From those of `rows_and_bounds` to y and z."""
        m, z = len(self.rows.lower), np.zeros(len(self.cost))
        z[self.bounded] = multipliers[m:]
        return multipliers[:m], z

    def rows_and_bounds(self) -> Constraints:
        """For a solver without bounds: the rows, then a unit row per bounded variable."""
        bounded = np.flatnonzero(self.bounded)
        rows, count = self.rows.matrix, len(bounded)
        parts = (
            np.concatenate([rows.data, np.ones(count)]),
            np.concatenate([rows.indices, bounded]),
            np.concatenate([rows.indptr, rows.nnz + 1 + np.arange(count)]),
        )
        return Constraints(
            sparse.csr_matrix(parts, (rows.shape[0] + count, rows.shape[1])),
            np.concatenate([self.rows.lower, self.lower[bounded]]),
            np.concatenate([self.rows.upper, self.upper[bounded]]),
        )


def relative_tolerance(budget: Budget) -> float:
    """The share of a large sum that the check lets a residual reach."""
    return 0.0 if budget.criterion == "absolute" else _ROUNDING_ALLOWANCE * budget.tol


def convex_solver(
    prepare_call: Callable[[Model, Settings, Budget], Call],
    parse_options: Callable[[Mapping[str, Any]], Settings],
    version: str,
) -> Solver:
    """A solver of convex programs, which supports no others."""

    def prepare(problem: Problem, options: Settings, budget: Budget) -> Call:
        return prepare_call(Model.of(problem), options, budget)

    return calling_solver(
        prepare,
        classes=QUADRATIC_CLASSES,
        parse_options=parse_options,
        version=version,
        refusal=convexity_refusal,
    )


def convexity_refusal(problem: Problem) -> str:
    if problem.objective_type == "general":
        return "takes only linear and quadratic objectives"
    if problem.convex or problem.objective_type == "linear":
        return ""
    is_convex = is_semidefinite(problem.hessian(np.zeros(problem.n)), _CURVATURE_SLACK)
    return "" if is_convex else "takes only convex objectives"


def read_defaults(settings: object) -> Settings:
    """The attributes of a back end's settings object that a user can set from text."""
    values = {name: getattr(settings, name) for name in dir(settings) if name[0] != "_"}
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, bool | int | float | str) or hasattr(value, "__members__")
    }


def parse_settings(given: Mapping[str, Any], defaults: Settings) -> Settings:
    """The user's values in the types of the back end's own; `max_iterations` is `max_iter`."""
    parsed = {}
    for key, value in given.items():
        name = "max_iter" if key == "max_iterations" else key
        if name not in defaults:
            raise unknown("option", key, [*defaults, "max_iterations"])
        if choices := getattr(defaults[name], "__members__", None):
            if str(value) not in choices:
                raise InputError(f'option "{key}" is "{value}". {suggest(str(value), choices)}')
            parsed[name] = choices[value]
        else:
            parsed[name] = convert(key, value, type(defaults[name]))
        if name == "max_iter" and not 0 < parsed[name] < 2**31:
            raise InputError(f'option "{key}" is {value}. Give a value from 1 to {2**31 - 1}.')
    return parsed

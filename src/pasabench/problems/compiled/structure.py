"""What the compiler takes: a group-partially-separable problem, and its functions on symbols."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy import sparse

from pasabench.arrays import Indices, Vector
from pasabench.problems.compiled.symbolic import Graph, Symbol


class Traced(NamedTuple):
    """A value, and its derivatives by variable i, and by i and j <= i. Absent ones are zero."""

    value: Symbol
    gradient: dict[int, Symbol]
    hessian: dict[tuple[int, int], Symbol]


Function = Callable[[Graph, list[Symbol], list[Symbol]], Traced]
"""Takes a new graph, the variables and the parameters. Each symbol stands for a whole family."""


@dataclass(frozen=True)
class Family:
    """The elements, or the groups, that share one function: a row for each."""

    function: Function
    members: Indices
    variables: Indices
    """Groups have no columns here: their one variable is their argument."""
    parameters: Vector


@dataclass(frozen=True)
class Structure:
    """Group i is scale_i G_i(linear_i x - constant_i + sum_e weights_ie E_e(x)).

    The objective is x'(quadratic)x / 2 plus its groups, and each constraint is one group. G_i is
    the identity for a group in no family.
    """

    x0: Vector
    lower: Vector
    upper: Vector
    con_lower: Vector
    con_upper: Vector
    objective_groups: Indices
    constraint_groups: Indices
    scale: Vector
    constant: Vector
    linear: sparse.csr_array
    weights: sparse.csr_array
    quadratic: sparse.coo_array
    """Both triangles."""
    element_families: list[Family]
    group_families: list[Family]

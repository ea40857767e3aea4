"""What a solver is given and what it returns."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from time import perf_counter
from typing import Any

from pasabench.arrays import Vector
from pasabench.problems.problem import Problem
from pasabench.record import CLASSES, Scalar
from pasabench.solvers.options import Options

LINEARLY_CONSTRAINED = tuple(name for name in CLASSES if name != "nonlinear")

Log = Callable[[Mapping[str, Scalar]], None]


class Outcome(StrEnum):
    """How a run ended, in the solver's own view. The check says what the point is worth."""

    CONVERGED = "converged"
    STALLED = "stalled"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    ERROR = "error"
    UNSUPPORTED = "unsupported"


@dataclass(frozen=True)
class Budget:
    """The tolerance and the time of one run. Its clock starts when it is made."""

    tol: float
    time_limit: float = math.inf
    criterion: str = "scaled"
    """The check that will judge the answer: `scaled` or `absolute`."""
    log: Log | None = None
    """If set, takes one row of named values per iteration."""
    start: float = field(default_factory=perf_counter)

    @property
    def deadline(self) -> float:
        """When the time is up, by `time.perf_counter`."""
        return self.start + self.time_limit

    def seconds_left(self) -> float:
        return self.deadline - perf_counter()

    def remains(self) -> bool:
        return self.seconds_left() > 0


@dataclass(frozen=True)
class Solution:
    """A solver's answer. With L = f + y'c, y is positive at an upper bound; None if unknown."""

    x: Vector | None
    y: Vector | None = None
    outcome: Outcome = Outcome.CONVERGED
    message: str = ""
    """The solver's own words, kept as `solver_status`."""
    iterations: int | None = None
    extra: Mapping[str, Scalar] = field(default_factory=dict)
    """Further record fields."""
    z: Vector | None = None
    """The bounds' multipliers, positive at an upper bound, so that g + J'y + z = 0."""
    restarts: int = 0
    """How often the solver began again after it had failed."""


@dataclass(frozen=True)
class Solver:
    """A method, as `solve(problem, options, budget)`, and the classes that it takes."""

    solve: Callable[[Any, Any, Budget], Any]
    classes: Collection[str] = CLASSES
    parse_options: Callable[[Mapping[str, Any]], Any] = Options.parse
    """Turns a user's values into the `options` of `solve`, or raises `InputError`."""
    version: str = ""
    """Part of a run's key; the version of pasabench when empty."""
    refusal: Callable[[Problem], str] | None = None
    """Why a problem of these classes is unsupported after all, or empty. It is not timed."""
    prepare: Callable[[Problem, Any, Budget], Any] | None = None
    """Puts the problem into the form of the solver's own interface, untimed, before each solve.

    What it returns is the first argument of `solve`. It may convert, and do nothing that helps.
    """
    finish: Callable[[Any, Any], Solution] | None = None
    """Turns the first argument of `solve` and its return value into a `Solution`, untimed."""
    build: Mapping[str, str] = field(default_factory=dict)
    """Facts that change its speed, such as `linear solver` and `source`. Part of a run's key."""

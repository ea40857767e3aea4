"""A problem's address: enough to list it, key its runs, and load it in another process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

from pasabench.limits import Limit
from pasabench.problems.recipes import keeps_recipe
from pasabench.record import Scalar

if TYPE_CHECKING:
    from pasabench.problems.problem import Problem

PROBLEM_COUNT = Limit("PASABENCH_MAX_PROBLEMS", 1_000_000, "problems")
"""Of one suite, or one file of graphs."""


@dataclass(frozen=True, kw_only=True)
class ProblemSpec:
    name: str
    loader: str
    """The module under `pasabench.problems` whose `load(spec)` builds the problem."""
    suite: str = ""
    params: Mapping[str, Scalar] = field(default_factory=dict)
    path: str = ""
    """The file that the loader reads, if any. A cluster worker is sent a copy."""
    digest: str = ""
    """A hash of the file's or the generator's content; part of a run's key."""
    details: Mapping[str, Scalar] = field(default_factory=dict)
    """Whatever else the loader needs; part of a run's key."""
    problem_class: str = ""
    """The class, like `n` and `m`, where it is known without loading."""
    n: int | None = None
    m: int | None = None
    convex: bool = False
    optimum: float | None = None
    note: str = ""
    """A caveat for `pasabench list`."""

    @keeps_recipe
    def load(self) -> "Problem":
        problem: Problem = import_module(f"pasabench.problems.{self.loader}").load(self)
        return problem

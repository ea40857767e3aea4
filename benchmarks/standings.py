"""Solvers side by side on some classes of finished runs, and targets stated in those terms."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.halves import Half, half_of
from pasabench.analysis.runs import as_table
from pasabench.analysis.summary import Rules, Summary, summarize
from pasabench.harness.store.reader import Line, read_store

_RELATIONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le}


def _problem(record: Line) -> tuple[str, str]:
    """A name alone is not enough: CUTEst and Maros–Meszaros share dozens."""
    return record["suite"], record["problem"]


@dataclass(frozen=True)
class Target:
    what: str
    figure: float
    relation: str
    bound: float

    @property
    def is_met(self) -> bool:
        return bool(_RELATIONS[self.relation](self.figure, self.bound))

    def row(self) -> str:
        verdict = "met" if self.is_met else "**not met**"
        return f"| {self.what} | {self.figure:.3g} | {self.relation} {self.bound:.3g} | {verdict} |"


@dataclass(frozen=True)
class Standings:
    records: Sequence[Line]

    @staticmethod
    def read(*folders: Path) -> "Standings":
        return Standings([record for folder in folders for record in read_store(folder).records])

    def of(self, *classes: str) -> "Standings":
        return Standings([record for record in self.records if record["class"] in classes])

    def in_half(self, half: Half) -> "Standings":
        return Standings([record for record in self.records if half_of(record["problem"]) == half])

    def scalable(self) -> "Standings":
        """The problems that a size parameter has enlarged."""
        return Standings([record for record in self.records if record["params"]])

    def supported_by(self, *solvers: str) -> "Standings":
        """The problems that load, and that none of these solvers refuses."""
        refused = set().union(*(self.having("unsupported", solver) for solver in solvers))
        loaded = (record for record in self.records if record["loaded"])
        return Standings([record for record in loaded if _problem(record) not in refused])

    def problems(self) -> int:
        return len({_problem(record) for record in self.records if record["loaded"]})

    def having(self, status: str, solver: str) -> set[tuple[str, str]]:
        own = (record for record in self.records if record["solver"] == solver)
        return {_problem(record) for record in own if record["status"] == status}

    def solved(self, solver: str) -> int:
        return len(self.having("solved", solver))

    def successes(self, *solvers: str) -> set[str]:
        """The problems that any of them solves, or finds infeasible where that is known."""
        runs = as_table(list(self.records))
        return set(runs["label"][runs["succeeded"] & runs["solver"].isin(solvers)])

    def ratio(self, solver: str, other: str, metric: str = "time") -> float:
        """The geometric mean of `solver`'s cost over `other`'s on commonly solved problems."""
        return self._summary([solver, other], metric).ratio(solver, other)

    def wins(self, solver: str, *others: str, metric: str = "time") -> float:
        return self._summary([solver, *others], metric).overall.wins()[solver]

    def _summary(self, solvers: list[str], metric: str) -> Summary:
        return summarize(list(self.records), Rules(metric=metric), solvers=solvers)

    def solves_as_many(self, where: str, solver: str, other: str) -> Target:
        what = f"{where}: solved of {self.problems()} by `{solver}`, against `{other}`"
        return Target(what, self.solved(solver), ">=", self.solved(other))

    def costs_at_most(
        self, where: str, solver: str, other: str, bound: float, metric: str = "time"
    ) -> Target:
        what = f"{where}: {metric} of `{solver}` / `{other}`"
        return Target(what, self.ratio(solver, other, metric), "<=", bound)

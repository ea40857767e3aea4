"""Every figure of one metric: overall, per class and per pair."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd

from pasabench.analysis.comparison import Comparison, SameSolution, compare
from pasabench.analysis.grid import make_grid
from pasabench.analysis.metrics import DEFAULT_SHIFT, Metric, find_metric
from pasabench.analysis.morales import Pair, make_pair
from pasabench.analysis.runs import Records, as_table, select, tolerance
from pasabench.record import CLASSES, Status, finite_or_none


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How runs are compared."""

    metric: str = "time"
    same_solution: str = SameSolution.ALL
    floor: float | None = None
    """Replaces the metric's own floor."""
    shift: float = DEFAULT_SHIFT

    def metric_of(self, runs: pd.DataFrame) -> Metric:
        metric = find_metric(self.metric, runs)
        return replace(metric, floor=self.floor or metric.floor, shift=self.shift)


@dataclass(frozen=True)
class Totals:
    """One solver on all the selected problems that it supports, before any filter."""

    attempted: int
    solved: int
    false_claims: tuple[str, ...]
    """The problems on which it reported success and failed the check."""
    self_reported: bool

    @property
    def success_rate(self) -> float:
        return self.solved / self.attempted if self.attempted else math.nan


@dataclass(frozen=True)
class Summary:
    rules: Rules
    tol: float
    problems: int
    totals: dict[str, Totals]
    overall: Comparison
    classes: dict[str, Comparison]
    pairs: tuple[Pair, ...]

    @property
    def metric(self) -> Metric:
        return self.overall.metric

    def ratio(self, solver: str, other: str) -> float:
        """The geometric mean of `solver`'s cost over `other`'s, on commonly solved problems."""
        pairs = (pair for pair in self.pairs if set(pair.solvers) == {solver, other})
        return next((pair.ratio(solver) for pair in pairs), math.nan)

    def to_dict(self) -> dict[str, Any]:
        """The form that `profile --json` prints, with None for a number that is not finite."""
        overall = _comparison_dict(self.overall)
        for name, entry in overall["solvers"].items():
            entry |= _totals_dict(self.totals[name])
        return {
            "metric": self.metric.name,
            "floor": self.metric.floor,
            "shift": self.metric.shift,
            "same_solution": str(self.rules.same_solution),
            "tol": self.tol,
            "problems": self.problems,
            **overall,
            "disagreements": [asdict(entry) for entry in self.overall.disagreements],
            "classes": {name: _comparison_dict(part) for name, part in self.classes.items()},
            "pairs": _pairs_dict(self.pairs),
        }


def summarize(
    records: Records,
    rules: Rules | None = None,
    *,
    solvers: Sequence[str] = (),
    classes: Sequence[str] = (),
) -> Summary:
    """Compare the chosen solvers on the chosen classes; by default, all of them on time."""
    return summarize_runs(select(as_table(records), solvers, classes), rules or Rules())


def summarize_runs(runs: pd.DataFrame, rules: Rules) -> Summary:
    """As `summarize`, for a table that `select` returned."""
    grid = make_grid(runs, rules.metric_of(runs))
    mode, tol = SameSolution(rules.same_solution), tolerance(runs)
    overall = compare(grid, mode, tol)
    classes = {
        name: compare(grid.of_class(name), mode, tol) for name in CLASSES if name in grid.classes
    }
    pairs = tuple(
        make_pair(compare(grid.of_solvers(names), mode, tol))
        for names in combinations(overall.solvers, 2)
    )
    totals = {str(name): _totals(own) for name, own in runs.groupby("solver", sort=False)}
    return Summary(rules, tol, len(grid.problems), totals, overall, classes, pairs)


def _totals(runs: pd.DataFrame) -> Totals:
    status = runs["status"]
    return Totals(
        attempted=int((status != Status.UNSUPPORTED).sum()),
        solved=int((status == Status.SOLVED).sum()),
        false_claims=tuple(sorted(runs["label"][runs["claimed"] & (status == Status.INACCURATE)])),
        self_reported=bool(runs["self_reported"].any()),
    )


def _totals_dict(totals: Totals) -> dict[str, Any]:
    return {
        "attempted": totals.attempted,
        "solved_overall": totals.solved,
        "success_rate": finite_or_none(totals.success_rate),
        "false_claims": len(totals.false_claims),
        "self_reported": totals.self_reported,
    }


def _comparison_dict(comparison: Comparison) -> dict[str, Any]:
    solved, wins = comparison.solved(), comparison.wins()
    means = comparison.shifted_geometric_means()
    return {
        "compared": comparison.compared,
        "excluded": list(comparison.excluded),
        "unsupported": comparison.unsupported,
        "incomplete": comparison.incomplete,
        "solvers": {
            name: {
                "solved": solved[name],
                "wins": finite_or_none(wins[name]),
                "shifted_geometric_mean": finite_or_none(means[name]),
            }
            for name in comparison.solvers
        },
        "left_out": comparison.left_out,
    }


def _pairs_dict(pairs: Sequence[Pair]) -> dict[str, dict[str, Any]]:
    """`[a][b]` holds a's figures against b."""
    nested: dict[str, dict[str, Any]] = {}
    for pair in pairs:
        solved, wins, areas = pair.comparison.solved(), pair.comparison.wins(), pair.areas()
        for name, other in (pair.solvers, pair.solvers[::-1]):
            nested.setdefault(name, {})[other] = {
                "compared": pair.comparison.compared,
                "solved": solved[name],
                "wins": finite_or_none(wins[name]),
                "commonly_solved": len(pair.bars),
                "ratio": finite_or_none(pair.ratio(name)),
                "area": areas[name],
            }
    return nested

"""Every figure of one metric: overall, and by class, size band and pair."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd

from pasabench.analysis.costs import CostTable, SameSolution, compare
from pasabench.analysis.grid import State, make_grid
from pasabench.analysis.metrics import DEFAULT_SHIFT, Metric, find_metric
from pasabench.analysis.morales import Pair, make_pair
from pasabench.analysis.notes import write_notes
from pasabench.analysis.runs import Records, as_table, select, tolerance
from pasabench.analysis.totals import Totals, total
from pasabench.limits import Limit
from pasabench.record import CLASSES, finite_or_none
from pasabench.sizes import SIZE_BANDS

# The number of pairs grows with the square of the number of solvers.
SOLVERS = Limit("PASABENCH_MAX_SOLVERS", 100, "solvers")


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How runs are compared."""

    metric: str = "time"
    same_solution: str = SameSolution.ALL
    floor: float | None = None
    """Replaces the metric's own floor."""
    shift: float = DEFAULT_SHIFT

    def metric_of(self, runs: pd.DataFrame) -> Metric:
        metric = replace(find_metric(self.metric, runs), shift=self.shift)
        if self.floor:
            return replace(metric, floor=self.floor, floor_is_resolution=False)
        return metric


@dataclass(frozen=True)
class Summary:
    rules: Rules
    tol: float
    problems: int
    common: int
    """How many problems every compared solver ran on and supports."""
    known_infeasible: int
    totals: dict[str, Totals]
    overall: CostTable
    classes: dict[str, CostTable]
    sizes: dict[str, CostTable]
    pairs: tuple[Pair, ...]
    notes: tuple[str, ...]

    @property
    def metric(self) -> Metric:
        return self.overall.metric

    @property
    def has_disturbed_times(self) -> bool:
        return self.metric.name == "time" and any(own.disturbed for own in self.totals.values())

    def ratio(self, solver: str, other: str) -> float:
        """The geometric mean of `solver`'s cost over `other`'s, on commonly solved problems."""
        pairs = (pair for pair in self.pairs if set(pair.solvers) == {solver, other})
        return next((pair.ratio(solver) for pair in pairs), math.nan)

    def to_dict(self) -> dict[str, Any]:
        """The form that `profile --json` prints, with None for a number that is not finite."""
        overall = _costs_dict(self.overall)
        for name, entry in overall["solvers"].items():
            entry |= _totals_dict(self.totals[name])
        disturbed = [own.disturbed for own in self.totals.values() if own.disturbed is not None]
        return {
            "metric": self.metric.name,
            "floor": self.metric.floor,
            "shift": self.metric.shift,
            "same_solution": str(self.rules.same_solution),
            "tol": self.tol,
            "notes": list(self.notes),
            "problems": self.problems,
            "common": self.common,
            "known_infeasible": self.known_infeasible,
            "disturbed": sum(disturbed) if disturbed else None,
            **overall,
            "disagreements": [
                asdict(entry) | {"worse": list(entry.worse)} for entry in self.overall.disagreements
            ],
            "classes": {name: _costs_dict(part) for name, part in self.classes.items()},
            "sizes": {name: _costs_dict(part) for name, part in self.sizes.items()},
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
    solvers = runs["solver"].nunique()
    SOLVERS.require(solvers, f"a comparison of {solvers} solvers (choose some with --solver)")
    grid = make_grid(runs, rules.metric_of(runs))
    mode, tol = SameSolution(rules.same_solution), tolerance(runs)
    overall = compare(grid, mode, tol)
    classes, sizes = (
        {name: compare(grid.of_rows(groups == name), mode, tol) for name in names if name in groups}
        for names, groups in ((CLASSES, grid.classes), (SIZE_BANDS, grid.bands))
    )
    pairs = tuple(
        make_pair(compare(grid.of_solvers(names), mode, tol))
        for names in combinations(overall.solvers, 2)
    )
    is_attempted = grid.of_solvers(overall.solvers or grid.solvers).state > State.UNSUPPORTED
    common = set(grid.problems[is_attempted.all(axis=1)])
    totals = {str(name): total(own, common) for name, own in runs.groupby("solver", sort=False)}
    return Summary(
        rules=rules,
        tol=tol,
        problems=len(grid.problems),
        common=len(common),
        known_infeasible=runs["label"][runs["known_infeasible"]].nunique(),
        totals=totals,
        overall=overall,
        classes=classes,
        sizes=sizes,
        pairs=pairs,
        notes=tuple(write_notes(overall, totals, runs)),
    )


def _totals_dict(totals: Totals) -> dict[str, Any]:
    return {
        "attempted": totals.attempted,
        "unsupported": totals.unsupported,
        "solved_overall": totals.solved,
        "solved_overall_without_restarts": totals.solved_without_restarts,
        "solved_common": totals.solved_common,
        "solved_common_without_restarts": totals.solved_common_without_restarts,
        "success_rate": finite_or_none(totals.success_rate),
        "false_claims": len(totals.false_claims) if totals.is_checked else None,
        "self_reported": totals.self_reported,
        "disturbed": totals.disturbed,
        "stayed_at_start": list(totals.stayed_at_start),
    }


def _costs_dict(costs: CostTable) -> dict[str, Any]:
    return {
        "compared": costs.compared,
        "small": costs.small,
        "excluded": list(costs.excluded),
        "unsupported": costs.unsupported,
        "incomplete": costs.incomplete,
        "solvers": _solvers_dict(costs),
        "virtual_best": next(iter(_solvers_dict(costs.virtual_best()).values()), None),
        "left_out": dict(costs.left_out),
    }


def _solvers_dict(costs: CostTable) -> dict[str, dict[str, Any]]:
    figures: dict[str, dict[str, Any]] = {
        "solved": costs.solved(),
        "solved_without_restarts": costs.solved_without_restarts(),
        "wins": costs.wins(),
        "shifted_geometric_mean": costs.shifted_geometric_means(),
    }
    return {
        name: {key: finite_or_none(values[name]) for key, values in figures.items()}
        for name in costs.solvers
    }


def _pairs_dict(pairs: Sequence[Pair]) -> dict[str, dict[str, Any]]:
    """`[a][b]` holds a's figures against b."""
    nested: dict[str, dict[str, Any]] = {}
    for pair in pairs:
        figures, areas = _solvers_dict(pair.costs), pair.areas()
        for name, other in (pair.solvers, pair.solvers[::-1]):
            nested.setdefault(name, {})[other] = {
                "compared": pair.costs.compared,
                **figures[name],
                **_ratio_dict(pair, name),
                "area": areas[name],
                "sizes": {band: _ratio_dict(part, name) for band, part in pair.sizes.items()},
            }
    return nested


def _ratio_dict(pair: Pair, solver: str) -> dict[str, Any]:
    interval = pair.interval(solver)
    return {
        "commonly_solved": len(pair.bars),
        "ratio": finite_or_none(pair.ratio(solver)),
        "interval": list(interval) if all(map(math.isfinite, interval)) else None,
    }

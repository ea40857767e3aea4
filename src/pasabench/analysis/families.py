"""The tables of single papers, for records that have the fields."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pasabench.record import Status

# The ranges of Zhang (2014), Table 4.4, whose penalty starts at 1e-1 and only falls.
_PENALTY_EDGES = tuple(float(f"1e-{power}") for power in range(7, 0, -1))
_PENALTY_RANGES = (
    "(0, 1e-07)",
    *(f"[{edge:.0e}, {10 * edge:.0e})" for edge in _PENALTY_EDGES[:-1]),
    "1e-01 or more",
)


@dataclass(frozen=True)
class CycleSearch:
    """One solver on one group of graphs."""

    runs: int
    found: int
    evaluations: int
    """Of the objective, over all runs, whether or not they found a cycle."""
    average_evaluations: float


def cycle_searches(runs: pd.DataFrame) -> dict[str, dict[str, CycleSearch]]:
    """Tables 1 and 2 of Hager and Tarzanagh (2020): by size of graph, then by solver."""
    if "cycle_found" not in runs or "nodes" not in runs:
        return {}
    # A crashed run has none of the suite's fields, and still counts as finding no cycle.
    sizes = runs.reindex(columns=["nodes", "degree"]).groupby(runs["label"]).transform("first")
    graphs = runs.assign(nodes=sizes["nodes"], degree=sizes["degree"].fillna(0))
    graphs = graphs[graphs["nodes"].notna() & (graphs["status"] != Status.UNSUPPORTED)]
    groups = {
        f"{nodes:g} nodes" + (f", degree {degree:g}" if degree else ""): group
        for (degree, nodes), group in graphs.groupby(["degree", "nodes"])
    }
    if len(groups) > 1:
        groups["all"] = graphs
    return {
        size: {str(name): _cycle_search(own) for name, own in group.groupby("solver", sort=False)}
        for size, group in groups.items()
    }


def _cycle_search(runs: pd.DataFrame) -> CycleSearch:
    found = int(runs["cycle_found"].eq(True).sum())
    return CycleSearch(len(runs), found, int(runs["nf"].sum()), float(runs["nf"].mean()))


def termination_tally(runs: pd.DataFrame) -> pd.DataFrame:
    """Tables 4.3, 4.5 and 4.7 of Zhang (2014): runs by cause (rows) and solver (columns).

    A run that ended without naming a cause is counted under its status.
    """
    runs = _runs_of_solvers_with("termination", runs)
    if runs.empty:
        return pd.DataFrame()
    causes = runs["termination"].fillna("not reported (" + runs["status"] + ")").astype(str)
    return _tally(causes, runs["solver"]).loc[causes.value_counts().index]


def penalty_histogram(runs: pd.DataFrame) -> pd.DataFrame:
    """Tables 4.4, 4.6 and 4.8 of Zhang (2014): runs by final penalty parameter and solver."""
    runs = _runs_of_solvers_with("termination", runs)
    penalty = pd.to_numeric(runs.get("penalty", pd.Series()), errors="coerce").dropna()
    if penalty.empty:
        return pd.DataFrame()
    # Repeated division by ten may end a rounding error below an edge.
    bins = np.searchsorted(_PENALTY_EDGES, penalty * (1 + math.ulp(1e3)), side="right")
    ranges = pd.Series(np.array(_PENALTY_RANGES)[bins], index=penalty.index)
    tally = _tally(ranges, runs["solver"][penalty.index])
    return tally.reindex(_PENALTY_RANGES[::-1], fill_value=0)


def _runs_of_solvers_with(field: str, runs: pd.DataFrame) -> pd.DataFrame:
    solvers = runs["solver"][runs[field].notna()] if field in runs else []
    return runs[runs["solver"].isin(solvers) & (runs["status"] != Status.UNSUPPORTED)]


def _tally(rows: pd.Series, solvers: pd.Series) -> pd.DataFrame:
    return pd.crosstab(rows, solvers)[solvers.unique()]

"""The table of every run that papers print as an appendix."""

import math
from collections.abc import Callable

import pandas as pd

from pasabench.analysis.costs import SameSolution
from pasabench.analysis.same_solution import objectives_agree
from pasabench.analysis.summary import Summary
from pasabench.report.formats import NO_VALUE, Table, number
from pasabench.report.latex import Bold
from pasabench.report.legend import Legend

_RESTARTED = "†"
_STATUS_WORDS = {"iteration_limit": "iter. limit", "memory_limit": "memory"}
_HEADINGS = {"time": "time (s)", "iterations": "iter."}


def appendix_table(summary: Summary, runs: pd.DataFrame, legend: Legend) -> Table:
    """A row per run, so that any number of solvers fits the page."""
    runs = runs.assign(place=pd.factorize(runs["solver"])[0])
    runs = runs.sort_values(["label", "place"], ignore_index=True)
    is_first = ~runs["label"].duplicated()
    sizes = runs.groupby("label")[["n", "m"]].transform("first")
    columns = {
        "problem": _where(is_first, runs["label"].tolist()),
        **{size: _where(is_first, _cells(sizes[size], _cost)) for size in _stated(sizes)},
        "solver": [legend.name(solver) for solver in runs["solver"].tolist()],
        "status": _statuses(runs),
    }
    text_columns = len(columns)
    is_worse = _is_worse(runs, summary.tol)
    if runs["objective"].notna().any():
        is_lowest = runs["succeeded"] & ~is_worse & is_worse.groupby(runs["label"]).transform("any")
        columns["objective"] = _bold(is_lowest, _cells(runs["objective"], _objective))
    may_win = runs["succeeded"] & ~(is_worse & (summary.rules.same_solution != SameSolution.OFF))
    for name in _stated(runs[list(dict.fromkeys(["iterations", summary.metric.name, "time"]))]):
        costs = runs[name].astype(float)
        least = costs.where(may_win).groupby(runs["label"]).transform("min")
        columns[_HEADINGS.get(name, name)] = _bold(may_win & (costs == least), _cells(costs, _cost))
    rows = list(zip(*columns.values(), strict=True))
    note = _note(summary, runs)
    return Table("Results by problem", list(columns), rows, text_columns, note, text_columns - 2)


def _stated(columns: pd.DataFrame) -> list[str]:
    return [name for name in columns if columns[name].notna().any()]


def _is_worse(runs: pd.DataFrame, tol: float) -> pd.Series:
    objective = runs["objective"].where(runs["succeeded"] & ~runs["known_infeasible"])
    lowest = objective.groupby(runs["label"]).transform("min")
    return objective.notna() & ~objectives_agree(objective, lowest, tol)


def _statuses(runs: pd.DataFrame) -> list[str]:
    words = {s: _STATUS_WORDS.get(s, s.replace("_", " ")) for s in runs["status"].unique()}
    statuses = runs["status"].map(words)
    return list(statuses.mask(runs["restarts"] > 0, statuses + _RESTARTED).tolist())


def _cells(values: pd.Series, write: Callable[[float], str]) -> list[str]:
    return [write(value) if math.isfinite(value) else NO_VALUE for value in values.tolist()]


def _cost(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and value < 1e9 else number(value)


def _objective(value: float) -> str:
    return f"{value:.5e}"


def _where(is_shown: pd.Series, cells: list[str]) -> list[str]:
    return [cell if shown else "" for shown, cell in zip(is_shown.tolist(), cells, strict=True)]


def _bold(is_best: pd.Series, cells: list[str]) -> list[str]:
    return [Bold(c) if best else c for best, c in zip(is_best.tolist(), cells, strict=True)]


def _note(summary: Summary, runs: pd.DataFrame) -> str:
    sentences = {
        "Bold marks the least cost of a success, and the lowest objective where they differ.": True,
        f"{_RESTARTED} marks a run that was restarted.": (runs["restarts"] > 0).any(),
        "Where infeasibility is known, that verdict is the success.": summary.known_infeasible,
        "Some results are self-reported.": runs["self_reported"].any(),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)

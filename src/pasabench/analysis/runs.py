"""The table of runs that every statistic starts from: one row per problem and solver."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pasabench.errors import InputError, unknown
from pasabench.record import CLASSES, Status

Records: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]]

DEFAULT_TOL = 1e-6
TEXT_COLUMNS = ("suite", "problem", "params", "class", "solver", "status", "solver_status")
SAMPLE_COLUMNS = ("samples", "paces")
RESIDUALS = ("primal", "dual", "complementarity")
COUNT_COLUMNS = ("n", "m", "iterations", "nf", "ng", "nc", "nj", "nh", "restarts")
NUMBER_COLUMNS = (*COUNT_COLUMNS, "objective", *RESIDUALS, "time", "tol", "time_limit")
FLAG_COLUMNS = {
    "claimed": True,
    "self_reported": False,
    "known_infeasible": False,
    "loaded": None,
    "disturbed": None,
    "stayed_at_start": None,
}
"""Each with the value that a blank stands for; None leaves it unknown."""

# IPOPT's message. Stores of release 0.1.0, and other tools, have it under the status `error`.
_REFUSAL_BY_SHAPE = "(?:too few|not.enough).degrees.of.freedom"


@dataclass(frozen=True)
class Origin:
    """A folder or file of runs, and what it says of how they were made."""

    name: str
    settings: dict[str, Any]
    machine: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, Any] = field(default_factory=dict)
    builds: dict[str, dict[str, str]] = field(default_factory=dict)
    """Of every solver, in the order of entry. A build that is not stated is empty."""


def as_table(records: Records) -> pd.DataFrame:
    """Flat records as a table with every standard column, and a `label` for each problem."""
    runs = pd.DataFrame(records if isinstance(records, pd.DataFrame) else list(records))
    runs = runs.reset_index(drop=True)
    for column in TEXT_COLUMNS:
        runs[column] = runs[column].fillna("").astype(str) if column in runs else ""
    for column in NUMBER_COLUMNS:
        runs[column] = runs[column].astype(float) if column in runs else np.nan
    for column, blank in FLAG_COLUMNS.items():
        flags = runs.reindex(columns=[column])[column].astype("boolean")
        runs[column] = flags if blank is None else flags.fillna(blank).astype(bool)
    for column in ("problem", "solver"):
        runs[column] = runs[column].map({name: composed(name) for name in runs[column].unique()})
    runs["label"] = problem_labels(runs)
    runs["known_infeasible"] = runs["known_infeasible"].groupby(runs["label"]).transform("any")
    right_verdict = np.where(runs["known_infeasible"], Status.INFEASIBLE, Status.SOLVED)
    runs["succeeded"] = runs["status"] == right_verdict
    return runs


def composed(name: str) -> str:
    """One spelling for a letter with an accent, which macOS and others write as two characters."""
    return unicodedata.normalize("NFC", name)


def problem_labels(runs: pd.DataFrame) -> pd.Series:
    """Each row's problem name, with its parameters or suite where the name alone is ambiguous.

    A record without a suite, as from another tool's file, joins the only suite with that name.
    """
    name, params, suite = runs["problem"], runs["params"], runs["suite"]
    if suite.nunique() <= 1 and params.nunique() <= 1:
        return name
    several_sizes = params.groupby(name).transform("nunique") > 1
    label = name.mask(several_sizes & (params != ""), name + " (" + params + ")")
    named_suites = suite.mask(suite == "").groupby(label).transform("nunique")
    suites_of_solver = suite.groupby([label, runs["solver"]]).transform("nunique")
    shared = (named_suites > 1) | (suites_of_solver.groupby(label).transform("max") > 1)
    return label.mask(shared & (suite != ""), suite + "/" + label)


def unify_spellings(runs: pd.DataFrame) -> pd.DataFrame:
    """Names that differ only in letter case take the first spelling, unless runs would clash."""
    for column, other in (("solver", "problem"), ("problem", "solver")):
        names, folded = runs[column], runs[column].str.casefold()
        if folded.nunique() < names.nunique():
            meet = names.groupby([folded, runs[other]]).transform("nunique") > 1
            distinct = meet.groupby(folded).transform("any")
            first = names.groupby(folded).transform("first")
            runs = runs.assign(**{column: names.where(distinct, first)})
    return runs


def tolerance(runs: pd.DataFrame) -> float:
    """The tolerance that the runs state, or else the default."""
    return float(runs["tol"].max()) if runs["tol"].notna().any() else DEFAULT_TOL


def select(
    runs: pd.DataFrame, solvers: Sequence[str] = (), classes: Sequence[str] = ()
) -> pd.DataFrame:
    """The runs of these solvers, in the order given, on problems of these classes."""
    if runs.empty:
        raise InputError("there are no records yet. Write some with `pasabench run`.")
    runs = _with_refusals_unsupported(runs).assign(**{"class": _problem_classes(runs)})
    if solvers:
        names = [find_solver(name, runs) for name in solvers]
        rank = runs["solver"].map({name: names.index(name) for name in names})
        runs = runs.loc[rank.dropna().sort_values(kind="stable").index]
    if classes:
        runs = _of_classes(runs, [name.casefold() for name in classes])
    return runs


def find_solver(name: str, runs: pd.DataFrame) -> str:
    """The solver's name as the records spell it."""
    return find_name(name, list(runs["solver"].unique()), "Only solvers with records can be named.")


def find_name(name: str, solvers: Sequence[str], remedy: str = "") -> str:
    """The one of `solvers` that is meant, in whatever letter case."""
    name = composed(name)
    matches = [name] if name in solvers else [s for s in solvers if s.casefold() == name.casefold()]
    if len(matches) != 1:
        raise unknown("solver", name, solvers, remedy)
    return str(matches[0])


def _with_refusals_unsupported(runs: pd.DataFrame) -> pd.DataFrame:
    messages = runs["solver_status"][runs["status"] == Status.ERROR]
    refused = messages.str.contains(_REFUSAL_BY_SHAPE, case=False)
    refused = refused.reindex(runs.index, fill_value=False).astype(bool)
    status = runs["status"].mask(refused, str(Status.UNSUPPORTED))
    return runs.assign(status=status, refused_as_error=refused)


def _problem_classes(runs: pd.DataFrame) -> pd.Series:
    """A crashed or imported run may not know its problem's class; another run may."""
    known = runs["class"].mask(runs["class"] == "")
    return known.groupby(runs["label"]).transform("first").fillna("").astype(str)


def _of_classes(runs: pd.DataFrame, classes: list[str]) -> pd.DataFrame:
    for name in classes:
        if name not in CLASSES:
            raise unknown("class", name, CLASSES)
    chosen = runs[runs["class"].isin(classes)]
    if chosen.empty:
        present = ", ".join(sorted(set(runs["class"]) - {""})) or "none stated"
        raise InputError(
            f"no record is of class {' or '.join(classes)}. Classes in the records: {present}."
        )
    return chosen

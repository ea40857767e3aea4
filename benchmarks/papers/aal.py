"""Chapter 4 of Zhang (2014): how seven variants end, their final penalties, and their profiles."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from benchmarks.papers.output import image, legend_of, records_of, table
from pasabench.analysis.families import penalty_histogram, termination_tally
from pasabench.analysis.runs import as_table
from pasabench.analysis.summary import Rules, summarize
from pasabench.harness.store.reader import Line
from pasabench.report.formats import NO_VALUE, percent
from pasabench.report.plots import performance_profile
from pasabench.solvers.aal.termination import Cause

PARAMETERS = {"thesis": "the thesis's parameters", "tuned": "our defaults"}
CONFIGS = tuple(f"paper-aal-{name}" for name in PARAMETERS)
DEFINING_VARIANTS = ("aal", "aal-qp", "bal", "bal-qp")
VARIANTS = (*DEFINING_VARIANTS, "aal-cauchy", "aal-kappa-high", "aal-kappa-low")
FIGURES = {
    "4.1": DEFINING_VARIANTS,
    "4.2": ("aal", "aal-cauchy"),
    "4.3": ("aal-kappa-high", "aal", "aal-kappa-low"),
}

# The thesis's Tables 4.3 to 4.8. Each tuple is in the order of `VARIANTS`.
PUBLISHED_PROBLEMS = 353
TERMINATIONS: dict[str, tuple[int, ...]] = {
    Cause.OPTIMAL: (306, 294, 277, 288, 300, 310, 296),
    Cause.INFEASIBLE: (1, 0, 2, 1, 0, 3, 0),
    Cause.ITERATION_LIMIT: (33, 50, 60, 47, 42, 32, 45),
    Cause.EVALUATION_ERROR: (5, 2, 6, 3, 5, 3, 5),
    Cause.TIME_LIMIT: (8, 1, 8, 10, 6, 5, 7),
}
PENALTIES: dict[str, tuple[int, ...]] = {
    "1e-01 or more": (129, 128, 161, 154, 139, 107, 133),
    "[1e-02, 1e-01)": (37, 39, 34, 42, 41, 37, 41),
    "[1e-03, 1e-02)": (35, 46, 40, 28, 40, 25, 35),
    "[1e-04, 1e-03)": (30, 39, 43, 43, 32, 25, 25),
    "[1e-05, 1e-04)": (44, 35, 36, 54, 41, 60, 41),
    "[1e-06, 1e-05)": (25, 25, 13, 15, 25, 30, 29),
    "[1e-07, 1e-06)": (16, 14, 7, 9, 18, 16, 15),
    "(0, 1e-07)": (37, 21, 13, 4, 17, 53, 33),
}
HEADER = tuple(f"`{variant}`" for variant in VARIANTS)


def report(results: Path, figures: Path) -> Iterator[str]:
    for parameters, title in PARAMETERS.items():
        stored = records_of(results, f"paper-aal-{parameters}")
        candidates = [_judged(record, parameters) for record in stored]
        runs = _test_set(candidates)
        yield (
            f"With {title}, the test set has {_problems(runs)} of {_problems(candidates)} "
            f"candidates; the thesis's has {PUBLISHED_PROBLEMS}. Each cell is ours, then its."
        )
        if not runs:
            continue
        frame = as_table(runs)
        endings = _rows(termination_tally(frame), TERMINATIONS)
        yield table(["Tables 4.3, 4.5, 4.7", *HEADER], [*endings, _solved_row(runs)])
        yield table(["Tables 4.4, 4.6, 4.8", *HEADER], _rows(penalty_histogram(frame), PENALTIES))
        for figure in FIGURES:
            yield " ".join(_profiles(runs, figure, parameters, figures))


def _judged(record: Line, parameters: str) -> Line:
    """A run is solved if it met (4.1) and passed the check."""
    missed = record["status"] == "solved" and record.get("termination") != Cause.OPTIMAL
    solver = record["solver"].removeprefix(f"{parameters}-")
    return record | {"solver": solver, "status": "inaccurate" if missed else record["status"]}


def _test_set(runs: Sequence[Line]) -> list[Line]:
    """Section 4.2 keeps the problems that one of the first four variants solves."""
    defining = (run for run in runs if run["solver"] in DEFINING_VARIANTS)
    kept = {run["problem"] for run in defining if run["status"] == "solved"}
    return [run for run in runs if run["problem"] in kept]


def _problems(runs: Sequence[Line]) -> int:
    return len({run["problem"] for run in runs})


def _rows(ours: pd.DataFrame, published: Mapping[str, tuple[int, ...]]) -> Iterator[list[str]]:
    """The thesis's rows, then those that only we have."""
    labels = list(dict.fromkeys([*map(str, published), *ours.index]))
    counts = ours.reindex(index=labels, columns=list(VARIANTS), fill_value=0)
    for label in labels:
        theirs = published.get(label, [NO_VALUE] * len(VARIANTS))
        yield [label, *(f"{a} / {b}" for a, b in zip(counts.loc[label], theirs, strict=True))]


def _solved_row(runs: Sequence[Line]) -> list[str]:
    solvers = [run["solver"] for run in runs if run["status"] == "solved"]
    ours = (percent(solvers.count(variant) / _problems(runs)) for variant in VARIANTS)
    theirs = (percent(count / PUBLISHED_PROBLEMS) for count in TERMINATIONS[Cause.OPTIMAL])
    return ["optimal and checked", *(f"{a} / {b}" for a, b in zip(ours, theirs, strict=True))]


def _profiles(runs: Sequence[Line], figure: str, parameters: str, figures: Path) -> Iterator[str]:
    """The thesis does not filter by solution."""
    title = f"Figure {figure}, {PARAMETERS[parameters]}"
    for metric in ("iterations", "time"):
        rules = Rules(metric=metric, same_solution="off")
        comparison = summarize(list(runs), rules, solvers=FIGURES[figure]).overall
        plot = performance_profile(comparison, title, legend_of(VARIANTS))
        stem = f"aal-{parameters}-figure{figure.replace('.', '-')}-{metric}"
        yield image(plot, figures, stem, f"{title}: {metric}")

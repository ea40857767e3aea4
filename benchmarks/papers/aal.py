"""Chapter 4 of Zhang (2014): how seven variants end, their final penalties, and their profiles."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from benchmarks.papers.output import image, records_of, table
from pasabench.analysis.families import penalty_histogram, termination_tally
from pasabench.analysis.runs import as_table
from pasabench.analysis.summary import Rules, summarize
from pasabench.harness.store.reader import Line
from pasabench.report.formats import NO_VALUE, percent
from pasabench.report.plots import Legend, performance_profile
from pasabench.solvers.aal.termination import Cause

CONFIGS = ("paper-aal-thesis",)
# The thesis's name of each solver. All are `aal-paper` or `bal-paper`, with one option at most.
VARIANTS = {
    "aal-paper": "AAL-A",
    "thesis-aal-qp": "AAL-C",
    "bal-paper": "BAL-A",
    "thesis-bal-qp": "BAL-C",
    "thesis-aal-cauchy": "AAL-Cauchy",
    "thesis-aal-kappa-high": "κ3 = 0.9",
    "thesis-aal-kappa-low": "κ3 = 1e-8",
}
DEFINING_VARIANTS = tuple(VARIANTS)[:4]
DEFAULT = "tuned-aal"
"""Our `aal`, with the thesis's stopping test. No published figure stands beside its own."""
READINGS = {
    "stop, as in section 4.1": ("aal-paper", "bal-paper"),
    "follow it, as in Algorithm 6": ("thesis-aal-follow", "thesis-bal-follow"),
}
FIGURES = {
    "4.1": DEFINING_VARIANTS,
    "4.2": ("aal-paper", "thesis-aal-cauchy"),
    "4.3": ("thesis-aal-kappa-high", "aal-paper", "thesis-aal-kappa-low"),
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
HEADER = (*VARIANTS.values(), "our `aal`")


def report(results: Path, figures: Path) -> Iterator[str]:
    candidates = [_judged(record) for record in records_of(results, CONFIGS[0])]
    runs = _test_set(candidates)
    yield (
        f"The test set has {_problems(runs)} of {_problems(candidates)} candidates; the thesis's "
        f"has {PUBLISHED_PROBLEMS}. A pair is our figure, then the thesis's."
    )
    if not runs:
        return
    frame = as_table([run for run in runs if run["solver"] in (*VARIANTS, DEFAULT)])
    endings = _rows(termination_tally(frame), TERMINATIONS)
    yield table(["Tables 4.3, 4.5, 4.7", *HEADER], [*endings, _solved_row(runs)])
    yield table(["Tables 4.4, 4.6, 4.8", *HEADER], _rows(penalty_histogram(frame), PENALTIES))
    yield from _readings(candidates)
    for figure in FIGURES:
        yield " ".join(_profiles(runs, figure, figures))


def _judged(record: Line) -> Line:
    """A run is solved if it met (4.1) and passed the check."""
    missed = record["status"] == "solved" and record.get("termination") != Cause.OPTIMAL
    return record | {"status": "inaccurate"} if missed else record


def _test_set(runs: Sequence[Line]) -> list[Line]:
    """Section 4.2 keeps the problems that one of the first four variants solves."""
    defining = (run for run in runs if run["solver"] in DEFINING_VARIANTS)
    kept = {run["problem"] for run in defining if run["status"] == "solved"}
    return [run for run in runs if run["problem"] in kept]


def _problems(runs: Sequence[Line]) -> int:
    return len({run["problem"] for run in runs})


def _solved(runs: Sequence[Line], solver: str) -> list[Line]:
    return [run for run in runs if (run["solver"], run["status"]) == (solver, "solved")]


def _rows(ours: pd.DataFrame, published: Mapping[str, tuple[int, ...]]) -> Iterator[list[str]]:
    """The thesis's rows, then those that only we have."""
    labels = list(dict.fromkeys([*map(str, published), *ours.index]))
    counts = ours.reindex(index=labels, columns=[*VARIANTS, DEFAULT], fill_value=0)
    for label in labels:
        yield _row(label, list(counts.loc[label]), published.get(label, [NO_VALUE] * len(VARIANTS)))


def _solved_row(runs: Sequence[Line]) -> list[str]:
    ours = [percent(len(_solved(runs, name)) / _problems(runs)) for name in (*VARIANTS, DEFAULT)]
    theirs = [percent(count / PUBLISHED_PROBLEMS) for count in TERMINATIONS[Cause.OPTIMAL]]
    return _row("optimal and checked", ours, theirs)


def _row(label: str, ours: Sequence[object], theirs: Sequence[object]) -> list[str]:
    *variants, default = ours
    return [label, *(f"{a} / {b}" for a, b in zip(variants, theirs, strict=True)), str(default)]


def _readings(candidates: Sequence[Line]) -> Iterator[str]:
    """Over all candidates, since the test set is chosen by the first reading."""
    default = _solved(candidates, DEFAULT)
    yield (
        f"The two readings of the rule on negative curvature, on all {_problems(candidates)} "
        f"candidates. Our `aal` solves {len(default)} of them, "
        f"{sum(not run.get('restarts') for run in default)} without a restart."
    )
    rows = (
        [reading, *(len(_solved(candidates, solver)) for solver in solvers)]
        for reading, solvers in READINGS.items()
    )
    yield table(["at negative curvature", "AAL-A solves", "BAL-A solves"], rows)


def _profiles(runs: Sequence[Line], figure: str, figures: Path) -> Iterator[str]:
    """The thesis does not filter by solution."""
    title = f"Figure {figure}"
    for metric in ("iterations", "time"):
        rules = Rules(metric=metric, same_solution="off")
        comparison = summarize(list(runs), rules, solvers=FIGURES[figure]).overall
        plot = performance_profile(comparison, title, Legend(VARIANTS))
        stem = f"aal-thesis-figure{figure.replace('.', '-')}-{metric}"
        yield image(plot, figures, stem, f"{title}: {metric}")

"""Section 6 of Byrd and Waltz (2007): objective evaluations of SLQP and parametric SLQP."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from benchmarks.papers.output import image, legend_of, records_of, table
from pasabench.analysis.summary import Rules, Summary, summarize
from pasabench.analysis.totals import Totals
from pasabench.harness.store.reader import Line
from pasabench.problems import cutest
from pasabench.report.formats import NO_VALUE, number
from pasabench.report.plots import morales_plot, performance_profile

CONFIGS = ("paper-slqp-bound", "paper-slqp-qp", "paper-slqp-nonlinear")
VARIANTS = ("slqp-paper", "slqp-plus-paper", "pslqp-paper", "pslqp-plus-paper")
DEFAULTS = ("pslqp", "pslqp-plus")
"""Ours, which stand in columns of their own."""
PAIR, DEFAULT_PAIR = ("slqp-paper", "pslqp-paper"), ("slqp", "pslqp")
TRON = "TRON, published"
PROFILES = {3: VARIANTS, 4: ("slqp-plus-paper", "pslqp-plus-paper", TRON)}
LARGEST_RATIO = 1.25
CLOSE_SHARE = 22 / 28
"""The share of Table 1 on which `pslqp-paper` is to stay within that ratio."""
EVALUATIONS = Rules(metric="nf")


class Published(NamedTuple):
    """A row of Table 1 in Byrd and Waltz (2007): evaluations of the `VARIANTS`, then of TRON."""

    n: int
    evaluations: tuple[int, ...]

    def nf(self, solver: str) -> int:
        return self.evaluations[(*VARIANTS, TRON).index(solver)]


TABLE_1 = {
    "BIGGSB1": Published(1000, (506, 503, 503, 503, 501)),
    "BQPGAUSS": Published(2003, (233, 38, 500, 53, 206)),
    "CHENHARK": Published(1000, (848, 633, 334, 269, 204)),
    "CVXBQP1": Published(10000, (2, 2, 2, 2, 2)),
    "GRIDGENA": Published(11542, (7, 7, 6, 6, 10)),
    "JNLBRNG1": Published(15129, (36, 36, 29, 29, 26)),
    "JNLBRNG2": Published(15129, (31, 35, 16, 16, 16)),
    "JNLBRNGA": Published(15129, (29, 42, 24, 24, 25)),
    "JNLBRNGB": Published(15129, (22, 19, 11, 11, 11)),
    "MCCORMCK": Published(50000, (9, 7, 11, 10, 7)),
    "MINSURFO": Published(2500, (10, 11, 10, 12, 7)),
    "NCVXBQP1": Published(10000, (4, 4, 4, 4, 2)),
    "NCVXBQP2": Published(10000, (20, 21, 21, 15, 10)),
    "NCVXBQP3": Published(10000, (25, 25, 25, 15, 10)),
    "NOBNDTOR": Published(14400, (49, 52, 232, 17, 23)),
    "NONSCOMP": Published(10000, (16, 17, 11, 10, 8)),
    "OBSTCLAE": Published(15129, (66, 65, 959, 27, 27)),
    "OBSTCLBM": Published(15129, (42, 38, 91, 21, 21)),
    "PENTDI": Published(1000, (2, 2, 2, 2, 2)),
    "TORSION1": Published(14400, (47, 51, 39, 39, 40)),
    "TORSION2": Published(14400, (52, 56, 40, 40, 21)),
    "TORSION3": Published(14400, (27, 28, 21, 21, 21)),
    "TORSION4": Published(14400, (29, 35, 22, 22, 19)),
    "TORSION5": Published(14400, (16, 17, 12, 12, 12)),
    "TORSION6": Published(14400, (18, 19, 13, 13, 16)),
    "TORSIONA": Published(14400, (49, 52, 39, 39, 40)),
    "TORSIONB": Published(14400, (47, 47, 40, 40, 26)),
    "TORSIONC": Published(14400, (27, 29, 21, 21, 21)),
    "TORSIOND": Published(14400, (35, 31, 22, 22, 19)),
    "TORSIONE": Published(14400, (16, 16, 12, 12, 12)),
    "TORSIONF": Published(14400, (20, 20, 13, 13, 16)),
}
PUBLISHED_COUNTS = {5: (91, 86, 85, 84), 6: (246, 213, 211, 196)}
"""By figure: the problems, those solved by SLQP and by pSLQP, and those with one solution."""


def report(results: Path, figures: Path) -> Iterator[str]:
    stores = [records_of(results, config) for config in CONFIGS]
    if missing := sorted({run["problem"] for runs in stores for run in runs if not run["loaded"]}):
        yield f"Not loaded, and left out: {', '.join(missing)}."
    bound, programs, general = ([run for run in runs if run["loaded"]] for runs in stores)
    yield from _bound_constrained(bound, figures)
    general = [run for run in general if _has_inequality(run["problem"])]
    yield from _generally_constrained({5: programs, 6: general}, figures)


def _bound_constrained(records: Sequence[Line], figures: Path) -> Iterator[str]:
    """Section 6.1, on the problems that have a record of every solver."""
    runs = {(record["problem"], record["solver"]): record for record in records}
    solvers = (*VARIANTS, *DEFAULTS)
    names = [name for name in TABLE_1 if all((name, each) in runs for each in solvers)]
    if not names:
        return
    ours = {solver: [runs[name, solver] for name in names] for solver in solvers}
    yield "Table 1. A cell a / b is ours, then the paper's; * marks a run that is not solved."
    header = ["problem", "n", *(f"`{variant}`" for variant in VARIANTS), TRON]
    header += [f"our `{solver}`" for solver in DEFAULTS]
    yield table(header, map(_problem_row, zip(*ours.values(), strict=True)))
    yield from _agreement(ours)
    published_methods = [run for variant in VARIANTS for run in ours[variant]]
    for figure, compared in PROFILES.items():
        yield " ".join(_profiles(figure, compared, published_methods, figures))


def _problem_row(runs: Sequence[Line]) -> list[object]:
    name, published = runs[0]["problem"], TABLE_1[runs[0]["problem"]]
    counts = {r["solver"]: f"{r['nf'] or NO_VALUE}{'' if _is_solved(r) else '*'}" for r in runs}
    cells = (f"{counts[variant]} / {published.nf(variant)}" for variant in VARIANTS)
    size = f"{runs[0]['n']} / {published.n}"
    return [name, size, *cells, published.nf(TRON), *(counts[solver] for solver in DEFAULTS)]


def _agreement(ours: dict[str, list[Line]]) -> Iterator[str]:
    """A run that fails has no count to compare, so its solver has no mean."""
    means = {
        solver: geometric_mean(run["nf"] for run in runs) if all(map(_is_solved, runs)) else np.nan
        for solver, runs in ours.items()
    }
    rows = []
    for solver, runs in ours.items():
        own = [f"{sum(map(_is_solved, runs))} of {len(runs)}", number(means[solver])]
        if solver in DEFAULTS:
            rows.append([f"our `{solver}`", *own, *[NO_VALUE] * 3])
            continue
        published = geometric_mean(TABLE_1[run["problem"]].nf(solver) for run in runs)
        rows.append([f"`{solver}`", *own, number(published), *_close_counts(runs)])
    close = [f"at most {LARGEST_RATIO} times its count", "and no less than 0.8 times"]
    yield table(["", "solved", "geometric mean `nf`", "the paper's", *close], rows)
    runs = ours["pslqp-paper"]
    is_close = _close_counts(runs)[0] >= CLOSE_SHARE * len(runs)
    is_fewest = all(means["pslqp-plus-paper"] <= means[variant] for variant in VARIANTS)
    yield (
        f"Target: `pslqp-paper` needs at most {LARGEST_RATIO} times the paper's count on 22 of 28 "
        f"problems: {_verdict(is_close)}. As in the paper, `pslqp-plus-paper` needs the fewest "
        f"evaluations of the four: {_verdict(is_fewest)}."
    )


def _close_counts(runs: Sequence[Line]) -> tuple[int, int]:
    """The solved runs that are not far above the published count, and those near it either way."""
    ratios = [r["nf"] / TABLE_1[r["problem"]].nf(r["solver"]) for r in runs if _is_solved(r)]
    not_above = [ratio for ratio in ratios if ratio <= LARGEST_RATIO]
    return len(not_above), sum(ratio >= 1 / LARGEST_RATIO for ratio in not_above)


def _profiles(
    figure: int, solvers: Sequence[str], ours: Sequence[Line], figures: Path
) -> Iterator[str]:
    """From our runs, then from Table 1. TRON's counts are the published ones in both."""
    tron = [_published(run, TRON) for run in ours if run["solver"] == VARIANTS[0]]
    theirs = [_published(run, run["solver"]) for run in ours]
    for source, runs in (("ours", ours), ("published", theirs)):
        comparison = summarize([*runs, *tron], EVALUATIONS, solvers=solvers).overall
        title = f"Figure {figure}, {source}"
        plot = performance_profile(comparison, title, legend_of((*VARIANTS, TRON)))
        yield image(plot, figures, f"slqp-figure{figure}-{source}", title)


def _published(run: Line, solver: str) -> Line:
    """An entry of Table 1 as a record. It gives no objective, so the filter passes it over."""
    count = TABLE_1[run["problem"]].nf(solver)
    return run | {"solver": solver, "status": "solved", "nf": count, "objective": None}


def _generally_constrained(records: dict[int, list[Line]], figures: Path) -> Iterator[str]:
    """Sections 6.2 and 6.3."""
    rows: list[list[object]] = []
    plots = []
    for figure, runs in records.items():
        if not runs:
            continue
        rows.append([f"Figure {figure}, the paper", *PUBLISHED_COUNTS[figure], *[NO_VALUE] * 3])
        published, defaults = (
            summarize(runs, EVALUATIONS, solvers=pair) for pair in (PAIR, DEFAULT_PAIR)
        )
        rows.append([f"Figure {figure}, `-paper` solvers", *_pair_row(published, PAIR)])
        rows.append([f"Figure {figure}, our defaults", *_pair_row(defaults, DEFAULT_PAIR)])
        if len(published.pairs[0].bars):
            plot = morales_plot(published.pairs[0], legend_of(VARIANTS))
            plots.append(image(plot, figures, f"slqp-figure{figure}", f"Figure {figure}, ours"))
    counts = ["problems", "SLQP solved", "pSLQP solved", "same solution"]
    yield table(["", *counts, "SLQP area", "pSLQP area", "`nf`, pSLQP over SLQP"], rows)
    yield " ".join(plots)


def _pair_row(summary: Summary, solvers: tuple[str, str]) -> list[object]:
    (pair,) = summary.pairs
    solved = [_solved(summary.totals[solver]) for solver in solvers]
    areas = [f"{pair.areas()[solver]:.1f}" for solver in solvers]
    return [summary.problems, *solved, len(pair.bars), *areas, number(pair.ratio(solvers[1]))]


def _solved(totals: Totals) -> str:
    if totals.solved_without_restarts in (None, totals.solved):
        return str(totals.solved)
    return f"{totals.solved} ({totals.solved_without_restarts} without restarts)"


@cache
def _has_inequality(name: str) -> bool:
    """The rule of section 6.3. A fixed variable is a constant, and has no bound in this sense."""
    problem = cutest.find(name).load()
    lower, upper = np.r_[problem.lower, problem.con_lower], np.r_[problem.upper, problem.con_upper]
    return bool(((lower < upper) & (np.isfinite(lower) | np.isfinite(upper))).any())


def _is_solved(run: Line) -> bool:
    return bool(run["status"] == "solved")


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "**unmet**"

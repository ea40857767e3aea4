"""Section 5 of Hager and Tarzanagh (2020): Hamiltonian cycles, and evaluations on CUTEst."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.papers.output import image, legend_of, records_of, table
from pasabench.analysis.families import CycleSearch, cycle_searches
from pasabench.analysis.runs import as_table
from pasabench.analysis.summary import Rules, Summary, summarize
from pasabench.harness.store.reader import Line
from pasabench.report.formats import NO_VALUE, number, percent
from pasabench.report.plots import performance_profile

CONFIGS = ("paper-npasa-table1", "paper-npasa-table2", "paper-npasa-cutest")
SOLVERS = ("npasa-paper", "npasa-cg-paper", "pasa-paper", "ipopt")
DEFAULTS = ("npasa", "npasa-cg")
"""They are not the paper's methods, so no published figure stands beside theirs."""


class Published(NamedTuple):
    """One group of graphs, as printed. Each tuple is in the order of `SOLVERS`."""

    runs: int
    found: tuple[int, ...]
    total_nf: tuple[int, ...]
    mean_nf: tuple[float, ...]


TABLE_1 = {
    "10 nodes, degree 3": Published(
        17, (16, 15, 13, 12), (145, 158, 134, 367), (8.5, 9.2, 7.8, 21.5)
    ),
    "12 nodes, degree 3": Published(
        80, (69, 65, 63, 61), (832, 849, 917, 2575), (10.4, 10.6, 11.4, 32.18)
    ),
    "14 nodes, degree 3": Published(
        474, (382, 356, 330, 332), (7304, 8119, 7819, 16615), (15.04, 17.12, 19.2, 35.15)
    ),
    "all": Published(
        571, (468, 440, 409, 405), (8281, 9126, 8870, 19557), (14.5, 15.9, 15.5, 34.25)
    ),
}
TABLE_2 = {
    "24 nodes, degree 3": Published(
        20, (14, 14, 12, 3), (298, 331, 312, 363), (14.9, 16.5, 15.6, 18.15)
    ),
    "30 nodes, degree 3": Published(
        20, (14, 6, 7, 3), (370, 411, 455, 1040), (18.5, 20.5, 22.7, 52)
    ),
    "38 nodes, degree 3": Published(
        20, (18, 16, 8, 4), (907, 1019, 861, 2575), (45.3, 50.95, 43, 128.7)
    ),
    "30 nodes, degree 4": Published(
        20, (15, 13, 10, 8), (546, 671, 712, 1421), (27.3, 33.55, 35.6, 71.05)
    ),
}
FIGURE_1_WINS = {"npasa-paper": "about 70%", "npasa-cg-paper": "second best"}


def report(results: Path, figures: Path) -> Iterator[str]:
    yield "Table 1. A pair is our figure, then that of Hager and Tarzanagh (2020)."
    yield _cycle_table(records_of(results, "paper-npasa-table1"), TABLE_1)
    yield "Table 2, likewise. Our four graphs are not theirs."
    yield _cycle_table(records_of(results, "paper-npasa-table2"), TABLE_2)

    records = records_of(results, "paper-npasa-cutest")
    summary = summarize(records, Rules(metric="nf"), solvers=SOLVERS)
    yield (
        f"Figure 1. Of {summary.problems} problems, {summary.overall.compared} are compared; "
        f"the paper compares 55. Excluded for different solutions: "
        f"{', '.join(summary.overall.excluded) or 'none'}."
    )
    yield _evaluations_table(summary, records)
    profile = performance_profile(summary.overall, "polyhedral", legend_of(SOLVERS))
    yield image(profile, figures, "npasa-cutest", "Profile of objective evaluations, polyhedral")


def _cycle_table(records: Sequence[Line], published: Mapping[str, Published]) -> str:
    searches = cycle_searches(as_table(records))
    rows = [
        row
        for graphs, theirs in published.items()
        for row in _cycle_rows(graphs, searches.get(graphs, {}), theirs)
    ]
    return table(["graphs", "", *(f"`{solver}`" for solver in SOLVERS + DEFAULTS)], rows)


def _cycle_rows(
    graphs: str, searches: Mapping[str, CycleSearch], theirs: Published
) -> Iterator[list[str]]:
    columns = (_cells(searches.get(solver), theirs.runs) for solver in SOLVERS + DEFAULTS)
    ours = zip(*columns, strict=True)
    published = {
        f"cycles, of {theirs.runs}": theirs.found,
        "total `nf`": theirs.total_nf,
        "mean `nf`": theirs.mean_nf,
    }
    for label, (what, printed), own in zip((graphs, "", ""), published.items(), ours, strict=True):
        pairs = (f"{a} / {b}" for a, b in zip(own, printed, strict=False))
        yield [label, what, *pairs, *own[len(printed) :]]


def _cells(search: CycleSearch | None, runs: int) -> tuple[str, str, str]:
    """A count from an unfinished run says how many runs it is of."""
    if search is None:
        return NO_VALUE, NO_VALUE, NO_VALUE
    found = str(search.found) if search.runs == runs else f"{search.found} of {search.runs}"
    return found, str(search.evaluations), number(search.average_evaluations)


def _evaluations_table(summary: Summary, records: list[Line]) -> str:
    """The defaults take no part in the contest. Each meets the published NPASA alone."""
    wins, first = summary.overall.wins(), SOLVERS[0]
    pairs = {
        name: summarize(records, Rules(metric="nf"), solvers=(first, name)) for name in DEFAULTS
    }
    header = ["", "solved", "fewest `nf`, with ties", "in the paper", f"`nf` over `{first}`'s"]
    rows = (
        [
            f"`{solver}`",
            source.totals[solver].solved,
            percent(wins[solver]) if solver in SOLVERS else "",
            FIGURE_1_WINS.get(solver, ""),
            "1" if solver == first else number(source.ratio(solver, first)),
        ]
        for solver, source in (dict.fromkeys(SOLVERS, summary) | pairs).items()
    )
    return table(header, rows)

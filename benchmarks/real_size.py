"""Our defaults against the peers at real size: `python -m benchmarks.real_size`.

Runs the problems with 1,000 variables or more, resuming what is in --out, and prints Markdown. All
of them at 30 s take many hours; --every and --time-limit give a sample. The files come from
`PASABENCH_DATA`, or else from `pasabench fetch`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click

import pasabench
from benchmarks.halves import Half, half_of
from benchmarks.papers.output import table
from benchmarks.standings import Standings
from benchmarks.targets import LINEAR, SIMPLE
from pasabench.analysis.summary import summarize
from pasabench.problems.catalog import Selection, select
from pasabench.report.formats import number
from pasabench.sizes import SIZE_BANDS

HEADER = ("problems", "half", "solver", "peer", "of", "solved", "by peer", "time", "95% interval")


@dataclass(frozen=True)
class Contest:
    suite: str
    classes: tuple[str, ...]
    ours: tuple[str, ...]
    peers: tuple[str, ...]

    def names(self, halves: tuple[Half, ...], every: int) -> list[str]:
        large = SIZE_BANDS["n >= 1000"]
        specs = select(Selection([self.suite], classes=self.classes, size="standard", sizes=large))
        by_half = ([spec.name for spec in specs if half_of(spec.name) == half] for half in halves)
        return [name for names in by_half for name in names[::every]]


CONTESTS = {
    "linear": Contest("cutest-full", SIMPLE + LINEAR, ("pasa", "npasa"), ("ipopt",)),
    "nonlinear": Contest("cutest-full", ("nonlinear",), ("pslqp", "aal"), ("ipopt",)),
    "maros-meszaros": Contest("maros-meszaros", (), ("pasa",), ("piqp",)),
    "kennington": Contest("kennington", (), ("pasa",), ("highs",)),
}


def figures(runs: Standings, solver: str, peer: str) -> list[object]:
    """On the problems that load and that both support. In brackets, the count without restarts."""
    loaded = [record for record in runs.records if record["loaded"]]
    summary = summarize(loaded, solvers=[solver, peer])
    counts = []
    for totals in (summary.totals[solver], summary.totals[peer]):
        solved, at_once = totals.solved_common, totals.solved_common_without_restarts
        counts.append(f"{solved}" if at_once in (solved, None) else f"{solved} ({at_once})")
    (pair,) = summary.pairs
    interval = " to ".join(map(number, pair.interval(solver)))
    return [summary.common, *counts, number(pair.ratio(solver)), interval]


def rows(name: str, runs: Standings) -> Iterator[list[object]]:
    for half in Half:
        part = runs.in_half(half)
        for solver in CONTESTS[name].ours if part.records else ():
            for peer in CONTESTS[name].peers:
                yield [name, half, f"`{solver}`", f"`{peer}`", *figures(part, solver, peer)]


@click.command(help=__doc__)
@click.argument("contests", nargs=-1, type=click.Choice(list(CONTESTS)))
@click.option("--half", type=click.Choice([half.value for half in Half]), help="Default: both.")
@click.option("--every", default=1, show_default=True, help="Take every so many problems.")
@click.option("--time-limit", default=30.0, show_default=True)
@click.option("--jobs", default=1, show_default=True, help="As for `pasabench run`.")
@click.option("--out", type=Path, default="results/bench/real-size", show_default=True)
def main(
    contests: tuple[str, ...], half: str | None, every: int, time_limit: float, jobs: int, out: Path
) -> None:
    lines: list[list[object]] = []
    for name in contests or CONTESTS:
        contest = CONTESTS[name]
        pasabench.run(
            suite=contest.suite,
            problem=contest.names((Half(half),) if half else tuple(Half), every),
            size="standard",
            solver=[*contest.ours, *contest.peers],
            time_limit=time_limit,
            jobs=jobs,
            out=out / name,
        )
        lines += rows(name, Standings.read(out / name))
    print(table(HEADER, lines))


if __name__ == "__main__":
    main()

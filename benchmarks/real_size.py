"""Our defaults against the peers at standard size: `python -m benchmarks.real_size`.

Runs the contests, resuming what is in --out, and prints Markdown. All of them take about 90 minutes
with --jobs 2; --every and --time-limit give a sample. They need the extra `peers`. The files come
from `PASABENCH_DATA`, or else from `pasabench fetch`; `nl` takes those in that folder's `nl`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import click

import pasabench
from benchmarks.halves import Half, half_of
from benchmarks.papers.output import table
from benchmarks.standings import Standings
from benchmarks.targets import LINEAR, SIMPLE
from pasabench.analysis.summary import summarize
from pasabench.errors import InputError
from pasabench.problems.catalog import Selection, select
from pasabench.problems.files import data_folder
from pasabench.report.formats import number
from pasabench.sizes import SizeRange

HEADER = (
    *("problems", "half", "solver", "peer", "of", "solved", "by peer", "by peer alone"),
    *("lower: ours, peer's", "compared", "time", "95% interval", "worst"),
)
LARGE, SMALL = SizeRange(min_n=1000), SizeRange(max_n=999)
NONLINEAR = ("nonlinear",)


@dataclass(frozen=True)
class Contest:
    suite: str | None
    """None stands for the folder of .nl files."""
    ours: tuple[str, ...]
    peers: tuple[str, ...]
    classes: tuple[str, ...] = ()
    sizes: SizeRange = field(default_factory=SizeRange)
    parts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Groups of classes that get rows of their own."""

    def problems(self, halves: tuple[Half, ...], every: int) -> list[str]:
        suites = [self.suite] if self.suite else []
        folders = [] if self.suite else [str(data_folder(None) / "nl")]
        specs = select(Selection(suites, folders, self.classes, "standard", sizes=self.sizes))
        by_half = ([spec for spec in specs if half_of(spec.name) == half] for half in halves)
        chosen = [spec for part in by_half for spec in part[::every]]
        return [spec.name if self.suite else str(spec.path) for spec in chosen]


CONTESTS = {
    "nonlinear": Contest("cutest-full", ("pslqp", "aal"), ("ipopt", "pounce"), NONLINEAR, LARGE),
    "nonlinear-small": Contest("cutest-full", ("pslqp", "aal"), ("ipopt", "uno"), NONLINEAR, SMALL),
    "linear": Contest(
        "cutest-full",
        ("pasa", "npasa"),
        ("ipopt",),
        SIMPLE + LINEAR,
        LARGE,
        {"bounds at most": SIMPLE, "general constraints": LINEAR},
    ),
    "maros-meszaros": Contest("maros-meszaros", ("pasa",), ("piqp",), sizes=LARGE),
    "kennington": Contest("kennington", ("pasa",), ("highs",)),
    "netlib-infeasible": Contest("netlib-infeasible", ("pasa",), ("highs",)),
    "nl": Contest(None, ("pslqp", "aal"), ("ipopt", "uno")),
}


def figures(runs: Standings, solver: str, peer: str) -> list[object]:
    """On the problems that load and that both support. In brackets, the count without restarts."""
    common = runs.supported_by(solver, peer)
    summary = summarize(common.records, solvers=[solver, peer])
    counts = []
    for totals in (summary.totals[solver], summary.totals[peer]):
        solved, at_once = totals.solved_common, totals.solved_common_without_restarts
        counts.append(f"{solved}" if at_once in (solved, None) else f"{solved} ({at_once})")
    counts.append(str(len(common.successes(peer) - common.successes(solver))))
    worse = [name for entry in summary.overall.disagreements for name in entry.worse]
    counts.append(f"{worse.count(peer)}, {worse.count(solver)}")
    if not (summary.pairs and len(summary.pairs[0].bars)):
        return [summary.common, *counts, 0, "", "", ""]
    (pair,) = summary.pairs
    interval = " to ".join(map(number, pair.interval(solver)))
    times = [number(pair.ratio(solver)), interval, number(pair.worst_ratio(solver))]
    return [summary.common, *counts, len(pair.bars), *times]


def rows(name: str, runs: Standings) -> Iterator[list[object]]:
    contest = CONTESTS[name]
    parts = {name: runs} | {f"{name}, {k}": runs.of(*of) for k, of in contest.parts.items()}
    for title, part in parts.items():
        halves = {str(half): part.in_half(half) for half in Half} | {"both": part}
        for half, chosen in halves.items():
            for solver in contest.ours if chosen.records else ():
                for peer in contest.peers:
                    yield [title, half, f"`{solver}`", f"`{peer}`", *figures(chosen, solver, peer)]


def against_all_peers(name: str, runs: Standings) -> Iterator[str]:
    contest = CONTESTS[name]
    for half in Half if len(contest.peers) > 1 else ():
        common = runs.in_half(half).supported_by(*contest.ours, *contest.peers)
        if not common.records:
            continue
        ours = ", ".join(f"`{own}` {len(common.successes(own))}" for own in contest.ours)
        peers = len(common.successes(*contest.peers))
        yield f"- {name}, {half}, of {common.problems()}: {ours}, the peers together {peers}."


@click.command(help=__doc__)
@click.argument("contests", nargs=-1, type=click.Choice(list(CONTESTS)))
@click.option("--half", type=click.Choice([half.value for half in Half]), help="Default: both.")
@click.option("--every", type=click.IntRange(1), default=1, help="Take every so many problems.")
@click.option("--time-limit", default=30.0, show_default=True)
@click.option("--jobs", default=1, show_default=True, help="As for `pasabench run`.")
@click.option("--out", type=Path, default="results/bench/real-size", show_default=True)
@click.option("--run/--no-run", default=True, help="Whether to run what the stores lack.")
def main(
    contests: tuple[str, ...],
    half: str | None,
    every: int,
    time_limit: float,
    jobs: int,
    out: Path,
    run: bool,
) -> None:
    lines: list[list[object]] = []
    notes: list[str] = []
    for name in contests or CONTESTS:
        contest = CONTESTS[name]
        try:
            if run:
                pasabench.run(
                    suite=contest.suite,
                    problem=contest.problems((Half(half),) if half else tuple(Half), every),
                    size="standard",
                    solver=[*contest.ours, *contest.peers],
                    time_limit=time_limit,
                    jobs=jobs,
                    out=out / name,
                )
            runs = Standings.read(out / name)
        except InputError as error:
            raise click.ClickException(f"{name}: {error}") from error
        lines += rows(name, runs)
        notes += against_all_peers(name, runs)
    print(table(HEADER, lines), "", *notes, sep="\n")


if __name__ == "__main__":
    main()

"""Each family on the tuning half and the held-out half: `python -m benchmarks.held_out [RESULTS]`.

It runs nothing, and prints Markdown. `python -m benchmarks` fills the stores first.
"""

from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.halves import Half
from benchmarks.papers.output import table
from benchmarks.standings import Standings
from benchmarks.targets import STANDARD, read
from pasabench.errors import InputError
from pasabench.report.formats import number, percent

CONTESTS = (
    ("pasa", "ipopt", "standard size and Maros–Meszaros", (*STANDARD, "maros-meszaros")),
    ("pasa", "piqp", "Maros–Meszaros", ("maros-meszaros",)),
    ("pasa", "highs", "Netlib", ("netlib",)),
    ("npasa", "ipopt", "`bound`, `polyhedral`", ("standard-bound", "standard-polyhedral")),
    ("slqp", "ipopt", "small size", ("small",)),
    ("pslqp", "ipopt", "small size", ("small",)),
    ("aal", "ipopt", "small size", ("small",)),
)
HEADER = ("solver", "peer", "problems", "half", "of", "solved", "by peer", "faster on", "time")


def figures(runs: Standings, solver: str, peer: str) -> list[object]:
    counts = (runs.problems(), runs.solved(solver), runs.solved(peer))
    return [*counts, percent(runs.wins(solver, peer)), number(runs.ratio(solver, peer))]


def rows(results: Path) -> Iterator[list[object]]:
    for solver, peer, where, configs in CONTESTS:
        runs = read(results, *configs)
        for half in Half:
            names = [f"`{solver}`", f"`{peer}`", where] if half is Half.TUNING else [""] * 3
            yield [*names, half, *figures(runs.in_half(half), solver, peer)]


@click.command(help=__doc__)
@click.argument("results", type=Path, default="results/bench")
def main(results: Path) -> None:
    try:
        print(table(HEADER, rows(results)))
    except InputError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()

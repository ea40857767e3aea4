"""Where to tune: `python -m benchmarks.losses STORE... --solver pasa --peer ipopt --peer piqp`.

Lists the failures that a peer solves, then the worst losses to the best peer. It shows the tuning
half alone, so that the other half stays unseen. Problems with different solutions are no losses.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path

import click

from benchmarks.halves import Half
from benchmarks.standings import Standings
from pasabench.analysis.same_solution import objectives_agree
from pasabench.harness.store.reader import Line


@dataclass(frozen=True)
class Loss:
    ours: Line
    peer: Line
    metric: str

    @property
    def ratio(self) -> float:
        if self.ours["status"] != "solved":
            return inf
        return float(self.ours[self.metric] / self.peer[self.metric])

    def row(self) -> str:
        ours, peer, metric = self.ours, self.peer, self.metric
        outcome = f"{self.ratio:.2f}" if self.ratio < inf else ours["status"]
        return (
            f"{ours['problem']:12}{ours['class']:15}{ours['n']:>8}{ours['m']:>8}{outcome:>17}"
            f"{ours[metric] or 0:>11.3g}{peer[metric]:>11.3g}  {peer['solver']}"
        )


def losses(runs: Standings, solver: str, peers: Sequence[str], metric: str) -> Iterator[Loss]:
    by_problem: dict[str, dict[str, Line]] = defaultdict(dict)
    for record in runs.records:
        by_problem[record["problem_key"]][record["solver"]] = record
    for records in by_problem.values():
        ours = records.get(solver)
        if ours is None or ours["status"] == "unsupported":
            continue
        rivals = [records[name] for name in peers if name in records]
        if rivals := [rival for rival in rivals if _is_to_beat(rival, ours, metric)]:
            yield Loss(ours, min(rivals, key=lambda rival: rival[metric]), metric)


def _is_to_beat(peer: Line, ours: Line, metric: str) -> bool:
    if peer["status"] != "solved" or not peer[metric]:
        return False
    if ours["status"] != "solved":
        return True
    return bool(objectives_agree(ours["objective"], peer["objective"], ours["tol"]))


@click.command(help=__doc__)
@click.argument("stores", nargs=-1, required=True, type=Path)
@click.option("--solver", required=True)
@click.option("--peer", "peers", multiple=True, default=["ipopt"], show_default=True)
@click.option("--metric", type=click.Choice(["time", "nf", "ng"]), default="time")
@click.option("--most", default=40, show_default=True, help="The number of rows.")
def main(
    stores: tuple[Path, ...], solver: str, peers: tuple[str, ...], metric: str, most: int
) -> None:
    runs = Standings.read(*stores).in_half(Half.TUNING)
    worst = sorted(losses(runs, solver, peers, metric), key=lambda loss: -loss.ratio)
    print(f"{'problem':12}{'class':15}{'n':>8}{'m':>8}{'ratio':>17}{'ours':>11}{'best':>11}  peer")
    for loss in worst[:most]:
        print(loss.row())
    print(f"\n`{solver}` solves {runs.solved(solver)} of {runs.problems()}.")
    for peer in peers:
        ratio = runs.ratio(solver, peer, metric)
        print(f"`{peer}` solves {runs.solved(peer)}; our {metric} is {ratio:.3g} of its.")


if __name__ == "__main__":
    main()

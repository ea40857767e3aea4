"""What stopping on the check is worth: `python -m benchmarks.stopping`.

Our solvers stop at the first iterate that passes the check, and a peer stops on a test of its own.
This finds the fewest iterations after which each peer's answer would have passed. It counts
iterations, so it needs no quiet machine.
"""

from statistics import geometric_mean

import click

import pasabench
from pasabench.harness.measure.run import Run
from pasabench.harness.measure.terms import Terms
from pasabench.problems.catalog import Selection, select
from pasabench.sizes import SizeRange
from pasabench.solvers.registry import resolve

PEERS = {
    "ipopt": Selection(["cutest"]),
    "lbfgsb": Selection(["cutest"], classes=["unconstrained", "bound"]),
    "piqp": Selection(["maros-meszaros"], sizes=SizeRange(max_n=1000, max_m=1000)),
}
TERMS = Terms(time_limit=0.5)


def fewest_iterations(problem: pasabench.Problem, peer: str, taken: int, retries: int) -> int:
    """By bisection, which takes it that a peer's later iterates pass too."""
    failing, passing = 0, taken
    while passing - failing > 1:
        middle = (failing + passing) // 2
        run = Run(problem, resolve(peer, {"max_iterations": middle}), TERMS)
        if run.attempt(retries).status == "solved":
            passing = middle
        else:
            failing = middle
    return passing


@click.command(help=__doc__)
@click.option("--every", default=4, show_default=True, help="Take every so many problems.")
def main(every: int) -> None:
    for peer, selection in PEERS.items():
        ratios, tightened = [], 0
        for spec in select(selection)[::every]:
            problem = spec.load()
            result = pasabench.solve(problem, peer, time_limit=TERMS.time_limit)
            if result.status == "solved" and result.iterations:
                fewest = fewest_iterations(problem, peer, result.iterations, result.retries)
                ratios.append(result.iterations / fewest)
                tightened += result.retries > 0
        print(
            f"{peer}: {geometric_mean(ratios):.2f} times the iterations that the check needs, on"
            f" {len(ratios)} solved problems, {tightened} of them tightened"
        )


if __name__ == "__main__":
    main()

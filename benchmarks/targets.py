"""The solvers' targets, from the stores of the configs: `python -m benchmarks.targets [RESULTS]`.

It runs nothing, and prints Markdown. `python -m benchmarks` fills the stores first.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import click

from benchmarks.standings import Standings, Target
from pasabench.errors import InputError
from pasabench.harness.store.reader import MANIFEST

OWN_SOLVER = re.compile(r"\b(n?pasa|p?slqp|[ab]al)\b")
SIMPLE = ("unconstrained", "bound")
LINEAR = ("polyhedral", "qp", "lp")
STANDARD = ("standard-unconstrained", "standard-bound", "standard-polyhedral", "standard-programs")


def read(results: Path, *configs: str) -> Standings:
    return Standings.read(*(results / config for config in configs))


def pasa_with_bounds(results: Path) -> Iterator[Target]:
    yield read(results, "small").of(*SIMPLE).solves_as_many("small", "pasa", "ipopt")
    standard = read(results, "standard-unconstrained", "standard-bound")
    yield standard.solves_as_many("standard", "pasa", "ipopt")
    for where, runs in (("standard", standard), ("scalable", standard.scalable())):
        yield runs.costs_at_most(where, "pasa", "ipopt", 1 / 3)
        yield runs.costs_at_most(where, "pasa", "lbfgsb", 1)
        for metric, bound in (("time", 1), ("nf", 1.2), ("ng", 1.2)):
            unconstrained = runs.of("unconstrained")
            yield unconstrained.costs_at_most(where, "pasa", "cgdescent", bound, metric)


def pasa_on_polyhedra(results: Path) -> Iterator[Target]:
    sizes = {"small": ["small"], "standard": ["standard-polyhedral", "standard-programs"]}
    for size, configs in sizes.items():
        runs = read(results, *configs).of(*LINEAR)
        yield runs.solves_as_many(size, "pasa", "ipopt")
        yield Target(f"{size}: wins of `pasa` over `ipopt`", runs.wins("pasa", "ipopt"), ">=", 0.75)


def pasa_on_files(results: Path) -> Iterator[Target]:
    runs, where = read(results, "maros-meszaros"), "Maros–Meszaros"
    yield Target(f"{where}: solved of {runs.problems()}", runs.solved("pasa"), ">=", 115)
    yield runs.costs_at_most(where, "pasa", "ipopt", 1 / 5)
    yield runs.costs_at_most(where, "pasa", "piqp", 1.5)
    large = Standings([record for record in runs.records if (record["n"] or 0) >= 1000])
    yield large.costs_at_most(f"{where}, n >= 1,000", "pasa", "piqp", 1.5)
    runs = read(results, "netlib")
    yield Target(f"Netlib: solved of {runs.problems()}", runs.solved("pasa"), ">=", 80)


def pasa_overall(results: Path) -> Iterator[Target]:
    runs, where = read(results, *STANDARD, "maros-meszaros"), "standard and Maros–Meszaros"
    yield runs.solves_as_many(where, "pasa", "ipopt")
    yield Target(f"{where}: wins of `pasa` over `ipopt`", runs.wins("pasa", "ipopt"), ">=", 0.85)
    yield runs.costs_at_most(where, "pasa", "ipopt", 1 / 5)


def npasa(results: Path) -> Iterator[Target]:
    graphs = read(results, "paper-npasa-table1").records
    for solver, share, evaluations in (("npasa", 0.819, 14.5), ("npasa-cg", 0.77, 15.9)):
        own = [record for record in graphs if record["solver"] == solver]
        found = sum(bool(record.get("cycle_found")) for record in own) / len(own)
        mean = sum(record["nf"] or 0 for record in own) / len(own)
        yield Target(
            f"share of {len(own)} graphs where `{solver}` finds a cycle", found, ">=", share
        )
        yield Target(f"mean nf of `{solver}` on them", mean, "<=", evaluations)
    runs = read(results, "standard-polyhedral")
    yield runs.solves_as_many("polyhedral", "npasa", "ipopt")
    wins = runs.wins("npasa", "npasa-cg", "pasa", "ipopt", metric="nf")
    yield Target("polyhedral: wins of `npasa` on nf, among four", wins, ">=", 0.7)
    runs = read(results, "standard-bound", "standard-polyhedral")
    for where, part in (("standard", runs), ("scalable", runs.scalable())):
        yield part.costs_at_most(f"bound and polyhedral, {where}", "npasa", "ipopt", 1)


def slqp(results: Path) -> Iterator[Target]:
    small, peers = read(results, "small"), read(results, "scipy-peers")
    programs, nonlinear = small.of("qp"), small.of("nonlinear")
    of_ipopt = nonlinear.having("solved", "ipopt")
    for solver in ("slqp", "pslqp"):
        share = programs.solved(solver) / programs.problems()
        yield Target(f"qp: share of {programs.problems()} solved by `{solver}`", share, ">=", 0.93)
        share = len(nonlinear.having("solved", solver) & of_ipopt) / len(of_ipopt)
        what = f"nonlinear: share of `ipopt`'s {len(of_ipopt)} solved by `{solver}`"
        yield Target(what, share, ">=", 0.86)
        for peer in ("trust-constr", "slsqp"):
            what = f"nonlinear: solved by `{solver}`, against `{peer}` on {peers.problems()}"
            yield Target(what, nonlinear.solved(solver), ">", peers.solved(peer))
        for where, runs in (("nonlinear", nonlinear), ("all classes", small)):
            yield runs.costs_at_most(where, solver, "ipopt", 3)


def aal(results: Path) -> Iterator[Target]:
    small = read(results, "small")
    nonlinear = small.of("nonlinear")
    share = nonlinear.solved("aal") / nonlinear.solved("ipopt")
    yield Target("nonlinear: solved by `aal` / by `ipopt`", share, ">=", 0.8)
    for where, runs in (("nonlinear", nonlinear), ("all classes", small)):
        yield runs.costs_at_most(where, "aal", "ipopt", 2)


def crashes(results: Path) -> Iterator[Target]:
    runs = Standings.read(*(path.parent for path in sorted(results.glob(f"*/{MANIFEST}"))))
    if own := [record for record in runs.records if OWN_SOLVER.search(record["solver"])]:
        crashed = sum(record["status"] == "crashed" for record in own)
        yield Target(f"`crashed` among {len(own)} runs of our solvers", crashed, "<=", 0)


SECTIONS = {
    "PASA without constraints or with bounds": pasa_with_bounds,
    "PASA on CUTEst's polyhedra": pasa_on_polyhedra,
    "PASA on the file suites": pasa_on_files,
    "PASA overall": pasa_overall,
    "NPASA": npasa,
    "SLQP": slqp,
    "AAL": aal,
    "All families": crashes,
}


@click.command(help=__doc__)
@click.argument("results", type=Path, default="results/bench")
def main(results: Path) -> None:
    for title, targets in SECTIONS.items():
        print(f"\n### {title}\n\n| what | figure | target | |\n| --- | --- | --- | --- |")
        try:
            for target in targets(results):
                print(target.row())
        except InputError as error:
            print(f"\nNot measured: {error}")


if __name__ == "__main__":
    main()

"""The SIF decoder against its targets. Without arguments, every part runs.

`agreement` and `growth` need the files of cutest-full; the others need pycutest too.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import click
import numpy as np

from benchmarks.cutest_reference import REFERENCE, mismatches, probe_values, reference_rows
from benchmarks.evaluator import growth, report, time_against_fortran
from pasabench.errors import InputError
from pasabench.problems.cutest import full, index, sif
from pasabench.problems.cutest.description import describe
from pasabench.problems.spec import ProblemSpec
from pasabench.record import format_params

# Each side starts its clock in a new process, once its own package and SciPy are imported.
FIRST_EVALUATION = {
    "ours": """
import time, scipy.sparse, pasabench
start = time.perf_counter()
problem = pasabench.load("PROBLEM.SIF", backend="sif")
problem.objective(problem.x0)
print(time.perf_counter() - start)
""",
    "pycutest": """
import time, scipy.sparse, pycutest
start = time.perf_counter()
problem = pycutest.import_problem("PROBLEM", drop_fixed_variables=False)
problem.obj(problem.x0)
print(time.perf_counter() - start)
""",
}
LARGEST_OTHER_SIZE = 2000


def at_hand(size: str = "small") -> list[ProblemSpec]:
    specs = (make() for make in full.candidates(size, "sif", None).values())
    return [spec for spec in specs if spec.digest]


def decodable(every: int) -> list[ProblemSpec]:
    """Every so many, in the order of their names."""
    return [spec for spec in at_hand() if "refused" not in index.entry(spec.name, index.FULL)][
        ::every
    ]


def in_fortran(spec: ProblemSpec) -> ProblemSpec:
    return replace(spec, loader=sif.LOADERS["pycutest"])


def agreement(every: int) -> None:
    rows = reference_rows() + reference_rows(REFERENCE.with_name("cutest-more.csv"))
    expected = {(row.get("sif", row["name"]), row.get("size", "small")): row for row in rows}
    small = at_hand()[::every]
    names = {spec.name for spec in small}
    standard = [spec for spec in at_hand("standard") if spec.params and spec.name in names]
    loaded = matching = compared = 0
    for size, spec in [("small", each) for each in small] + [("standard", s) for s in standard]:
        try:
            values = probe_values(spec.load())
        except InputError as error:
            click.echo(f"  {spec.name} is refused at line {str(error).partition(':')[2]}")
            continue
        loaded += size == "small"
        if row := expected.get((spec.name, size)):
            wrong = mismatches(values, row)
            compared, matching = compared + 1, matching + (not wrong)
            if wrong:
                click.echo(f"  {spec.name} ({size}) differs in {', '.join(wrong)}. {spec.note}")
    report("files that load", f"{loaded} of {len(small)}", "at least 1,340 of 1,361")
    report("their reference rows that match Fortran", f"{matching} of {compared}", "all")


def other_sizes(every: int) -> None:
    """Against pycutest, at the largest other value that each file suggests for its first size."""
    agreeing: list[bool] = []
    for spec in list(_resized(decodable(1)))[::every]:
        wrong = mismatches(probe_values(spec.load()), probe_values(in_fortran(spec).load()))
        agreeing.append(not wrong)
        if wrong:
            click.echo(f"  {spec.name} {format_params(spec.params)} differs in {', '.join(wrong)}")
    report("other sizes that match Fortran", f"{sum(agreeing)} of {len(agreeing)}", "all")


def _resized(specs: list[ProblemSpec]) -> Iterator[ProblemSpec]:
    for spec in specs:
        told, standard = describe(spec), index.facts(spec.name, "standard", index.FULL)
        for name, values in list(told.suggested.items())[:1]:
            known = told.defaults[name], standard.get("params", {}).get(name)
            bound = min(LARGEST_OTHER_SIZE, max(filter(None, known), default=0))
            if others := [value for value in values if value not in known and value < bound]:
                yield sif.with_params(spec, {name: others[-1]})


def decoding(every: int) -> None:
    """Wall times, with empty caches."""
    times = [
        [_first_evaluation(spec, side) for side in FIRST_EVALUATION] for spec in decodable(every)
    ]
    ours, theirs = (median(side) for side in zip(*times, strict=True))
    report(
        "from file to first value, ours and pycutest's: median", f"{ours:.2f} and {theirs:.2f} s"
    )
    ratios = [a / b for a, b in times]
    figure = f"{median(ratios):.3f} ({max(ratios):.2f})"
    report(f"  ours over pycutest's: median (worst) of {len(ratios)}", figure, "at most 0.1")


def _first_evaluation(spec: ProblemSpec, side: str) -> float:
    with TemporaryDirectory() as folder:
        Path(folder, "PROBLEM.SIF").write_bytes(sif.verified_content(spec))
        own = ("PASABENCH_CACHE",) if side == "ours" else ("MASTSIF", "PYCUTEST_CACHE")
        command = [sys.executable, "-c", FIRST_EVALUATION[side]]
        environment = os.environ | dict.fromkeys(own, folder)
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise InputError(f"{side} failed on {spec.name}: {done.stderr.strip()[-200:]}")
    return float(done.stdout.split()[-1])


def evaluation(every: int) -> None:
    """On the problems that the embedded suite lacks."""
    new = [spec for spec in decodable(1) if not index.known_name(spec.name)][::every]
    time_against_fortran(((spec, in_fortran(spec)) for spec in new), "at most 0.5")


PARTS: dict[str, tuple[Callable[[int], None], int]] = {
    "agreement": (agreement, 1),
    "sizes": (other_sizes, 10),
    "decoding": (decoding, 40),
    "evaluation": (evaluation, 8),
    "growth": (lambda _: growth("sif"), 1),
}
"""Each with its usual step through the problems."""


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--every", type=click.IntRange(1), help="Take every so many problems.")
def main(parts: tuple[str, ...], every: int | None) -> None:
    for name in parts or PARTS:
        measure, usual = PARTS[name]
        try:
            with np.errstate(all="ignore"):
                measure(every or usual)
        except InputError as error:
            click.echo(f"{name} is not measured: {error}")


if __name__ == "__main__":
    main()

"""The compiled CUTEst evaluator against its targets. Without arguments, every part runs.

Times are CPU times. Evaluations alternate between two points, so none is answered from memory.
"""

import os
import signal
import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from types import FrameType
from typing import Any
from unittest.mock import patch

import click
import numpy as np

from benchmarks.cutest_reference import (
    direction,
    mismatches,
    original_problem,
    original_values,
    probe,
    probe_values,
    recipe,
    reference_rows,
)
from pasabench.arrays import Vector
from pasabench.errors import InputError
from pasabench.problems import cutest
from pasabench.problems.cutest.fortran import FortranEvaluator
from pasabench.problems.cutest.sif import numbers, read_sif
from pasabench.problems.cutest.structure import build_structure
from pasabench.problems.formats.sif.decoder import read_structure
from pasabench.problems.problem import Problem
from pasabench.problems.spec import ProblemSpec

TENFOLD = {
    "ARWHEAD": {"N": 50_000},
    "CVXQP1": {"N": 100_000},
    "EIGENACO": {"N": 108},
    "FMINSURF": {"P": 237},
    "INDEFM": {"N": 1_000_000},
    "LUKVLE1": {"N": 100_000},
    "POWER": {"N": 100_000},
    "TORSION1": {"Q": 117},
}
"""Sizes with ten times the standard data. EIGENACO, FMINSURF and POWER have dense Hessians."""
LARGEST_RATIO = 5000
"""S2MPJ's evaluation is stopped at this many times ours, so its ratios are lower bounds."""
LONGEST_CONSTRUCTION = 20.0
FIRST_LOAD = """
import sys, time
import pasabench.problems.problem
from pasabench import load
start = time.perf_counter()
load(sys.argv[1], size="standard")
print(time.perf_counter() - start)
"""


def report(what: str, figure: str, target: str = "") -> None:
    click.echo(f"{what:<64}{figure:>22}   {target and f'target: {target}'}".rstrip())


def seconds_per_call(function: Callable[[Vector], Any], problem: Problem) -> float:
    """The best of three batches, each of at least five milliseconds."""
    first = probe(problem)
    second = first + 1e-6 * direction(problem)
    function(second)
    pairs = 1
    times: list[float] = []
    while len(times) < 3:
        start = process_time()
        for _ in range(pairs):
            function(first)
            function(second)
        if (elapsed := process_time() - start) < 0.005:
            pairs *= 4
        else:
            times.append(elapsed / (2 * pairs))
    return min(times)


def scalable(every: int = 1) -> list[ProblemSpec]:
    """Every so many, in the order of their names, of the problems with a standard size."""
    return [spec for spec in cutest.specs("standard") if spec.params][::every]


@contextmanager
def empty_cache() -> Iterator[None]:
    with TemporaryDirectory() as folder, patch.dict(os.environ, PASABENCH_CACHE=folder):
        yield


@contextmanager
def stopped_after(seconds: float) -> Iterator[None]:
    def stop(number: int, frame: FrameType | None) -> None:
        raise TimeoutError

    signal.signal(signal.SIGPROF, stop)
    # The timer repeats because S2MPJ has handlers that swallow every exception.
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.01)
    try:
        with suppress(TimeoutError):
            yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def agreement() -> None:
    rows = reference_rows()
    for agrees in ("yes", "likely"):
        chosen = [row for row in rows if row["agrees"] == agrees]
        loaded = ((row, cutest.find(row["sif"], row["size"]).load()) for row in chosen)
        wrong = [problem for row, problem in loaded if mismatches(probe_values(problem), row)]
        matching = f"{len(chosen) - len(wrong)} of {len(chosen)}"
        target = "all" if agrees == "yes" else "all, unless S2MPJ itself differs"
        report(f"rows with agrees = {agrees} that match Fortran", matching, target)
        for problem in wrong:
            differing = mismatches(original_values(problem), probe_values(problem))
            report(f"  {problem.name} against S2MPJ itself", ", ".join(differing) or "the same")
    specs = cutest.specs("small")
    compiled = sum("interpreted" not in spec.load().marks for spec in specs)
    share = f"{compiled} of {len(specs)}, {compiled / len(specs):.1%}"
    report("problems that run compiled", share, "at least 99%")


def s2mpj(every: int) -> None:
    ratios, sample = [], scalable(every)
    for spec in sample:
        problem, original = spec.load(), None
        with stopped_after(LONGEST_CONSTRUCTION):
            original = original_problem(problem)
        if original is None or not (len(original.objgrps) or hasattr(original, "H")):
            continue
        ours, x = seconds_per_call(problem.objective_gradient, problem), probe(problem)
        start = process_time()
        with stopped_after(LARGEST_RATIO * ours):
            original.fgx(x)
        ratios.append(min((process_time() - start) / ours, LARGEST_RATIO))
    what = f"f and g, S2MPJ's time over ours, {len(ratios)} of {len(sample)} sampled: "
    report(what + "median", f"at least {median(ratios):.0f}", "at least 500")
    report(what + "least", f"at least {min(ratios):.0f}")


def fortran(every: int) -> None:
    sample = [spec for spec in scalable(every) if not spec.note]
    pairs = ((spec, cutest.find(spec.name, "standard", backend="pycutest")) for spec in sample)
    time_against_fortran(pairs, "at most 1; the goal is 0.5")


def time_against_fortran(pairs: Iterable[tuple[ProblemSpec, ProblemSpec]], target: str) -> None:
    ratios: dict[str, list[float]] = {}
    agreeing: list[bool] = []
    try:
        for ours, theirs in ((a.load(), b.load()) for a, b in pairs):
            agreeing.append(not mismatches(probe_values(ours), probe_values(theirs)))
            for what, (mine, native) in _paired_calls(ours, theirs).items():
                ratio = seconds_per_call(mine, ours) / seconds_per_call(native, ours)
                ratios.setdefault(what, []).append(ratio)
    except InputError as error:
        click.echo(f"no comparison with Fortran: {error}")
        return
    figure = f"{sum(agreeing)} of {len(agreeing)}"
    report("sampled problems with the same values through pycutest", figure)
    for what, values in ratios.items():
        figure = f"{median(values):.3f} ({max(values):.2f})"
        report(f"{what}, our time over Fortran's: median (worst) of {len(values)}", figure, target)


def _paired_calls(ours: Problem, theirs: Problem) -> dict[str, tuple[Any, Any]]:
    """Fortran is timed in pycutest's C module, without the layers that we put around it."""
    assert isinstance(theirs.evaluator, FortranEvaluator)
    mine, native = ours.evaluator, theirs.evaluator.module
    y, v = np.ones(ours.m), direction(ours)
    multipliers = (y,) if ours.m else ()
    calls: dict[str, tuple[Any, Any]] = {
        "f and g": (mine.objective_gradient, lambda x: native.obj(x, True)),
        "Hessian product": (
            lambda x: mine.hessian_product(x, y, v),
            lambda x: native.hprod(v, x, *multipliers),
        ),
    }
    if ours.m:
        calls["c and J"] = (lambda x: (mine.constraints(x), mine.jacobian_values(x)), native.scons)
    return calls


def loading() -> None:
    specs = [spec for spec in scalable() if spec.n and 9_900 <= spec.n <= 10_100]
    times = {}
    for spec in specs:
        spec.load()
        start = process_time()
        spec.load()
        times[spec.name] = 1e3 * (process_time() - start)
    slowest = max(times, key=times.__getitem__)
    figure = f"{median(times.values()):.1f} ({times[slowest]:.1f}) ms"
    report(f"cached load, n near 10,000: median (worst) of {len(specs)}", figure, "under 50 ms")
    for name in ("CVXQP1", slowest):
        seconds = float(subprocess.check_output([sys.executable, "-c", FIRST_LOAD, name]))
        what = f"  {name} by name, first in a process, wall time after imports"
        report(what, f"{1e3 * seconds:.1f} ms", "under 50 ms")


def build() -> None:
    with empty_cache():
        start, specs = process_time(), cutest.specs("standard")
        for spec in specs:
            spec.load()
        figure = f"{(process_time() - start) / 60:.1f} min"
    report(f"all {len(specs)} at standard size, from an empty cache", figure, "at most 15 min")


def growth(backend: str = "embedded") -> None:
    click.echo("growth over that of the data, at ten times the standard size (linear is 1):")
    for name, params in TENFOLD.items():
        specs = (cutest.find(name, "standard", given, backend) for given in ({}, params))
        before, after = map(_costs, specs)
        factor = after.pop("data") / before["data"]
        figures = (f"{key} {after[key] / before[key] / factor:.2f}" for key in after)
        click.echo(f"  {name:<10}data × {factor:<6.1f}{'   '.join(figures)}")


def _costs(spec: ProblemSpec) -> dict[str, float]:
    with empty_cache():
        start = process_time()
        spec.load()
        costs = {"build": process_time() - start}
    with empty_cache():
        tracemalloc.start()
        spec.load()
        costs["build memory"] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        tracemalloc.start()
        problem = spec.load()
    probe_values(problem)
    costs["memory"] = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    y, v = np.ones(problem.m), np.ones(problem.n)
    costs["f and g"] = seconds_per_call(problem.objective_gradient, problem)
    costs["product"] = seconds_per_call(lambda x: problem.hessian_product(x, y, v), problem)
    if spec.path:
        data = read_structure(read_sif(spec), spec.path, numbers(spec))
    else:
        data = build_structure(*recipe(problem))
    arguments = sum(family.variables.size for family in data.element_families)
    return costs | {"data": problem.n + data.linear.nnz + data.weights.nnz + arguments}


PARTS = ("agreement", "loading", "s2mpj", "fortran", "growth", "build")


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option(
    "--every",
    default=10,
    type=click.IntRange(1),
    help="Time S2MPJ and Fortran on every so many problems: each is slow to build.",
)
def main(parts: tuple[str, ...], every: int) -> None:
    sampled = partial(s2mpj, every), partial(fortran, every)
    calls: list[Callable[[], None]] = [agreement, loading, *sampled, growth, build]
    with np.errstate(all="ignore"):
        for name, call in zip(PARTS, calls, strict=True):
            if name in (parts or PARTS):
                call()


if __name__ == "__main__":
    main()

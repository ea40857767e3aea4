"""How time and memory grow on banded problems: `python -m benchmarks.growth`. Linux only.

Each solver runs at the standard size and at ten times it, in a fresh process. Time is a whole solve
over its iterations, the least of a few repeats. Memory is what a solve adds to the resident peak.
"""

import ctypes
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import click

import pasabench
from benchmarks.papers.output import table
from pasabench.report.formats import number

FACTOR = 10
TARGET = 15
SECONDS, REPEATS = 10.0, 5
NONLINEAR = ("BROYDN3D", "DTOC5", "LUKVLE1", "LUKVLI3", "CLNLBEAM")
LINEAR = ("BDQRTIC", "MCCORMCK", "DTOC3", "HAGER2", "LISWET2")
SIZE_PARAMETERS = {"CLNLBEAM": "NI"}
PROBLEMS = {"pasa": LINEAR, "npasa": LINEAR, "pslqp": NONLINEAR, "aal": NONLINEAR}
HEADER = ("solver", "problem", "n", "status", "iterations", "time per iteration", "memory")


@dataclass(frozen=True)
class Cost:
    n: int
    status: str
    iterations: int
    seconds_per_iteration: float
    kilobytes: int


def kilobytes(field: str) -> int:
    return int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0])


def cost(solver: str, name: str, factor: int) -> Cost:
    parameter = SIZE_PARAMETERS.get(name, "N")
    size = int(pasabench.load(name, size="standard").params[parameter])
    warm_up, problem = (
        pasabench.load(name, size="standard", params={parameter: value})
        for value in (size // FACTOR, factor * size)
    )
    pasabench.solve(warm_up, solver, time_limit=SECONDS)  # Imports are no part of the memory.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from the present size.
    before = kilobytes("VmRSS")
    results = [pasabench.solve(problem, solver, time_limit=SECONDS)]
    added = kilobytes("VmHWM") - before
    while len(results) < REPEATS and sum(result.time for result in results) < 1:
        results.append(pasabench.solve(problem, solver, time_limit=SECONDS))
    best = min(results, key=lambda result: result.time)
    iterations = max(1, best.iterations or 0)
    return Cost(problem.n, str(best.status), iterations, best.time / iterations, added)


def growth(small: float, large: float) -> str:
    return number(large / small) if large <= TARGET * small else f"**{number(large / small)}**"


def row(solver: str, name: str) -> list[object]:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        small, large = fresh.map(cost, [solver] * 2, [name] * 2, (1, FACTOR))
    return [
        *(f"`{solver}`", name, f"{small.n}, {large.n}", f"{small.status}, {large.status}"),
        f"{small.iterations}, {large.iterations}",
        growth(small.seconds_per_iteration, large.seconds_per_iteration),
        growth(small.kilobytes, large.kilobytes),
    ]


@click.command(help=__doc__)
@click.argument("solvers", nargs=-1, type=click.Choice(list(PROBLEMS)))
def main(solvers: tuple[str, ...]) -> None:
    rows = [row(solver, name) for solver in solvers or PROBLEMS for name in PROBLEMS[solver]]
    print(table(HEADER, rows))
    print(f"\nThe last two columns are factors of growth. Bold ones are over the target, {TARGET}.")


if __name__ == "__main__":
    main()

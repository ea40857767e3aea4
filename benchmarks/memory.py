"""The solvers' memory: `python -m benchmarks.memory [npasa] [aal]`. It runs on Linux only.

npasa: the peak resident size of a fresh process, on the largest problems of the standard size.
aal: the heap that a solve adds, by glibc's own count, at the standard size and at ten times it.
"""

import ctypes
import gc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

import pasabench
from benchmarks.halves import family
from pasabench.problems import cutest
from pasabench.problems.spec import ProblemSpec

SECONDS = 2.0

TARGET_MEGABYTES = 1024
LARGE = 400
ROWS_SHOWN = 5

FACTOR = 10
TARGET_GROWTH = 1.1 * FACTOR
ITERATIONS = 3
# GILBERT's single row is dense, and so would be the Hessian of its augmented Lagrangian.
SIZE_PARAMETERS = {"GILBERT": "N", "DTOC5": "N", "LUKVLI3": "N"}


def large_problems() -> list[ProblemSpec]:
    """The largest of each family, in the classes `bound` and `polyhedral`."""
    specs = [
        spec
        for spec in cutest.specs("standard")
        if spec.problem_class in ("bound", "polyhedral") and (spec.n or 0) >= LARGE
    ]
    specs.sort(key=lambda spec: spec.n or 0)
    return list({family(spec.name): spec for spec in specs}.values())


def resident_megabytes(spec: ProblemSpec, solver: str) -> float:
    """This process's peak after a solve. `ru_maxrss` would include that of its parent."""
    pasabench.solve(spec.load(), solver, time_limit=SECONDS)
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def npasa() -> None:
    specs = large_problems()
    for spec in specs:
        spec.load()  # Compiling a problem is no part of a solver's memory.
    print(f"Resident megabytes within {SECONDS:g} s, with Python and the problem.")
    for solver in ("npasa", "npasa-cg"):
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
            peaks = list(fresh.map(resident_megabytes, specs, [solver] * len(specs)))
        print(f"{solver}: at most {max(peaks):.0f} on {len(specs)} problems", end="")
        print(f" (target {TARGET_MEGABYTES})")
        worst = sorted(zip(peaks, specs, strict=True), key=lambda pair: -pair[0])
        for peak, spec in worst[:ROWS_SHOWN]:
            print(f"  {spec.name:10}{spec.n:8}{peak:8.0f}")


class HeapInfo(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    _fields_ = [
        (name, ctypes.c_size_t)
        for name in (
            *("arena", "ordblks", "smblks", "hblks", "hblkhd"),
            *("usmblks", "fsmblks", "uordblks", "fordblks", "keepcost"),
        )
    ]


def heap_megabytes() -> float:
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = HeapInfo
    info = mallinfo()
    return float(info.uordblks + info.hblkhd) / 2**20


def megabytes_of_solve(problem: pasabench.Problem, **options: float) -> float:
    """The most that is held after any of the first iterations."""
    gc.collect()
    before, samples = heap_megabytes(), []
    pasabench.solve(
        problem,
        "aal",
        time_limit=SECONDS,
        options={"max_iterations": ITERATIONS, **options},
        log=lambda row: samples.append(heap_megabytes()),
    )
    return max(samples) - before


def aal() -> None:
    megabytes_of_solve(pasabench.load("HS71"))
    print("Megabytes; `growth` leaves out the kept CG directions, whose memory is a fixed cap.")
    print(f"{'problem':10}{'n':>8}{'default':>10}{'no directions':>15}{'growth':>8}")
    for name, parameter in SIZE_PARAMETERS.items():
        standard = pasabench.load(name, size="standard")
        size = FACTOR * int(standard.params[parameter])
        large = pasabench.load(name, size="standard", params={parameter: size})
        least = []
        for problem in (standard, large):
            # The first solve also pays for the evaluator's own buffers.
            default = megabytes_of_solve(problem)
            least.append(megabytes_of_solve(problem, direction_memory=0))
            row = f"{name:10}{problem.n:8}{default:10.1f}{least[-1]:15.1f}"
            verdict = f"{least[-1] / least[0]:8.1f}  target: at most {TARGET_GROWTH:g}"
            print(row + (verdict if problem is large else ""))


PARTS = {"npasa": npasa, "aal": aal}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    for name in parts or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()

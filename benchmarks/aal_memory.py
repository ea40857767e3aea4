"""aal's memory at the standard size and at ten times it: `python -m benchmarks.aal_memory`.

The figure is the heap that a solve adds, by glibc's own count, so this runs on Linux only.
"""

import ctypes
import gc

import pasabench

FACTOR = 10
TARGET_GROWTH = 1.1 * FACTOR
ITERATIONS = 3
SECONDS = 2.0
# GILBERT's single row is dense, and so would be the Hessian of its augmented Lagrangian.
SIZE_PARAMETERS = {"GILBERT": "N", "DTOC5": "N", "LUKVLI3": "N"}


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


def main() -> None:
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


if __name__ == "__main__":
    main()

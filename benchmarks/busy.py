"""A time ratio on a quiet core and on a busy one: `python -m benchmarks.busy`. Linux only.

IPOPT's time over PASA's, with three endless processes pinned to the solvers' core.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import geometric_mean

from pasabench.harness.store.reader import Line, read_store

TARGET = 1.25
PROBLEMS = [
    f"HS{k}" for k in (1, 2, 3, 4, 5, 9, 21, 24, 28, 35, 36, 37, 38, 44, 45, 48, 49, 50, 51, 52)
]
LARGER = ["TORSION1", "JNLBRNG1", "ARWHEAD", "DIXMAANB"]


@contextmanager
def busy(count: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(count):
            hog = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(hog.kill)
        yield


def measure(busy_processes: int) -> dict[str, tuple[float, bool]]:
    """For each problem, the ratio and whether it is marked."""
    problems = [f"--problem={name}" for name in PROBLEMS + LARGER]
    with tempfile.TemporaryDirectory() as out, busy(busy_processes):
        run = [
            "run",
            *problems,
            "--size=standard",
            "--solver=ipopt",
            "--solver=pasa",
            f"--out={out}",
        ]
        subprocess.run([sys.executable, "-m", "pasabench", *run], check=True, capture_output=True)
        records: list[Line] = read_store(out).records
    return {
        ipopt["problem"]: (ipopt["time"] / pasa["time"], ipopt["disturbed"] or pasa["disturbed"])
        for ipopt, pasa in zip(records[::2], records[1::2], strict=True)
    }


def main() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    quiet, loaded = measure(0), measure(3)
    print(
        f"marked on the quiet core: {sum(marked for _, marked in quiet.values())} of {len(quiet)}"
    )
    changes = {
        name: ratio / quiet[name][0] for name, (ratio, marked) in loaded.items() if not marked
    }
    print(f"marked on the busy core: {len(loaded) - len(changes)} of {len(loaded)}")
    if changes:
        values = changes.values()
        print(
            f"unmarked ratios, busy over quiet: {geometric_mean(values):.2f} in the mean, from"
            f" {min(values):.2f} to {max(values):.2f} (target: within {TARGET})"
        )


if __name__ == "__main__":
    main()

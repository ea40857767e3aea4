"""What the harness itself costs: `python -m benchmarks.harness`.

A solver that returns its starting point at once is run on the Hock–Schittkowski problems, whose
compiled forms are in the cache. All of the command's time is then overhead: starting, loading,
checking, and writing the store.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from pasabench.harness.store.reader import read_store

TARGET_MS_PER_RUN = 20
TARGET_HELP_SECONDS = 0.3
IDLE_ADAPTER = """\
from pasabench import Outcome, Solution, Solver

SOLVER = Solver(lambda problem, options, budget: Solution(problem.x0, outcome=Outcome.STALLED))
"""


def seconds_of(*arguments: str | Path) -> float:
    start = perf_counter()
    subprocess.run([sys.executable, "-m", "pasabench", *arguments], check=True, capture_output=True)
    return perf_counter() - start


def time_runs(adapter: Path, pattern: str) -> tuple[float, int]:
    """The median wall time of the command, after one that fills the cache, and its runs."""
    times = []
    for _ in range(4):
        with tempfile.TemporaryDirectory() as out:
            selectors = ("--suite", "cutest", "--problem", pattern)
            times.append(seconds_of("run", *selectors, "--solver", adapter, "--out", out))
            runs = len(read_store(out).records)
    return median(times[1:]), runs


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        adapter = Path(folder, "idle.py")
        adapter.write_text(IDLE_ADAPTER)
        start_up, _ = time_runs(adapter, "HS1")
        seconds, runs = time_runs(adapter, "HS*")
    per_run = 1e3 * (seconds - start_up) / (runs - 1)
    print(f"overhead per run: {per_run:.1f} ms over {runs} runs (target {TARGET_MS_PER_RUN})")
    print(f"start-up of a run, once: {start_up:.2f} s")
    help_seconds = median(seconds_of("--help") for _ in range(9))
    print(f"pasabench --help: {help_seconds:.3f} s (target {TARGET_HELP_SECONDS})")


if __name__ == "__main__":
    main()

"""Our default solvers beside those of another checkout: `python -m benchmarks.earlier FOLDER`.

FOLDER is a checkout that has been built in place. Each version runs in a process of its own, and
the two take turns on every problem.
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean

import click

from pasabench.analysis.same_solution import objectives_agree
from pasabench.harness.process.worker import ONE_THREAD
from pasabench.problems.catalog import Selection, select

TARGET = 1.05
TOL = 1e-6
# It uses only what every release has.
SERVER = """
import functools, json, sys, pasabench
load = functools.lru_cache(1)(pasabench.load)
for line in sys.stdin:
    name, suite, size, solver, limit = json.loads(line)
    result = pasabench.solve(load(name, suite=suite, size=size), solver, time_limit=limit)
    print(json.dumps([result.status, result.objective, result.time]), flush=True)
"""


def ask(server: subprocess.Popen[str], *request: object) -> tuple[str, float, float]:
    assert server.stdin
    assert server.stdout
    print(json.dumps(request), file=server.stdin, flush=True)
    status, objective, seconds = json.loads(server.stdout.readline())
    return status, objective, seconds


def fastest_ratio(servers: list[subprocess.Popen[str]], request: tuple, seconds: float) -> float:
    rounds = 9 if seconds < 0.005 else 3 if seconds < 0.1 else 1
    before, now = zip(*([ask(s, *request)[2] for s in servers] for _ in range(rounds)), strict=True)
    return min(now) / min(before)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--suite", default="cutest", show_default=True)
@click.option("--size", default="small", show_default=True)
@click.option("--solver", "solvers", multiple=True, default=["pasa", "npasa", "pslqp", "aal"])
@click.option("--every", default=1, show_default=True, help="Take every so many problems.")
@click.option("--time-limit", default=1.0, show_default=True)
def main(
    folder: Path, suite: str, size: str, solvers: list[str], every: int, time_limit: float
) -> None:
    solved: dict[str, list[set[str]]] = defaultdict(lambda: [set(), set()])
    ratios: dict[str, list[float]] = defaultdict(list)
    with ExitStack() as stack:
        servers = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", SERVER],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=os.environ | ONE_THREAD | {"PYTHONPATH": str(root / "src")},
                )
            )
            for root in (folder, Path(__file__).parents[1])
        ]
        for spec in select(Selection([suite], size=size))[::every]:
            for solver in solvers if not spec.path or Path(spec.path).exists() else ():
                request = (spec.name, suite, size, solver, time_limit)
                before, now = (ask(server, *request) for server in servers)
                for names, (status, _, _) in zip(solved[solver], (before, now), strict=True):
                    names.update([spec.name] * (status == "solved"))
                if before[0] == now[0] == "solved" and objectives_agree(before[1], now[1], TOL):
                    ratios[solver].append(fastest_ratio(servers, request, before[2]))
    for solver, (earlier, present) in solved.items():
        print(
            f"{solver}: solves {len(present)}, and did {len(earlier)}, in"
            f" {geometric_mean(ratios[solver]):.3f} times the time (target {TARGET});"
            f" lost {sorted(earlier - present)}, gained {sorted(present - earlier)}"
        )


if __name__ == "__main__":
    main()

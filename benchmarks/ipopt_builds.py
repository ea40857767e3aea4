"""The default IPOPT against another build: `python -m benchmarks.ipopt_builds PYTHON`.

PYTHON is an interpreter that has pasabench and the other build's cyipopt, such as conda-forge's.
A process holds one build, so two processes take turns on each problem. A time is the median of
the samples after the first.
"""

import json
import os
import subprocess
import sys
from statistics import geometric_mean, median
from typing import Any

import click

import pasabench
from pasabench.solvers.registry import resolve

TARGET = 1.15
PROBLEMS = {
    "cutest": """
        ROSENBR HS71 HS106 HS118 CORE1 LAKES AIRPORT ACOPR30 ARGTRIG BRATU2D""",
    "maros-meszaros": "DUAL3 QSHIP04S CVXQP1_M CVXQP3_M AUG3DCQP CONT-050 CONT-100 STCQP2",
    "netlib": "25fv47 degen2",
}


def serve() -> None:
    """Solve the problem named on each line of the input."""
    print(json.dumps(dict(resolve("ipopt").solver.build)), flush=True)
    loaded: dict[str, pasabench.Problem] = {}
    for line in sys.stdin:
        if line not in loaded:
            suite, name = line.split()
            loaded = {line: pasabench.load(name, suite=suite, size="standard")}
        result = pasabench.solve(loaded[line], "ipopt")
        fields = ("n", "m", "status", "iterations", "time", "cpu_time")
        print(json.dumps({field: getattr(result, field) for field in fields}), flush=True)


def start(python: str, build: str) -> subprocess.Popen[str]:
    command = [python, "-c", "from benchmarks.ipopt_builds import serve; serve()"]
    environment = os.environ | {"PASABENCH_IPOPT": build}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=environment, text=True, bufsize=1, **pipes)


def ask(server: subprocess.Popen[str], request: str = "") -> dict[str, Any]:
    if request:
        print(request, file=server.stdin)
    if line := server.stdout.readline():
        return json.loads(line)
    raise click.ClickException(f"{server.args[0]} has stopped, with the error above.")


def compare(
    servers: tuple[subprocess.Popen[str], ...], request: str, samples: int, clock: str
) -> float:
    rounds = [[ask(server, request) for server in servers] for _ in range(samples + 1)]
    default, other = (median(turn[k][clock] for turn in rounds[1:]) for k in range(2))
    first = rounds[0][0]
    runs = " and ".join(f"{run['status']} in {run['iterations']}" for run in rounds[0])
    print(
        f"{request.split()[1]:10} n={first['n']:<6} m={first['m']:<6} {1e3 * default:8.2f} ms"
        f" {1e3 * other:8.2f} ms  {default / other:.2f}  {runs} iterations"
    )
    return default / other


@click.command(help=__doc__)
@click.argument("python", type=click.Path(exists=True, dir_okay=False))
@click.option("--samples", type=click.IntRange(1), default=5, show_default=True)
@click.option("--clock", type=click.Choice(["time", "cpu_time"]), default="time", show_default=True)
def main(python: str, samples: int, clock: str) -> None:
    with start(sys.executable, "casadi") as default, start(python, "cyipopt") as other:
        print(f"default: {ask(default)}\nother:   {ask(other)}")
        ratios = [
            compare((default, other), f"{suite} {name}", samples, clock)
            for suite, names in PROBLEMS.items()
            for name in names.split()
        ]
    print(
        f"default over other: {geometric_mean(ratios):.3f} in the geometric mean of {len(ratios)}"
        f" problems (target {TARGET}), and {max(ratios):.2f} at worst"
    )


if __name__ == "__main__":
    main()

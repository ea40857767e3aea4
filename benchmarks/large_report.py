"""The time and memory of `pasabench profile` on a store of 100,000 made-up records."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil

from pasabench.harness.store.reader import FORMAT, MANIFEST, RECORDS
from pasabench.record import CLASSES, Record, Status

_TARGET_SECONDS = 30
_TARGET_MEGABYTES = 1000
_CONDITIONS = {"tol": 1e-6, "criterion": "scaled", "time_limit": 60.0, "memory_limit": 4096}
_FAILURES = (Status.TIME_LIMIT, Status.INACCURATE, Status.ITERATION_LIMIT)
_SAMPLES = 15
_POLL_SECONDS = 0.25


def made_up_records(problems: int, solvers: int) -> Iterator[Record]:
    """With failures, other solutions, and two solvers that do not support one class."""
    random = np.random.default_rng(0)
    for number in range(problems):
        problem_class = CLASSES[number % len(CLASSES)]
        size, optimum = random.lognormal(-6, 2), random.normal(0, 100)
        n, m = int(random.lognormal(5, 2)) + 1, int(random.lognormal(3, 1))
        for place in range(solvers):
            status = Status.SOLVED if random.random() < 0.9 else _FAILURES[random.integers(3)]
            if problem_class == "nonlinear" and place < 2:
                status = Status.UNSUPPORTED
            samples = size * random.lognormal(0.3 * place, 1) * random.lognormal(0, 0.1, _SAMPLES)
            counts: dict[str, Any] = {
                name: int(random.lognormal(3, 1))
                for name in ("iterations", "nf", "ng", "nc", "nj", "nh")
            }
            yield Record(
                problem=f"PROBLEM{number}",
                problem_class=problem_class,
                n=n,
                m=m,
                restarts=int(random.random() < 0.05),
                disturbed=False,
                solver=f"solver{place}",
                status=status,
                objective=optimum + (random.random() < 0.01),
                primal=1e-7 * random.random(),
                dual=1e-7 * random.random(),
                complementarity=1e-7 * random.random(),
                time=float(np.median(samples)),
                samples=samples.tolist(),
                claimed=status in (Status.SOLVED, Status.INACCURATE),
                **counts,
            )


def write_store(folder: Path, records: Iterator[Record]) -> None:
    (folder / MANIFEST).write_text(json.dumps({"format": FORMAT, "settings": _CONDITIONS}))
    with (folder / RECORDS).open("w") as file:
        for record in records:
            keys = {
                "suite": "made-up",
                "key": f"{record.problem} {record.solver}",
                "problem_key": record.problem,
                "solver_key": record.solver,
                "loaded": True,
                "settled": True,
                "paces": [2e-5] * _SAMPLES,
            }
            print(json.dumps(record.to_dict() | keys | _CONDITIONS), file=file)


def run_for_joint_memory(command: list[str]) -> int:
    """The most bytes that the command and its workers were seen to hold together."""
    process, most = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            if workers := process.children():
                own = sum(worker.memory_full_info().uss for worker in workers)
                most = max(most, process.memory_info().rss + own)
        time.sleep(_POLL_SECONDS)
    if process.returncode:
        sys.exit(process.returncode)
    return most


@click.command()
@click.option("--records", default=100_000, show_default=True)
@click.option("--solvers", default=10, show_default=True)
def main(records: int, solvers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_store(Path(folder), made_up_records(records // solvers, solvers))
        start = time.perf_counter()
        joint = run_for_joint_memory([sys.executable, "-m", "pasabench", "profile", folder])
        seconds = time.perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = max(joint, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)) / 1e6
    print(f"profile of {records} records of {solvers} solvers")
    print(f"time    {seconds:6.1f} s   target: under {_TARGET_SECONDS} s")
    print(f"CPU     {usage.ru_utime + usage.ru_stime:6.1f} s")
    print(f"memory  {megabytes:6.0f} MB  target: under {_TARGET_MEGABYTES} MB")


if __name__ == "__main__":
    main()

"""False alarms and detections of `pasabench compare`, on real runs on a busy machine.

Each round runs a solver as it is and with a 1.5-fold slowdown, beside IPOPT as the control. Both
are compared with the unchanged run of the round before. Finished runs in --out are reused.
"""

import multiprocessing
import os
import random
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from pasabench.analysis.gate import Gate, Verdict, judge
from pasabench.harness.store.reader import read_store

_SLOWDOWN = 1.5
_CONTROL = "ipopt"
_SUBJECT = "subject"
_SELECTION = (
    *("--suite", "cutest", "--class", "bound", "--class", "unconstrained"),
    *(f"--problem={name}" for name in ("HS*", "TORSION[1-4]", "JNLBRNG*", "DIXMAAN[A-D]*")),
)
_ADAPTER = """\
from dataclasses import replace
from time import perf_counter

from pasabench.solvers.registry import resolve

BASE = resolve({solver!r})


def solve(problem, options, budget):
    start = perf_counter()
    solution = BASE.solver.solve(problem, BASE.options, budget)
    end = start + {factor} * (perf_counter() - start)
    while perf_counter() < end:
        pass
    return solution


SOLVER = replace(BASE.solver, solve=solve)
"""


def _work_in_bursts(seed: int) -> None:
    """Busy three quarters of the time, so that the load changes within a run and between runs."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    generator = random.Random(seed)
    parent = multiprocessing.parent_process()
    while parent and parent.is_alive():
        end = time.monotonic() + generator.uniform(0, 3)
        while time.monotonic() < end:
            sorted(generator.random() for _ in range(20_000))
        time.sleep(generator.uniform(0, 1))


@contextmanager
def _busy_machine(processes: int) -> Iterator[None]:
    workers = [multiprocessing.Process(target=_work_in_bursts, args=[k]) for k in range(processes)]
    for worker in workers:
        worker.start()
    try:
        yield
    finally:
        for worker in workers:
            worker.kill()
            worker.join()


def _run(folder: Path, solver: str, factor: float, selection: Sequence[str]) -> None:
    done = folder / "done"
    if done.exists():
        return
    folder.mkdir(parents=True, exist_ok=True)
    adapter = folder / f"{_SUBJECT}.py"
    adapter.write_text(_ADAPTER.format(solver=solver, factor=factor))
    solvers = ["--solver", str(adapter), "--solver", _CONTROL]
    command = [sys.executable, "-m", "pasabench", "run", *selection, *solvers, "--out", str(folder)]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr)
    done.touch()


def _verdicts(out: Path, kind: str, rounds: int, gate: Gate) -> list[Verdict]:
    pairs = ((out / f"same-{k}", out / f"{kind}-{k + 1}") for k in range(rounds))
    return [judge(read_store(base).records, read_store(new).records, gate) for base, new in pairs]


def _report(out: Path, rounds: int, gate: Gate) -> None:
    same, slow = (_verdicts(out, kind, rounds, gate) for kind in ("same", "slow"))
    alarms = sum(not verdict.passed for verdict in same)
    subjects = [entry for verdict in slow for entry in verdict.solvers if entry.solver == _SUBJECT]
    caught = sum(entry.is_slower for entry in subjects)
    ratios = [entry.ratio for verdict in same for entry in verdict.solvers]
    print(f"{'with' if gate.control else 'without'} a control, on {subjects[0].compared} problems")
    print(f"  false alarms      {alarms:2} of {rounds}   target: at most 1 of 20")
    print(f"  slowdowns caught  {caught:2} of {rounds}   target: at least 19 of 20")
    print(f"  ratios of unchanged code from {min(ratios):.2f} to {max(ratios):.2f}")


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--solver", default="pasa", show_default=True)
@click.option("--rounds", default=20, show_default=True)
@click.option("--load", default=os.cpu_count(), help="Busy processes.  [default: one per core]")
@click.option("--out", type=click.Path(path_type=Path), default="results/gate", show_default=True)
@click.argument("selection", nargs=-1)
def main(solver: str, rounds: int, load: int, out: Path, selection: tuple[str, ...]) -> None:
    """SELECTION holds options of `pasabench run`, in place of a few small CUTEst problems."""
    with _busy_machine(load):
        for k in range(rounds + 1):
            _run(out / f"same-{k}", solver, 1.0, selection or _SELECTION)
            if k:
                _run(out / f"slow-{k}", solver, _SLOWDOWN, selection or _SELECTION)
    for control in (None, _CONTROL):
        _report(out, rounds, Gate(control=control))


if __name__ == "__main__":
    main()

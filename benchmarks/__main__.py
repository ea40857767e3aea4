"""Run the benchmarks, one after another, and print each figure beside its target.

Run it from the root of the checkout, on a quiet machine. Solver runs resume from --out. They take
their files from `PASABENCH_DATA`, or else from `pasabench fetch`.
"""

import subprocess
import sys
from pathlib import Path

import click

CONFIGS = (
    "small",
    "scipy-peers",
    "standard-unconstrained",
    "standard-bound",
    "standard-polyhedral",
    "standard-programs",
    "maros-meszaros",
    "netlib",
    "paper-npasa-table1",
    "every-suite",
)
MODULES = (
    "evaluator",
    "sif",
    "reader",
    "nl",
    "projection",
    "memory",
    "harness",
    "large_report",
    "gate",
    "busy",
    "qp_peers",
    "absolute",
    "stopping",
    "real_size",
    "growth",
    "scipy_tests",
)


def run_module(*arguments: str) -> bool:
    print("\n$ python -m", *arguments, flush=True)
    return subprocess.run([sys.executable, "-m", *arguments], check=False).returncode == 0


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(CONFIGS + MODULES))
@click.option("--out", type=Path, default="results/bench", show_default=True)
@click.option("--jobs", default=1, show_default=True, help="As for `pasabench run`.")
@click.option("--time-limit", type=float, help="As for `pasabench run`.")
def main(parts: tuple[str, ...], out: Path, jobs: int, time_limit: float | None) -> None:
    settings = [f"--jobs={jobs}", *([f"--time-limit={time_limit}"] if time_limit else [])]
    commands = {
        name: ["pasabench", "run", f"--config={name}", f"--out={out / name}", *settings]
        for name in CONFIGS
    } | {name: [f"benchmarks.{name}"] for name in MODULES}
    failed = [name for name in parts or commands if not run_module(*commands[name])]
    if set(parts or commands) & set(CONFIGS):
        run_module("benchmarks.targets", str(out))
        run_module("benchmarks.held_out", str(out))
    if failed:
        raise click.ClickException(f"these parts did not finish: {', '.join(failed)}.")


if __name__ == "__main__":
    main()

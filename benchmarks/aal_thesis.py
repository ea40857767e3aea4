"""Chapter 4 of Zhang (2014): `python -m benchmarks.aal_thesis`.

Runs the variants at the thesis's tolerances, builds its test set by its rule, and prints the
counts beside the thesis's. It resumes from the runs that `--out` already holds.
"""

import subprocess
import sys
from pathlib import Path

import click
import pandas as pd

from pasabench.analysis.families import penalty_histogram, termination_tally
from pasabench.harness.store import read_store
from pasabench.problems import cutest
from pasabench.solvers.aal.termination import Cause

MOST_VARIABLES = 1000
THESIS_TEST_SET = 353
THESIS_SOLVED = {
    "aal": 306,
    "aal-qp": 294,
    "bal": 277,
    "bal-qp": 288,
    "aal-cauchy": 300,
    "aal-kappa-high": 310,
    "aal-kappa-low": 296,
}
DEFINING_VARIANTS = ("aal", "aal-qp", "bal", "bal-qp")
TARGET_SHARE = 0.867
FIGURES = {
    "4.1": DEFINING_VARIANTS,
    "4.2": ("aal", "aal-cauchy"),
    "4.3": ("aal-kappa-high", "aal", "aal-kappa-low"),
}


def pasabench(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pasabench", *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def candidates() -> list[str]:
    """The CUTEst problems with an inequality constraint and at most 1,000 variables."""
    small = (spec for spec in cutest.specs() if spec.m and (spec.n or 0) <= MOST_VARIABLES)
    problems = (spec.load() for spec in small)
    return [problem.name for problem in problems if (problem.con_lower < problem.con_upper).any()]


def read_runs(out: Path, parameters: str) -> pd.DataFrame:
    """A run is solved if it met (4.1) and passed the check."""
    runs = pd.DataFrame(read_store(out).records)
    runs["solver"] = runs["solver"].str.removeprefix(f"{parameters}-")
    runs["met"] = (runs["status"] == "solved") & (runs["termination"] == Cause.OPTIMAL)
    return runs


def keep_test_set(runs: pd.DataFrame) -> pd.DataFrame:
    defining = runs[runs["met"] & runs["solver"].isin(DEFINING_VARIANTS)]
    return runs[runs["problem"].isin(defining["problem"])]


def print_counts(runs: pd.DataFrame) -> None:
    size = runs["problem"].nunique()
    solved = runs.groupby("solver")["met"].sum()
    print(f"{'':16}{f'of {size}':>16}{f'thesis, of {THESIS_TEST_SET}':>20}")
    for name, theirs in THESIS_SOLVED.items():
        ours = f"{solved[name]} ({solved[name] / size:.1%})"
        print(f"{name:16}{ours:>16}{f'{theirs} ({theirs / THESIS_TEST_SET:.1%})':>20}")
    print("kappa_3 is 0.9 in aal-kappa-high, 1e-4 in aal and 1e-8 in aal-kappa-low.")
    print(f"aal solves {solved['aal'] / size:.1%}; target: at least {TARGET_SHARE:.1%}")
    print(f"aal solves {solved['aal']}; target: at least bal's {solved['bal']}")


def write_profiles(runs: pd.DataFrame, out: Path) -> None:
    """Figures 4.1 to 4.3. The thesis does not filter by solution."""
    missed = (runs["status"] == "solved") & ~runs["met"]
    table = runs.assign(status=runs["status"].mask(missed, "inaccurate"))
    columns = ["problem", "class", "n", "m", "solver", "status", "objective", "time", "iterations"]
    path = out / "test-set.csv"
    table[[*columns, "tol", "termination", "penalty"]].to_csv(path, index=False)
    for figure, variants in FIGURES.items():
        solvers = [f"--solver={name}" for name in variants]
        for metric in ("iterations", "time"):
            folder = out / f"figure-{figure}-{metric}"
            rules = (f"--metric={metric}", "--same-solution=off")
            pasabench("profile", path, *solvers, *rules, "--out", folder)
            print(f"Figure {figure}, {metric}: {folder / 'report.html'}")


@click.command(help=__doc__)
@click.option(
    "--parameters",
    type=click.Choice(["tuned", "thesis"]),
    default="tuned",
    help="Our defaults, or the thesis's Tables 4.1 and 4.2.  [default: tuned]",
)
@click.option("--time-limit", default=5.0, show_default=True, help="Seconds per run.")
@click.option("--jobs", default=1, show_default=True, help="Problems to work on at once.")
@click.option("--out", type=Path, help="[default: results/aal-PARAMETERS]")
@click.option("--profiles/--no-profiles", default=True, help="Whether to draw the profiles.")
def main(parameters: str, time_limit: float, jobs: int, out: Path | None, profiles: bool) -> None:
    out = out or Path("results", f"aal-{parameters}")
    names = candidates()
    settings = (f"--config=aal-{parameters}", f"--time-limit={time_limit}", f"--jobs={jobs}")
    pasabench("run", *settings, *(f"--problem={name}" for name in names), "--out", out)
    runs = keep_test_set(read_runs(out, parameters))
    print(f"{len(names)} problems have an inequality and at most {MOST_VARIABLES} variables.")
    print_counts(runs)
    for table in (termination_tally(runs), penalty_histogram(runs)):
        print(f"\n{table.rename_axis(index=None, columns=None).to_string()}")
    if profiles:
        write_profiles(runs, out)


if __name__ == "__main__":
    main()

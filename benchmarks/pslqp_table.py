"""Table 1 of Byrd and Waltz (2007): objective evaluations on bound-constrained problems.

Run `python -m benchmarks.pslqp_table`. It resumes from the runs that `--out` already holds.
"""

import csv
import json
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click

import pasabench

VARIANTS = ("slqp", "slqp-plus", "pslqp", "pslqp-plus")
LARGEST_RATIO = 1.25
NOT_EMBEDDED = ("BQPGAUSS", "CVXBQP1", "GRIDGENA")

# The paper's AMPL models drop the fixed border of a grid, so its n is that of the interior.
PARAMS_BY_PREFIX: dict[str, dict[str, int]] = {
    "BIGGSB1": {"N": 1000},
    "CHENHARK": {"N": 1000, "NFREE": 500, "NDEGEN": 200},
    "JNLBRNG": {"PT": 125, "PY": 125},
    "MCCORMCK": {"N": 50_000},
    "MINSURFO": {},
    "NCVXBQP": {"N": 10_000},
    "NOBNDTOR": {"Q": 61},
    "NONSCOMP": {"N": 10_000},
    "OBSTCL": {"PX": 125, "PY": 125},
    "PENTDI": {"N": 1000},
    "TORSION": {"Q": 61},
}

Row = dict[str, Any]
Runs = dict[tuple[str, str], Row]


def read_table(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["name"] not in NOT_EMBEDDED]


def run_missing(names: list[str], out: Path, time_limit: float) -> Runs:
    out.parent.mkdir(parents=True, exist_ok=True)
    out.touch()
    records = map(json.loads, out.read_text(encoding="utf-8").splitlines())
    runs = {(record["problem"], record["solver"]): record for record in records}
    for name in names:
        missing = [variant for variant in VARIANTS if (name, variant) not in runs]
        if not missing:
            continue
        params = next(given for key, given in PARAMS_BY_PREFIX.items() if name.startswith(key))
        problem = pasabench.load(name, params=params)
        for variant in missing:
            result = pasabench.solve(problem, variant, time_limit=time_limit)
            runs[name, variant] = result.record().to_dict()
            with out.open("a", encoding="utf-8") as file:
                print(json.dumps(runs[name, variant]), file=file)
    return runs


def print_table(table: list[Row], runs: Runs) -> None:
    print("Ours / the paper's; * marks a run that is not solved.")
    print(f"{'problem':10}" + "".join(f"{title:>15}" for title in ("n", *VARIANTS)))
    for row in table:
        own = [runs[row["name"], variant] for variant in VARIANTS]
        cells = [f"{own[0]['n']} / {row['n']}"] + [
            f"{'' if run['status'] == 'solved' else '*'}{run['nf']} / {row[run['solver']]}"
            for run in own
        ]
        print(f"{row['name']:10}" + "".join(f"{cell:>15}" for cell in cells))


def print_targets(table: list[Row], runs: Runs) -> None:
    means = {}
    for variant in VARIANTS:
        own = [runs[row["name"], variant] for row in table]
        solved = sum(run["status"] == "solved" for run in own)
        means[variant] = geometric_mean(run["nf"] or 1 for run in own)
        ratio = means[variant] / geometric_mean(int(row[variant]) for row in table)
        met = ratio <= LARGEST_RATIO and solved == len(table)
        print(
            f"{variant:11} solved {solved} of {len(table)}; geometric mean {means[variant]:.1f},"
            f" {ratio:.2f} of the paper's (target {LARGEST_RATIO}): {'met' if met else 'UNMET'}"
        )
    fewest = min(means, key=lambda variant: means[variant])
    print(f"fewest: {fewest} (target pslqp-plus): {'met' if fewest == 'pslqp-plus' else 'UNMET'}")


@click.command(help=__doc__)
@click.option(
    "--reference",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    default="../shared/reference/pslqp-table1.csv",
    help="The paper's table as CSV: name, n, and a column per variant.",
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), default="results/pslqp-table.jsonl"
)
@click.option("--time-limit", type=click.FloatRange(min=0, min_open=True), default=60.0)
def main(reference: Path, out: Path, time_limit: float) -> None:
    table = read_table(reference)
    runs = run_missing([row["name"] for row in table], out, time_limit)
    print_table(table, runs)
    print_targets(table, runs)


if __name__ == "__main__":
    main()

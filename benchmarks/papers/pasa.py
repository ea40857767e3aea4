"""Section 6 of Hager and Zhang (2022): wall times against IPOPT, in five classes and overall.

`python -m benchmarks.papers.pasa` runs and reports a seeded sample of the experiment.
"""

import random
import sys
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import click

import pasabench
from benchmarks.papers.__main__ import write_report
from benchmarks.papers.output import image, legend_of, records_of, store_of, table
from pasabench.analysis.summary import Rules, Summary, summarize
from pasabench.harness.store.reader import Line
from pasabench.paths import shipped
from pasabench.problems.catalog import Selection, select
from pasabench.problems.spec import ProblemSpec
from pasabench.report.formats import number, percent
from pasabench.report.plots import performance_profile

CONFIG = "paper-pasa"
CONFIGS = (CONFIG,)
PAPER, DEFAULT, PEER = "pasa-paper", "pasa", "ipopt"
CUTEST, PROGRAMS = "cutest-full", "maros-meszaros"
CLASSES = ("general", "bound", "unconstrained", "linear", "quadratic")
LARGE = 1000
PUBLISHED = {"problems": 655, "`ipopt` lower": 38, "PASA lower": 37, "compared": 580}

Place = tuple[str, str, int | None]
"""A problem's suite, name and number of variables."""


def report(results: Path, figures: Path) -> Iterator[str]:
    stored = records_of(results, CONFIG)
    if missing := sorted({record["problem"] for record in stored if not record["loaded"]}):
        yield f"Not loaded, and left out: {', '.join(missing)}."
    repeats = _repeats(map(_place, stored))
    records = [record for record in stored if record["loaded"] and _place(record) not in repeats]
    clock = "time"
    if summarize(records).has_disturbed_times:
        clock = "cpu_time"
        yield "The machine was busy, so these are processor times and not wall times."
    yield _selection_table(records)
    groups = _by_class(records) | {"composite": records}
    groups = {name: members for name, members in groups.items() if members}
    header = ["class", "problems", f"`{PEER}` solved", f"`{PAPER}` solved", "faster", "time ratio"]
    header += ["`nf` ratio", f"our `{DEFAULT}`: solved, time ratio"]
    large = [record for record in records if record["n"] >= LARGE]
    rows = groups | ({f"n ≥ {LARGE}": large} if large else {})
    yield table(header, (_class_row(name, members, clock) for name, members in rows.items()))
    yield " ".join(_profile(name, members, clock, figures) for name, members in groups.items())


def _place(record: Line) -> Place:
    return record["suite"], record["problem"], record["n"]


def _repeats(places: Iterable[Place]) -> set[Place]:
    """Maros and Meszaros took many problems from CUTEst. One of the same size counts once."""
    return {(PROGRAMS, name, n) for suite, name, n in places if suite == CUTEST}


def _against_peer(records: Sequence[Line], solver: str, metric: str = "time") -> Summary:
    return summarize(list(records), Rules(metric=metric), solvers=[solver, PEER])


def _selection_table(records: Sequence[Line]) -> str:
    summary = _against_peer(records, PAPER)
    worse = [name for entry in summary.overall.disagreements for name in entry.worse]
    counts = summary.problems, worse.count(PAPER), worse.count(PEER), summary.overall.compared
    return table(["", *PUBLISHED], [["the paper", *PUBLISHED.values()], [f"`{PAPER}`", *counts]])


def _class_row(name: str, records: Sequence[Line], clock: str) -> list[object]:
    paper, default = (_against_peer(records, solver, clock) for solver in (PAPER, DEFAULT))
    return [
        name,
        paper.problems,
        paper.totals[PEER].solved,
        paper.totals[PAPER].solved,
        percent(paper.overall.wins()[PAPER]),
        number(paper.ratio(PAPER, PEER)),
        number(_against_peer(records, PAPER, "nf").ratio(PAPER, PEER)),
        f"{default.totals[DEFAULT].solved}, {number(default.ratio(DEFAULT, PEER))}",
    ]


def _profile(name: str, records: Sequence[Line], clock: str, figures: Path) -> str:
    comparison = _against_peer(records, PAPER, clock).overall
    figure = performance_profile(comparison, name, legend_of([PAPER, PEER]))
    return image(figure, figures, f"pasa-{name}", f"Profile of time, {name}")


def _by_class(records: Sequence[Line]) -> dict[str, list[Line]]:
    groups: dict[str, list[Line]] = {name: [] for name in CLASSES}
    for record in records:
        groups[_paper_class(record["suite"], record["problem"], record["class"])].append(record)
    return groups


@cache
def _paper_class(suite: str, problem: str, own_class: str) -> str:
    """The paper sorts by the objective first, so a QP with bounds alone is `quadratic`."""
    if own_class not in ("bound", "unconstrained"):
        return {"lp": "linear", "qp": "quadratic", "polyhedral": "general"}[own_class]
    objective = pasabench.load(problem, suite=suite).objective_type
    return own_class if objective == "general" else objective


def experiment() -> list[ProblemSpec]:
    """The config's problems, each of them once."""
    config = tomllib.loads((shipped("configs") / f"{CONFIG}.toml").read_text(encoding="utf-8"))
    specs = select(Selection(config["suite"], config["problem"], config["class"], config["size"]))
    repeats = _repeats((spec.suite, spec.name, spec.n) for spec in specs)
    return [spec for spec in specs if (spec.suite, spec.name, spec.n) not in repeats]


@click.command(help=__doc__)
@click.option("--sample", type=click.IntRange(min=1), default=120, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--time-limit", default=5.0, show_default=True)
@click.option("--out", type=Path, default="results/papers-sample", show_default=True)
@click.option("--jobs", default=1, show_default=True, help="As for `pasabench run`.")
def main(sample: int, seed: int, time_limit: float, out: Path, jobs: int) -> None:
    specs = experiment()
    random.Random(seed).shuffle(specs)
    click.echo(f"{len(specs[:sample])} of {len(specs)} problems.", err=True)
    for suite in (CUTEST, PROGRAMS):
        if names := [spec.name for spec in specs[:sample] if spec.suite == suite]:
            store = store_of(out, CONFIG)
            pasabench.run(
                CONFIG, suite=suite, problem=names, time_limit=time_limit, jobs=jobs, out=store
            )
    write_report(sys.modules[__name__], out, out / "pasa.md")


if __name__ == "__main__":
    main()

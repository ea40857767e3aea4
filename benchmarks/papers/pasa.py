"""Section 6 of Hager and Zhang (2022): wall times against IPOPT, in five classes and overall."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from benchmarks.papers.output import image, legend_of, records_of, table
from pasabench.analysis.summary import Rules, Summary, summarize
from pasabench.harness.store.reader import Line
from pasabench.problems import cutest
from pasabench.report.formats import number, percent
from pasabench.report.plots import performance_profile

CONFIGS = ("paper-pasa",)
OURS = ("pasa", "pasa-gradient")
SOLVERS = ("pasa", "ipopt", "pasa-gradient")
CLASSES = ("general", "bound", "unconstrained", "linear", "quadratic")
PUBLISHED = {"problems": 655, "`ipopt` lower": 38, "PASA lower": 37, "compared": 580}


def report(results: Path, figures: Path) -> Iterator[str]:
    stored = records_of(results, "paper-pasa")
    records = [record for record in stored if record["loaded"]]
    if missing := sorted({record["problem"] for record in stored if not record["loaded"]}):
        yield f"Not loaded, and left out: {', '.join(missing)}."
    yield _selection_table(records)
    groups = _by_class(records) | {"composite": records}
    groups = {name: members for name, members in groups.items() if members}
    for solver in OURS:
        header = ["class", "problems", f"`{solver}` solved", "`ipopt` solved", "compared"]
        rows = (_class_row(name, members, solver) for name, members in groups.items())
        yield table([*header, f"`{solver}` faster", "time ratio", "`nf` ratio"], rows)
    yield " ".join(_profile(name, members, figures) for name, members in groups.items())


def _against_ipopt(records: Sequence[Line], solver: str, metric: str = "time") -> Summary:
    return summarize(list(records), Rules(metric=metric), solvers=[solver, "ipopt"])


def _selection_table(records: Sequence[Line]) -> str:
    rows: list[Sequence[object]] = [["the paper", *PUBLISHED.values()]]
    for solver in OURS:
        summary = _against_ipopt(records, solver)
        worse = [name for entry in summary.overall.disagreements for name in entry.worse]
        counts = (worse.count(solver), worse.count("ipopt"), summary.overall.compared)
        rows.append([f"`{solver}`", summary.problems, *counts])
    return table(["", *PUBLISHED], rows)


def _class_row(name: str, records: Sequence[Line], solver: str) -> list[object]:
    summary = _against_ipopt(records, solver)
    return [
        name,
        summary.problems,
        summary.totals[solver].solved,
        summary.totals["ipopt"].solved,
        summary.overall.compared,
        percent(summary.overall.wins()[solver]),
        number(summary.ratio(solver, "ipopt")),
        number(_against_ipopt(records, solver, "nf").ratio(solver, "ipopt")),
    ]


def _profile(name: str, records: Sequence[Line], figures: Path) -> str:
    comparison = summarize(list(records), solvers=SOLVERS).overall
    figure = performance_profile(comparison, name, legend_of(SOLVERS))
    return image(figure, figures, f"pasa-{name}", f"Profile of wall time, {name}")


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
    objective = cutest.find(problem).load().objective_type if suite == "cutest" else "quadratic"
    return own_class if objective == "general" else objective

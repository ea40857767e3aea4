"""report.html: one file with the runs, the statistics in JavaScript, and no outside resource."""

import json
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd

from pasabench import __version__
from pasabench.analysis.grid import STATE_OF_STATUS, State
from pasabench.analysis.metrics import Metric, cost_fields
from pasabench.analysis.runs import Origin
from pasabench.analysis.same_solution import RELATIVE_GAP
from pasabench.analysis.summary import Summary
from pasabench.record import CLASSES, finite_or_none
from pasabench.report.formats import NO_VALUE, Table
from pasabench.report.plots import COLORS, DASHES
from pasabench.report.tables import family_tables, solver_label

_SCRIPTS = ("statistics.js", "elements.js", "charts.js", "runs.js", "page.js")
_RESIDUALS = ("primal", "dual", "complementarity")


def render_html(summary: Summary, runs: pd.DataFrame, origins: Sequence[Origin]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    data = json.dumps(_page_data(summary, runs), separators=(",", ":"), allow_nan=False)
    return environment.from_string(_asset("report.html")).render(
        version=__version__,
        sources=[origin.name for origin in origins],
        summary=summary,
        families=family_tables(runs),
        provenance=_provenance_tables(origins),
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        # No name can end the script element, or open a comment in it.
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return files("pasabench.report").joinpath("assets", name).read_text(encoding="utf-8")


def _page_data(summary: Summary, runs: pd.DataFrame) -> dict[str, Any]:
    """Runs go by column, with names as indices, so that a large store gives a small file."""
    metrics = _metrics(summary, runs)
    rows, problems = pd.factorize(runs["label"], sort=True)
    facts = runs.groupby(rows)[["class", "n", "m", "time_limit"]].first()
    columns = dict.fromkeys(["objective", *(metric.name for metric in metrics), *_RESIDUALS])
    return {
        "tol": summary.tol,
        "relativeGap": RELATIVE_GAP,
        "sameSolution": str(summary.rules.same_solution),
        "metric": summary.metric.name,
        "metrics": [vars(m) | {"title": m.title, "unit": m.unit} for m in metrics],
        "classes": [name for name in CLASSES if name in summary.classes],
        "states": {state.name: state.value for state in State},
        "stateOfStatus": list(STATE_OF_STATUS.items()),
        "solvers": [
            {
                "name": name,
                "label": solver_label(name, totals),
                "color": COLORS[place % len(COLORS)],
                "dashes": DASHES[place % len(DASHES)],
            }
            for place, (name, totals) in enumerate(summary.totals.items())
        ],
        "problems": {"label": list(problems)} | {name: _values(facts[name]) for name in facts},
        "runs": {
            "problem": rows.tolist(),
            "solver": pd.factorize(runs["solver"])[0].tolist(),
            "status": _coded(runs["status"]),
            "solverStatus": _coded(runs["solver_status"]),
            "numbers": [[name, _values(runs[name])] for name in columns],
        },
    }


def _metrics(summary: Summary, runs: pd.DataFrame) -> list[Metric]:
    """A floor that the user set holds for the chosen metric alone."""
    chosen = summary.metric
    return [
        chosen
        if name == chosen.name
        else replace(summary.rules, metric=name, floor=None).metric_of(runs)
        for name in dict.fromkeys([*cost_fields(runs), chosen.name])
    ]


def _values(column: pd.Series) -> list[Any]:
    return [finite_or_none(value) for value in column.tolist()]


def _coded(column: pd.Series) -> dict[str, Any]:
    codes, names = pd.factorize(column)
    return {"codes": codes.tolist(), "names": list(names)}


def _provenance_tables(origins: Sequence[Origin]) -> list[Table]:
    tables = []
    for title in ("settings", "machine", "versions"):
        entries = [getattr(origin, title) for origin in origins]
        rows = [
            [key, *(_text(entry.get(key)) for entry in entries)]
            for key in dict.fromkeys(key for entry in entries for key in entry)
        ]
        header = ["", *(origin.name for origin in origins)]
        tables.append(Table(title.capitalize(), header, rows, text_columns=len(header)))
    return [table for table in tables if table.rows]


def _text(value: Any) -> str:
    return NO_VALUE if value is None else str(value)

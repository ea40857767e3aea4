"""report.html: one file with the runs, the statistics in JavaScript, and no outside resource."""

import json
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from pasabench import __version__
from pasabench.analysis.bootstrap import FEWEST_TRUSTED, MOST_RESAMPLED, RESAMPLES
from pasabench.analysis.costs import SMALL_BAND, VIRTUAL_BEST
from pasabench.analysis.grid import State, size_bands, states
from pasabench.analysis.growth import cost_against_size
from pasabench.analysis.metrics import Metric, cost_fields
from pasabench.analysis.runs import RESIDUALS, Origin
from pasabench.analysis.same_solution import RELATIVE_GAP
from pasabench.analysis.summary import Summary
from pasabench.record import CLASSES
from pasabench.report.family_tables import family_tables
from pasabench.report.formats import NO_VALUE, Table
from pasabench.report.legend import Legend
from pasabench.report.looks import DASHES, VIRTUAL_BEST_LOOK, Look, marker_outline
from pasabench.report.tables import build_table, solved_cell, start_table

_SCRIPTS = ("statistics.js", "elements.js", "charts.js", "runs.js", "saving.js", "page.js")


def render_html(
    summary: Summary, runs: pd.DataFrame, origins: Sequence[Origin], legend: Legend
) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    data = json.dumps(_page_data(summary, runs, legend), separators=(",", ":"), allow_nan=False)
    return environment.from_string(_asset("report.html")).render(
        version=__version__,
        sources=[origin.name for origin in origins] or ["a DataFrame"],
        summary=summary,
        legend=legend,
        fewest_trusted=FEWEST_TRUSTED,
        solved_cell=solved_cell,
        starts=start_table(summary, legend),
        families=family_tables(runs, legend),
        provenance=[
            table
            for table in (build_table(summary, origins, legend), *_provenance_tables(origins))
            if table.rows
        ],
        style=_asset("report.css"),
        script="\n".join(map(_asset, _SCRIPTS)),
        # No name can end the script element, or open a comment in it.
        data=data.replace("<", "\\u003c"),
    )


def _asset(name: str) -> str:
    return files("pasabench.report").joinpath("assets", name).read_text(encoding="utf-8")


def _page_data(summary: Summary, runs: pd.DataFrame, legend: Legend) -> dict[str, Any]:
    """Runs go by column, with names as indices, so that a large store gives a small file."""
    metrics = _metrics(summary, runs)
    rows, problems = pd.factorize(runs["label"], sort=True)
    facts = runs.groupby(rows)[["class", "n", "m", "time_limit", "known_infeasible"]].first()
    facts["band"] = size_bands(facts["n"])
    columns = dict.fromkeys(
        ["objective", *(metric.name for metric in metrics), *RESIDUALS, "restarts"]
    )
    return {
        "tol": summary.tol,
        "relativeGap": RELATIVE_GAP,
        "sameSolution": str(summary.rules.same_solution),
        "metric": summary.metric.name,
        "metrics": [vars(m) | {"title": m.title, "unit": m.unit} for m in metrics],
        "classes": [name for name in CLASSES if name in summary.classes],
        "states": {state.name: state.value for state in State},
        "bands": list(summary.sizes),
        "smallBand": SMALL_BAND,
        "bootstrap": {"resamples": RESAMPLES, "mostResampled": MOST_RESAMPLED},
        "tauMax": legend.style.tau_max,
        "showsVirtualBest": legend.style.virtual_best,
        "virtualBest": _solver_data(VIRTUAL_BEST, VIRTUAL_BEST, VIRTUAL_BEST_LOOK),
        "solvers": [
            _solver_data(legend.name(name), legend.label(name), legend.look(name))
            for name in summary.totals
        ],
        "growth": [[metric.name, _growth_data(runs, metric, summary)] for metric in metrics],
        "problems": {"label": list(problems)} | {name: _values(facts[name]) for name in facts},
        "runs": {
            "problem": rows.tolist(),
            "solver": pd.factorize(runs["solver"])[0].tolist(),
            "state": states(runs).tolist(),
            "status": _coded(runs["status"]),
            "solverStatus": _coded(runs["solver_status"]),
            "remarks": _coded(_remarks(runs)),
            "numbers": [[name, _values(runs[name].astype(float))] for name in columns],
        },
    }


def _solver_data(name: str, label: str, look: Look) -> dict[str, Any]:
    return {
        "name": name,
        "label": label,
        "color": look.color,
        "dashes": DASHES[look.dashes],
        "marker": marker_outline(look),
        "isFilled": look.is_filled,
    }


def _growth_data(runs: pd.DataFrame, metric: Metric, summary: Summary) -> list[dict[str, Any]]:
    places = {name: place for place, name in enumerate(summary.totals)}
    return [
        {
            "problem": problem,
            "size": costs.index.name,
            "sizes": costs.index.tolist(),
            "costs": [[places[solver], _values(costs[solver])] for solver in costs],
        }
        for problem, costs in cost_against_size(runs, metric).items()
    ]


def _remarks(runs: pd.DataFrame) -> pd.Series:
    remarks = pd.Series("", index=runs.index)
    for name in ("disturbed", "stayed_at_start", "known_infeasible"):
        remarks = remarks.mask(runs[name].fillna(False), remarks + " " + name.replace("_", " "))
    return remarks.str.strip()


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
    """With None for a number that is not finite."""
    if not pd.api.types.is_float_dtype(column):
        return list(column.tolist())
    return list(column.astype(object).where(np.isfinite(column), None).tolist())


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
    return tables


def _text(value: Any) -> str:
    return NO_VALUE if value is None else str(value)

"""report.html in a real browser. Its statistics must equal Python's."""

import json
import math
import os
import random
import shutil
import subprocess
from itertools import product
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from made_up_runs import run

from pasabench.analysis.runs import Origin, as_table, select
from pasabench.analysis.summary import Rules, summarize, summarize_runs
from pasabench.report.html import render_html
from pasabench.report.legend import Legend

SOLVERS = ["linear only", "</script><!--<img src=x>", "__proto__", "<b>&amp;{{ 1 }}"]
SELECTIONS = [
    {"solvers": solvers, "problemClass": problem_class, "metric": metric, "sameSolution": mode}
    for solvers, problem_class, (metric, mode) in product(
        [[0, 1, 2, 3], [1, 3]],
        ["", "nonlinear"],
        [("time", "all"), ("time", "best"), ("nf", "off"), ("lp_solves", "all")],
    )
]
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1280,900"),
]


def records():
    """With ties, zero costs, failures, other solutions, missing and unsupported runs."""
    rng = random.Random(0)
    for number, (place, solver) in product(range(40), enumerate(SOLVERS)):
        problem_class = "nonlinear" if number % 2 else "bound"
        status = rng.choice(["solved"] * 8 + ["inaccurate", "crashed"])
        if place == 0 and problem_class == "nonlinear":
            status = "unsupported"
        fields = {
            "objective": 1 + rng.choices([0, 7e-5, 14e-5], [8, 2, 1])[0],
            "nf": rng.randrange(5),
            "lp_solves": rng.randrange(30) if place else None,
            "problem_class": problem_class,
            "n": number + 1,
            "time_limit": 5.0 if number < 20 else 60.0,
        }
        if number == 0 or rng.random() > 0.03:
            time = rng.choice([0.0, 0.5, rng.random(), 1e-5 * rng.random()])
            yield run(f"<b>P{number}", solver, time, status, **fields)


RECORDS = list(records())


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if browser is None:
        pytest.skip("chromium is not installed")
    folder = tmp_path_factory.mktemp("report")
    runs = select(as_table(RECORDS))
    origin = Origin("<b>results", {"tol": 1e-6}, {"cpu": "<img src=x>"})
    page = render_html(summarize_runs(runs, Rules()), runs, [origin], Legend(SOLVERS))
    driver = Path(__file__).with_name("drive_report.js").read_text()
    page += f"<script>const SELECTIONS = {json.dumps(SELECTIONS)};\n{driver}</script>"
    (folder / "report.html").write_text(page, encoding="utf-8")
    command = [browser, *FLAGS, f"--user-data-dir={folder / 'browser'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command.append((folder / "report.html").as_uri())
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=180).stdout
    result = json.loads(unquote(dom.split("SEEN")[1]))
    assert result["errors"] == []
    return result


def summary_of(selection):
    return summarize(
        RECORDS,
        Rules(metric=selection["metric"], same_solution=selection["sameSolution"]),
        solvers=[SOLVERS[place] for place in selection["solvers"]],
        classes=[selection["problemClass"]] if selection["problemClass"] else [],
    )


@pytest.mark.parametrize("number", range(len(SELECTIONS)))
def test_the_page_computes_the_same_numbers_as_python(seen, number):
    view, summary = seen["views"][number], summary_of(SELECTIONS[number])
    overall = summary.overall
    assert view["heading"].startswith(f"{overall.compared} problems")
    assert view["exclusions"] == [entry.problem for entry in overall.disagreements]
    assert view["curves"] == len(overall.solvers)
    figures = (overall.solved(), overall.wins(), overall.shifted_geometric_means())
    for row, name in zip(view["summary"], overall.solvers, strict=True):
        assert row[0] == name
        assert row[1:4] == pytest.approx([figure[name] for figure in figures], rel=1e-12)
    curves = {"profiles": overall.performance_profiles(), "dataProfiles": overall.data_profiles()}
    for kind, profiles in curves.items():
        assert view[kind] == [np.c_[s.points, s.shares].tolist() for s in profiles.values()]
    (pair,) = (p for p in summary.pairs if set(p.solvers) == {row[0] for row in view["pair"]})
    figures = (pair.costs.solved(), pair.costs.wins(), pair.areas())
    for name, *cells in view["pair"]:
        expected = [*(figure[name] for figure in figures), pair.ratio(name), *pair.interval(name)]
        assert cells == pytest.approx(expected, rel=1e-12)


def test_hovering_names_the_problem(seen):
    summary = summarize(RECORDS)
    assert seen["moralesHover"].split("\n")[0] == summary.pairs[0].problems[0]
    problem, description = seen["profileHover"].split("\n")
    row = summary.overall.problems.tolist().index(problem.split(", ")[0])
    ratio = summary.overall.ratios[row, SOLVERS.index(description.split(": ratio")[0])]
    assert math.isclose(ratio, float(description.split("ratio ")[1].split(",")[0]), rel_tol=0.01)


def test_the_runs_sort_page_and_filter(seen):
    times = sorted(record["time"] for record in RECORDS)
    assert seen["ascending"] + seen["secondPage"] == times[:50]
    assert seen["descending"] == times[::-1][:25]
    assert seen["found"] == [r["status"] for r in RECORDS if r["status"] == "inaccurate"]


def test_false_claims_settings_and_machine_are_shown(seen):
    for name, _, _, claims, _ in seen["falseClaims"]:
        assert int(claims) == sum(
            r["solver"] == name and r["status"] == "inaccurate" for r in RECORDS
        )
    assert [row[0] for row in seen["falseClaims"]] == SOLVERS
    assert seen["provenance"] == [["tol", "1e-06"], ["cpu", "<img src=x>"]]


def test_names_stay_text_and_nothing_is_loaded_from_outside(seen):
    assert seen["solverLabels"] == SOLVERS
    assert seen["foreignElements"] == 0

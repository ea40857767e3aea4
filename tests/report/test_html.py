"""report.html in a real browser. Its statistics must equal Python's."""

import json
import math
import os
import random
import re
import shutil
import subprocess
from itertools import product
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from made_up_runs import run

import pasabench
from pasabench.analysis.runs import Origin
from pasabench.report.html import render_html
from pasabench.sizes import SIZE_BANDS

SOLVERS = ["linear only", "</script><!--<img src=x>", "__proto__", "<b>&amp;{{ 1 }}"]
SELECTIONS = [
    {"solvers": solvers, "problemClass": kind, "band": band, "metric": metric, "sameSolution": mode}
    for solvers, (kind, band), (metric, mode) in product(
        [[0, 1, 2, 3], [1, 3]],
        [("", ""), ("nonlinear", ""), ("", "n < 100")],
        [("time", "all"), ("time", "best"), ("nf", "off"), ("lp_solves", "all")],
    )
]
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1280,900"),
]


def records():
    """With ties, zero costs, failures, other solutions, restarts, missing and unsupported runs."""
    rng = random.Random(0)
    for number, (place, solver) in product(range(40), enumerate(SOLVERS)):
        problem_class = "nonlinear" if number % 2 else "bound"
        status = rng.choice(["solved"] * 8 + ["inaccurate", "crashed"])
        if number in (4, 7) and place != 2:
            status = "infeasible"
        if place == 0 and problem_class == "nonlinear":
            status = "unsupported"
        fields = {
            "objective": 1 + rng.choices([0, 7e-5, 14e-5], [8, 2, 1])[0],
            "nf": rng.randrange(5),
            "lp_solves": rng.randrange(30) if place else None,
            "problem_class": problem_class,
            "n": number**2 + 1,
            "params": f"N={number}",
            "known_infeasible": number in (4, 7),
            "restarts": int(rng.random() < 0.2) if place else None,
            "time_limit": 5.0 if number < 20 else 60.0,
        }
        if number == 0 or rng.random() > 0.03:
            time = rng.choice([0.0, 0.5, rng.random(), 1e-5 * rng.random()])
            yield run(f"<b>P{min(number, 36)}", solver, time, status, **fields)


RECORDS = list(records())


def compared(**keywords):
    return pasabench.profile(pd.DataFrame(RECORDS), **keywords)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    report = compared(metric="time")._report
    origin = Origin("<b>x", {"tol": 1e-6}, {"cpu": "<img src=x>"}, {}, {"__proto__": {"by": "<b>"}})
    page = render_html(report.summary, report.runs, [origin], report.legend)
    return drive(page, SELECTIONS, tmp_path_factory.mktemp("report"))


def drive(page, selections, folder):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if browser is None:
        pytest.skip("chromium is not installed")
    driver = Path(__file__).with_name("drive_report.js").read_text()
    page += f"<script>const SELECTIONS = {json.dumps(selections)};\n{driver}</script>"
    (folder / "report.html").write_text(page, encoding="utf-8")
    command = [browser, *FLAGS, f"--user-data-dir={folder / 'browser'}", "--dump-dom"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command.append((folder / "report.html").as_uri())
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=180).stdout
    result = json.loads(unquote(dom.split("SEEN")[1]))
    assert result["errors"] == []
    return result


def comparison_of(selection):
    return compared(
        metric=selection["metric"],
        same_solution=selection["sameSolution"],
        solver=[SOLVERS[place] for place in selection["solvers"]],
        classes=selection["problemClass"] or (),
        **(vars(SIZE_BANDS[selection["band"]]) if selection["band"] else {}),
    )


def solved_text(entry):
    solved, without = entry["solved"], entry["solved_without_restarts"]
    return str(solved) if without in (None, solved) else f"{solved} [{without}]"


@pytest.mark.parametrize("number", range(len(SELECTIONS)))
def test_the_page_computes_the_same_numbers_as_python(seen, number):
    view, comparison = seen["views"][number], comparison_of(SELECTIONS[number])
    summary, overall = comparison.summary, comparison._report.summary.overall
    assert view["heading"].startswith(f"{summary['compared']} problems")
    assert view["exclusions"] == [entry["problem"] for entry in summary["disagreements"]]
    entries = summary["solvers"] | {"virtual best": summary["virtual_best"]}
    assert view["curves"] == len(entries)
    assert view["solvedTexts"] == list(map(solved_text, entries.values()))
    for row, (name, entry) in zip(view["summary"], entries.items(), strict=True):
        figures = [entry[key] for key in ("solved", "wins", "shifted_geometric_mean")]
        assert row[0] == name
        assert row[1:4] == pytest.approx(figures, rel=1e-12)
    curves = {"profiles": overall.performance_profiles(), "dataProfiles": overall.data_profiles()}
    for kind, profiles in curves.items():
        assert view[kind] == [np.c_[s.points, s.shares].tolist() for s in profiles.values()]
    for row, (band, part) in zip(view["sizes"], summary["sizes"].items(), strict=True):
        assert row[:2] == [band, part["compared"]]
        solved = [cell.split(" (")[0] for cell in row[2:] if cell != "–"]
        assert solved == list(map(solved_text, part["solvers"].values()))
    first, second = (row[0] for row in view["pair"])
    for row, other in zip(view["pair"], (second, first), strict=True):
        pair = summary["pairs"][row[0]][other]
        figures = [pair[key] for key in ("solved", "wins", "area", "ratio")]
        assert row[1:] == pytest.approx([*figures, *pair["interval"]], rel=1e-12)
    for band, both, *figures in view["pairSizes"]:
        part = summary["pairs"][first][second]["sizes"][band]
        expected = [part["commonly_solved"], part["ratio"], *(part["interval"] or [None, None])]
        assert [both, *figures] == pytest.approx(expected, rel=1e-12)


def test_a_saved_view_opens_as_it_was_shown(seen, tmp_path):
    reopened = drive(seen["savedPage"], [], tmp_path)
    assert reopened["summary"] == seen["views"][-1]["summary"] != seen["views"][0]["summary"]
    assert reopened["search"] == "INACCURATE"


def test_a_saved_plot_is_svg_with_its_legend(seen):
    texts = list(ElementTree.fromstring(seen["savedChart"]).itertext())
    assert texts[-3:] == [SOLVERS[1], SOLVERS[3], "virtual best"]


def test_solvers_look_different_and_sizes_get_a_plot(seen):
    markers = {(re.findall('points="(.*?)"', look)[0], "white" in look) for look in seen["looks"]}
    assert len(markers) == 4
    assert seen["growthCurves"] == 4


def test_hovering_names_the_problem(seen):
    summary = compared()._report.summary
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
    assert seen["provenance"] == [
        ["__proto__", "by: <b>"],
        ["tol", "1e-06"],
        ["cpu", "<img src=x>"],
    ]


def test_names_stay_text_and_nothing_is_loaded_from_outside(seen):
    assert seen["solverLabels"] == SOLVERS
    assert seen["foreignElements"] == 0

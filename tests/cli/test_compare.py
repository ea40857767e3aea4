import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from made_up_runs import run, write_store

from pasabench.cli import cli

NAME = "<a&b>|[red]\x01"


def compare(*arguments):
    return CliRunner().invoke(cli, ["compare", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def base(tmp_path):
    return write_store(tmp_path / "base", [run(name, "a") for name in (NAME, "P", "Q", "R")])


@pytest.fixture
def worse(tmp_path):
    records = [run(NAME, "a", status="crashed"), run("P", "a", 9.0), run("Q", "a", 1.1)]
    return write_store(tmp_path / "worse", records)


def test_unchanged_results_pass(base):
    result = compare(base, base)
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.endswith("No regression in time or solved problems.\n")


def test_a_regression_exits_with_1_and_names_the_culprits(base, worse):
    result = compare(base, worse)
    assert result.exit_code == 1
    assert "a lost 1 problem and is 3.15 times slower across the suite" in result.stdout
    assert "<a&b>|[red]" in result.stdout
    assert "NEW lacks 1 of the runs" in result.stderr
    culprits = json.loads(compare(base, worse, "--json").stdout)["solvers"]["a"]["culprits"]
    assert [(entry["problem"], entry["change"]) for entry in culprits] == [
        (NAME, "lost"),
        ("P", "slower"),
        ("Q", "slowed most"),
    ]


def test_markdown_and_junit_hold_the_verdict_with_names_as_text(base, worse, tmp_path):
    markdown, junit = tmp_path / "out" / "gate.md", tmp_path / "out" / "gate.xml"
    compare(base, worse, "--markdown", markdown, "--junit", junit)
    assert r"| a | \<a\&b\>\|\[red\]" in markdown.read_text(encoding="utf-8")
    root = ElementTree.parse(junit).getroot()
    assert root.attrib == {
        "name": "pasabench compare",
        "tests": "5",
        "failures": "3",
        "errors": "0",
    }
    assert sum(int(suite.get("skipped")) for suite in root) == 1
    failed = [case.get("name") for case in root.findall(".//testcase[failure]")]
    assert failed == ["geometric mean of time", r"<a&b>|[red]\x01", "P"]


def test_different_settings_exit_with_2(base, tmp_path):
    result = compare(base, write_store(tmp_path / "new", [run("P", "a")], tol=1e-8))
    assert result.exit_code == 2
    assert "tol is 1e-06 against 1e-08" in result.stderr


def test_counts_compare_with_an_edited_solver_on_another_machine(base, tmp_path):
    records = [run(name, "a", 5.0, nf=11, solver_key="new") for name in (NAME, "P", "Q", "R")]
    new = write_store(tmp_path / "new", records, cpu="Another CPU")
    result = compare(base, new, "--metric", "nf", "--require-all")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "different processors" in compare(base, new).stderr


def test_paces_of_another_machine_excuse_no_slowdown(tmp_path):
    base = write_store(tmp_path / "base", [run("P", "a", 1.0, paces=[1e-5])])
    slower = [run("P", "a", 2.0, paces=[2e-5])]
    assert compare(base, write_store(tmp_path / "same", slower)).exit_code == 0
    assert compare(base, write_store(tmp_path / "other", slower, cpu="Another")).exit_code == 1


def test_an_exported_csv_serves_as_the_baseline(base, worse, tmp_path):
    exported = CliRunner().invoke(cli, ["export", str(base)]).stdout
    (tmp_path / "base.csv").write_text(exported, encoding="utf-8")
    assert compare(tmp_path / "base.csv", worse).stdout == compare(base, worse).stdout


@pytest.mark.parametrize("threshold", ["0.25", "nan", "inf"])
def test_a_senseless_threshold_exits_with_2(base, threshold):
    assert compare(base, base, "--threshold", threshold).exit_code == 2


@pytest.mark.parametrize(("time", "exit_code"), [(2, 0), (6, 1)])
def test_a_csv_without_suites_and_samples_is_compared_on_its_times(tmp_path, time, exit_code):
    store = write_store(tmp_path / "store", [run(name, "a", [1.0, *[2.0] * 14]) for name in "PQR"])
    rows = "".join(f"{name},a,solved,{time}\n" for name in "PQR")
    (tmp_path / "new.csv").write_text("problem,solver,status,time\n" + rows)
    assert compare(store, tmp_path / "new.csv").exit_code == exit_code
    assert compare(tmp_path / "new.csv", store).exit_code == 0


def test_a_ratio_that_rests_on_the_pace_is_shown_as_measured_with_a_warning(tmp_path):
    def store(name, seconds, pace):
        timings = {"samples": [seconds] * 3, "paces": [pace] * 3, "disturbed": name == "new"}
        return write_store(tmp_path / name, [run(p, "a", seconds) | timings for p in "PQR"])

    base, new = store("base", 1.0, 1e-5), store("new", 8.0, 1e-4)
    result = compare(base, new, "--json")
    verdict = json.loads(result.stdout)["solvers"]["a"]
    assert (verdict["measured_ratio"], verdict["ratio"]) == pytest.approx((8, 0.8))
    assert "8 times as long as measured" in result.stderr.replace("8.00", "8")
    assert "3 runs of NEW are disturbed" in result.stderr
    assert "as measured" in compare(base, new).stdout
    assert compare(base, base).stderr == ""


def test_losing_the_verdict_on_a_problem_known_to_be_infeasible_is_a_regression(tmp_path):
    def store(status):
        return write_store(
            tmp_path / status, [run("P", "a", 1.0, status) | {"known_infeasible": True}]
        )

    assert compare(store("infeasible"), tmp_path / "infeasible").exit_code == 0
    assert compare(tmp_path / "infeasible", store("inaccurate")).exit_code == 1

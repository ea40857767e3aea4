import json

import pytest
from click.testing import CliRunner
from made_up_runs import run, worked_example, write_store

from pasabench.cli import cli
from pasabench.report import build, plots


def pasabench(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)


def profile_json(*arguments):
    result = pasabench("profile", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def stems(folder, suffix="png"):
    return {path.stem for path in folder.glob(f"*.{suffix}")}


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are made but not rendered, which takes most of the time."""
    monkeypatch.setattr(plots, "render", lambda figure: {"png": b""})


def test_profile_writes_plots_tables_and_the_report(tmp_path):
    result = pasabench("profile", write_store(tmp_path, worked_example()), "--metric", "time")
    report = tmp_path / "report"
    names = {"profile-time-all", "profile-time-bound", "data-profile-time", "morales-time-a-vs-b"}
    assert (
        stems(report)
        == stems(report, "pdf")
        == stems(report, "svg")
        == stems(report, "csv")
        == names
    )
    assert stems(report, "tex") == names | {"report", "tables-time", "appendix-time"}
    assert "| a | 5 | 66.7% |" in (report / "tables-time.md").read_text()
    assert r"a & 5 & 66.7\% &" in (report / "tables-time.tex").read_text()
    assert (report / "report.html").read_text().startswith("<!DOCTYPE html>")
    assert "Compared on time: 6 problems" in result.stdout
    assert "P7        b 1, a 2" in result.stdout


@pytest.mark.usefixtures("unrendered")
class TestSelectionsAndSources:
    def test_a_solver_without_the_metric_is_named_in_a_warning(self, tmp_path):
        store = write_store(tmp_path, [run("P", "a", nf=3), run("P", "b", nf=None)])
        result = pasabench("profile", store, "--metric", "nf", "--json")
        assert "b is not compared: it does not record nf" in result.stderr

    def test_a_problem_that_did_not_load_is_named_in_a_warning(self, tmp_path):
        store = write_store(tmp_path, [run("P", "a"), run("GONE", "a", status="error")])
        lines = (store / "records.jsonl").read_text().splitlines()
        unloaded = json.dumps(json.loads(lines[1]) | {"loaded": False})
        (store / "records.jsonl").write_text(f"{lines[0]}\n{unloaded}\n")
        assert "every solver: GONE." in pasabench("profile", store, "--json").stderr

    def test_problems_are_chosen_by_name_and_size_and_bands_get_profiles(self, tmp_path):
        sizes = {"HS1": 2, "HS2": 99, "HS21": 100, "BIG": 999, "HUGE": 1000}
        write_store(tmp_path, [run(name, "a", n=n, m=n - 2) for name, n in sizes.items()])
        result = profile_json(
            tmp_path, "--metric", "time", "--problem", "hs2*", "--problem", "HUGE"
        )
        assert [part["compared"] for part in result["sizes"].values()] == [1, 1, 1]
        assert "profile-time-n-100-to-999" in stems(tmp_path / "report")
        result = profile_json(tmp_path, "--metric", "time", "--min-n", 99, "--max-m", 997)
        assert [part["compared"] for part in result["sizes"].values()] == [1, 2]

    def test_caveats_and_builds_stand_in_the_terminal_and_every_report(self, tmp_path):
        records = [
            run("P", "a", restarts=1, disturbed=True),
            run("P", "b[k=1]", stayed_at_start=True),
        ]
        manifest = json.loads((write_store(tmp_path, records) / "manifest.json").read_text())
        manifest["solvers"] = {"a": {"version": "3.14", "options": {}, "build": {"by": "MUMPS"}}}
        (tmp_path / "manifest.json").write_text(json.dumps(manifest))
        printed = pasabench("profile", tmp_path, "--metric", "time", "--label", "b[k=1]=k=1").stdout
        files = [(tmp_path / "report" / n).read_text() for n in ("tables-time.md", "report.html")]
        for text in (" ".join(printed.split()), files[0].replace("\\", ""), files[1]):
            for words in ("1 [0]", "1 record (a 1)", "Solved at the start itself", "by: MUMPS"):
                assert words in text
            assert "where a time ratio measures fixed costs" in text
        assert "P k=1" in " ".join(printed.split())

    def test_json_alone_is_printed_with_the_contracts_keys(self, tmp_path):
        result = profile_json(write_store(tmp_path, [*worked_example(), run("P8", "a")]))
        assert (result["compared"], result["excluded"], result["incomplete"]) == (6, ["P7"], 1)
        a = result["solvers"]["a"]
        assert (a["solved"], a["wins"], a["solved_overall"]) == (5, 4 / 6, 7)
        assert result["pairs"]["a"]["b"]["ratio"] == pytest.approx(2**0.25)
        assert "profile-nf-all" in stems(tmp_path / "report")

    def test_another_metric_adds_plots_and_another_selection_replaces_them(self, tmp_path):
        write_store(tmp_path, [run("P", name, ng=3) for name in "abc"])
        profile_json(tmp_path, "--metric", "time")
        profile_json(tmp_path, "--metric", "ng")
        assert {"pairs-time", "morales-ng-a-vs-c"} <= stems(tmp_path / "report")
        profile_json(tmp_path, "--metric", "ng", "--solver", "C", "--solver", "b")
        names = {"profile-ng-all", "profile-ng-bound", "data-profile-ng", "morales-ng-c-vs-b"}
        assert stems(tmp_path / "report") == names

    def test_the_terminal_names_a_class_that_the_overall_profile_lacks(self, tmp_path):
        nonlinear = [run("N", "a", status="unsupported"), run("N", "b")]
        records = [run("B", "a"), run("B", "b"), *(r | {"class": "nonlinear"} for r in nonlinear)]
        printed = " ".join(pasabench("profile", write_store(tmp_path, records)).stdout.split())
        assert "Class nonlinear is not in this table or the overall profile" in printed
        assert "profile-time-nonlinear" in stems(tmp_path / "report")

    def test_morales_plots_beyond_the_limit_are_announced(self, tmp_path, monkeypatch):
        monkeypatch.setattr(build, "MOST_MORALES_PLOTS", 2)
        result = pasabench("profile", write_store(tmp_path, [run("P", name) for name in "abc"]))
        assert "drew 2 of 6 Morales plots" in result.stderr

    @pytest.mark.parametrize(
        ("records", "compared"),
        [
            ([run("P", "a")], 1),
            ([run("P", name, status="crashed", nf=None) | {"time": None} for name in "ab"], 1),
            ([run("P", name, status="unsupported") for name in "ab"], 0),
            ([run("P", "a"), run("Q", "b")], 0),
            ([run("P", "a"), run("P", "b", objective=2.0)], 0),
        ],
    )
    def test_a_store_with_little_to_compare_gives_a_report(self, tmp_path, records, compared):
        assert profile_json(write_store(tmp_path, records))["compared"] == compared
        assert pasabench("profile", tmp_path).exit_code == 0

    def test_an_exported_csv_gives_the_same_result_as_its_store(self, tmp_path):
        names = {"a": '=1+1, "x"', "b": "../b;é"}
        records = [r | {"solver": names[r["solver"]], "lp_solves": 3} for r in worked_example()]
        exported = pasabench("export", write_store(tmp_path, records, tol=1e-3)).stdout
        (tmp_path / "runs.csv").write_text(exported, encoding="utf-8")
        for metric in ("time", "lp_solves"):
            expected = profile_json(tmp_path, "--metric", metric)
            assert profile_json(tmp_path / "runs.csv", "--metric", metric) == expected
        assert set(expected["solvers"]) == set(names.values())

    def test_folders_with_the_same_settings_merge(self, tmp_path):
        whole = profile_json(write_store(tmp_path, worked_example()))
        parts = [
            write_store(tmp_path / name, [r for r in worked_example() if r["solver"] == name])
            for name in "ab"
        ]
        assert profile_json(*parts, "--out", tmp_path / "report") == whole

    def test_where_folders_overlap_the_last_counts_with_a_warning(self, tmp_path):
        first = write_store(tmp_path / "first", [run("P", "a", 1.0), run("P", "b", 2.0)])
        last = write_store(tmp_path / "last", [run("P", "a", 8.0)], cpu="Another CPU")
        result = pasabench("profile", first, last, "--json")
        assert json.loads(result.stdout)["pairs"]["a"]["b"]["ratio"] == 4
        assert "the one named last counts" in result.stderr
        assert "different machines" in result.stderr

    def test_another_tools_file_joins_a_store_and_is_marked(self, tmp_path):
        (tmp_path / "theirs.table").write_text("p1 c 2\np2 d 1\n")
        write_store(tmp_path, [run("P1", "a"), run("P2", "a")])
        result = profile_json(tmp_path, tmp_path / "theirs.table")
        assert result["compared"] == 2
        assert [entry["self_reported"] for entry in result["solvers"].values()] == [False, True]
        assert "theirs (self-reported)" in (tmp_path / "report" / "tables-time.md").read_text()


@pytest.mark.parametrize(
    ("settings", "record", "message"),
    [
        ({"tol": 1e-3}, run("P", "b"), "tol is 1e-06 against 0.001"),
        ({"time_limit": 5.0}, run("Q", "b"), "time_limit is 60 against 5"),
        ({}, run("Q", "a", solver_key="edited"), 'options or version of "a"'),
        ({}, run("P", "b", problem_key="edited"), 'data of "P"'),
    ],
)
def test_folders_that_differ_do_not_merge(tmp_path, settings, record, message):
    first = write_store(tmp_path / "first", [run("P", "a")])
    result = pasabench("profile", first, write_store(tmp_path / "second", [record], **settings))
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--solver", "aa"], 'Did you mean "a"'),
        (["--problem", "Q*"], 'unknown problem "Q*"'),
        (["--min-n", "100"], "The records have n from 3 to 3"),
        (["--min-m", "1"], "needs m, which no record states"),
        (["--time-limit", "5"], "was run with the time limit 60"),
        (["--label", "aa=A"], 'unknown solver "aa". Did you mean "a"'),
        (["--label", "a"], "is not SOLVER=TEXT"),
        (["--label", r"a=$\input{x}$"], "mathematics that cannot be set"),
        (["--color", "a=bleu"], 'Did you mean "blue"'),
        (["--figure-size", "3"], "is not WIDTHxHEIGHT"),
        (["--tau-max", "1"], "not a number from 1.01"),
        (["--style", "absent.toml"], "absent.toml: No such file"),
        (["--floor", "nan"], "not a positive, finite number"),
        (["--tol", "1e-3"], "was run with the tolerance 1e-06"),
        (["absent.csv"], "absent.csv: No such file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, options, message):
    result = pasabench("profile", write_store(tmp_path, worked_example()), *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "report").exists()

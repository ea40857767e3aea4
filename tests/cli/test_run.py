"""`pasabench run` as a user meets it: resume, settings and bad input."""

import json

import pytest
from harness_support import (
    exported,
    notes,
    pasabench,
    statuses,
    write_adapter,
    write_problem,
    write_problems,
)

from pasabench.harness.store.reader import MANIFEST, RECORDS


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs in a folder with two problems and the adapter good.py, into the default results/."""
    monkeypatch.chdir(tmp_path)
    write_problems(tmp_path, 2)
    write_adapter(tmp_path, "good", "note(problem.name)")
    return lambda *more: pasabench("run", "--problem", "problems", "--solver", "good.py", *more)


def test_a_finished_run_resumes_without_solving_and_grows_on_request(run, tmp_path):
    assert run("--jobs", 2).exit_code == 0
    before, calls = (tmp_path / "results" / RECORDS).read_bytes(), len(notes(tmp_path))
    assert "2 of 2 runs are there" in run().stderr
    assert (tmp_path / "results" / RECORDS).read_bytes() == before
    assert len(notes(tmp_path)) == calls
    first_samples = exported("results")[0]["samples"]

    write_problem(tmp_path / "problems", "p2", constant=9)
    write_adapter(tmp_path, "wrong", "x[:] = 3")
    assert run("--solver", "wrong.py", "--repeat", 20).exit_code == 0
    assert statuses("results") == [
        (problem, *outcome)
        for problem in ("p0", "p1", "p2")
        for outcome in (("good", "solved"), ("wrong", "inaccurate"))
    ]
    samples = exported("results")[0]["samples"]
    assert samples.startswith(first_samples)
    assert len(samples.split()) == len(exported("results")[0]["paces"].split()) == 20


def test_a_changed_adapter_or_problem_never_mixes_with_the_old_one(run, tmp_path):
    run()
    write_adapter(tmp_path, "good", "x[:] = 3")
    result = pasabench("run", "--problem", "problems/p1.qps", "--solver", "good.py")
    assert '"good" has changed' in result.stderr
    assert statuses("results") == [("p1", "good", "inaccurate")]
    assert "left out 1 records" in pasabench("export", "results").stderr

    write_adapter(tmp_path, "good", "note(problem.name)")
    write_problem(tmp_path / "problems", "p1", constant=50)
    assert "p1 has changed" in run().stderr
    assert [float(row["objective"]) for row in exported("results")] == [0, 49]


def test_other_settings_are_refused_by_name(run, tmp_path):
    run()
    before = (tmp_path / "results" / MANIFEST).read_bytes()
    for flag, value in [
        *[("--tol", "1e-08"), ("--time-limit", "7"), ("--criterion", "absolute")],
        ("--memory-limit", "999"),
    ]:
        result = run(flag, value)
        assert result.exit_code == 2
        assert f"{flag} {value}" in result.stderr
        assert "--out" in result.stderr
    assert run("--time-limit", 60, "--size", "standard").exit_code == 0
    assert (tmp_path / "results" / MANIFEST).read_bytes() == before


def test_suites_with_other_default_limits_and_a_common_name_share_a_folder(run, shared):
    common = ("run", "--problem", "HS21", "--solver", "slsqp", "--data", shared / "data")
    assert pasabench(*common, "--suite", "cutest").exit_code == 0
    assert pasabench(*common, "--suite", "maros-meszaros").exit_code == 0
    rows = [(row["suite"], row["time_limit"], row["status"]) for row in exported("results")]
    assert rows == [("cutest", "5.0", "solved"), ("maros-meszaros", "60.0", "solved")]
    assert "--size standard" in pasabench(*common, "--size", "standard").stderr


def test_a_missing_or_malformed_file_in_a_suite_is_a_record_until_it_is_there(run, tmp_path):
    (tmp_path / "suite.toml").write_text('problems = ["bad.qps", "late.qps", "problems/p0.qps"]')
    (tmp_path / "bad.qps").write_text("ROWS\n nonsense\n")
    command = ("run", "--suite", "suite.toml", "--solver", "good.py")
    assert pasabench(*command).exit_code == 0
    assert [status for *_, status in statuses("results")] == ["error", "error", "solved"]

    write_problem(tmp_path, "late", constant=7)
    (tmp_path / "problems" / "p0.qps").unlink()
    assert "Its earlier records stay" in pasabench(*command).stderr
    assert [status for *_, status in statuses("results")] == ["error", "solved", "solved"]
    assert (tmp_path / "results" / RECORDS).read_text().count('"problem": "bad"') == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--solver", "ipotp"], '"ipopt"'),
        (["--solver", "absent.py"], "absent.py"),
        (["--solver", "problems/good.py"], 'two different solvers are named "good"'),
        (["--problem", "problems/broken.txt"], "broken.txt"),
        (["--suite", "netlip"], '"netlib"'),
        (["--class", "bonud"], '"bound"'),
        (["--param", "N"], "NAME=VALUE"),
        (["--option", "tol=1"], "names no solver"),
        (["--min-n", "5", "--max-n", "4"], "Swap them"),
        (["--param", "NOSUCH=1"], "NOSUCH"),
        *[(["--tol", value], "positive") for value in ("-1e-6", "0", "nan", "inf", "tiny")],
        (["--time-limit", "-5"], "positive"),
        (["--memory-limit", "2"], "2GB"),
        (["--memory-limit", "-1G"], "2GB"),
        (["--jobs", "0"], "--jobs"),
        (["--repeat", "1.5"], "--repeat"),
        (["--out", "good.py"], "not a folder"),
        (["--scheduler", "ftp://127.0.0.1"], "tcp://HOST:PORT"),
    ],
)
def test_bad_input_exits_with_2_before_anything_is_written(run, tmp_path, arguments, words):
    (tmp_path / "problems" / "broken.txt").write_text("no problem at all")
    write_adapter(tmp_path / "problems", "good", "x *= 1")
    result = run(*arguments)
    assert result.exit_code == 2
    assert words in result.stderr
    assert not (tmp_path / "results").exists()


def test_a_config_gives_defaults_that_flags_override(run, tmp_path):
    (tmp_path / "setup").mkdir()
    write_adapter(tmp_path / "setup", "beside")
    config = """
        description = "A trial"
        duration = "a blink"
        problem = ["problems/p0.qps"]
        solver = "beside.py"
        class = ["BOUND"]
        tol = 1e-4
        time_limit = 3
        memory_limit = "1.5GB"
        out = "there"
    """
    (tmp_path / "setup" / "trial.toml").write_text(config, encoding="utf-16")
    result = pasabench("run", "--config", "setup/trial.toml", "--tol", 1e-5)
    assert result.exit_code == 0
    assert "takes a blink" in result.stderr
    assert statuses("there") == [("p0", "beside", "solved")]
    settings = json.loads((tmp_path / "there" / MANIFEST).read_text())["settings"]
    assert settings == {"tol": 1e-5, "criterion": "scaled", "time_limit": 3, "memory_limit": 1536}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("timelimit = 3", '"time_limit"'),
        ('solvers = ["ipopt"]', '"solver"'),
        ('tol = "1e-6"', "a number"),
        ("tol = nan", "positive"),
        ("duration = 5", '"duration" is not text'),
        ("tol = [1e-6]", "a number"),
        ("jobs = 1.5", "a whole number"),
        ("repeat = true", "a whole number"),
        ("solver = []", "empty"),
        ("", "sets no option"),
        ('size = "smal"', '"small"'),
        ("tol = 0,001", "decimal point"),
    ],
)
def test_a_fault_in_a_config_names_the_file_and_the_remedy(run, tmp_path, text, words):
    (tmp_path / "mine.toml").write_text(text)
    result = run("--config", "mine.toml")
    assert result.exit_code == 2
    assert "mine.toml" in result.stderr
    assert words in result.stderr


def test_a_shipped_config_is_found_by_name(run, tmp_path, monkeypatch):
    (tmp_path / "shipped").mkdir()
    (tmp_path / "shipped" / "nightly.toml").write_text("param = {NOSUCH = 1}")
    monkeypatch.setattr("pasabench.cli.config.shipped", lambda folder: tmp_path / "shipped")
    assert "NOSUCH" in run("--config", "nightly").stderr
    assert 'Did you mean "nightly"' in run("--config", "nigthly").stderr


def test_names_stay_text_on_a_terminal_and_in_cells(run, tmp_path, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    write_problem(tmp_path / "odd", "=[bold]1+1\x1b[5m")
    (tmp_path / "variant.toml").write_text('name = "@[/x]:smile:"\nbase = "good.py"')
    result = pasabench("run", "--problem", "odd", "--solver", "variant.toml")
    assert result.exit_code == 0
    assert "solved: @[/x]:smile: 1/1" in result.stderr
    assert r"=[bold]1+1\x1b[5m" in result.stderr
    assert statuses("results") == [("'=[bold]1+1\x1b[5m", "'@[/x]:smile:", "solved")]


def test_a_suite_without_any_of_its_files_points_to_fetch(run, tmp_path):
    result = pasabench("run", "--suite", "netlib", "--data", tmp_path, "--solver", "good.py")
    assert result.exit_code == 2
    assert "pasabench fetch netlib" in result.stderr
    assert not (tmp_path / "results").exists()


def test_the_closing_table_counts_a_known_infeasibility_as_the_success(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.lp").write_text("min\n x\nst\n a: x + y >= 2\n b: x + y <= 1\nend\n")
    (tmp_path / "s.toml").write_text('problems = [{ file = "empty.lp", infeasible = true }]\n')
    result = pasabench("run", "--suite", "s.toml", "--solver", "highs")
    assert "where the suite knows it, solved: highs 1/1." in result.stdout

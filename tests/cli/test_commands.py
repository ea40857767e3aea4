"""The command group, `list` and `doctor`."""

import subprocess
import sys

from harness_support import pasabench


def rows(*arguments):
    result = pasabench(*arguments)
    assert result.exit_code == 0, result.output
    return [line.split() for line in result.stdout.splitlines()[1:]]


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "pasabench", "run", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "pandas", "rich", "matplotlib"}


def test_an_unknown_command_gets_the_nearest():
    result = pasabench("exprot")
    assert result.exit_code == 2
    assert '"export"' in result.stderr


def test_selectors_narrow_the_list_of_problems():
    listed = rows("list", "problems", "--suite=cutest", "--problem=HS2*", "--class=bound")
    assert [row[:5] for row in listed] == [
        ["HS2", "cutest", "bound", "2", "0"],
        ["HS25", "cutest", "bound", "3", "0"],
    ]


def test_a_class_narrows_the_list_of_solvers():
    names = [row[0] for row in rows("list", "solvers", "--class", "nonlinear")]
    assert "ipopt" in names
    assert "lbfgsb" not in names


def test_a_named_solver_is_listed_with_its_options():
    assert "max_iterations" in pasabench("list", "solvers", "--solver", "lbfgsb").stdout


def test_suites_are_listed_with_their_sizes(tmp_path, monkeypatch):
    monkeypatch.setenv("PASABENCH_DATA", str(tmp_path))
    sizes = {row[0]: row[1] for row in rows("list", "suites")}
    assert (sizes["cutest"], sizes["maros-meszaros"]) == ("1089", "138")


def test_doctor_says_what_works_and_how_to_get_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr("pasabench.solvers.registry.available", lambda: {"ipopt": "", "gone": ""})
    lines = [" ".join(row) for row in rows("doctor", "--data", tmp_path)]
    starts = ("back end embedded ok", "solver ipopt ok", "solver gone unusable")
    assert all(any(line.startswith(start) for line in lines) for start in starts)
    assert any(line.endswith("pasabench fetch netlib") for line in lines)
    (pycutest,) = (line for line in lines if line.startswith("back end pycutest"))
    assert "pycutest ok" in pycutest or "https://" in pycutest


def test_closed_standard_streams_do_not_stop_a_command():
    script = '"$0" -m pasabench solve HS21 --json <&- >&- 2>&-'
    assert subprocess.run(["sh", "-c", script, sys.executable], check=False).returncode == 0

import json
import math
from pathlib import Path

import pytest
from harness_support import PATIENCE, pasabench, started, write_adapter, write_problem

from pasabench.record import COLUMNS

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "solvers" / "example.py"


@pytest.fixture
def tiny(tmp_path):
    return write_problem(tmp_path, "tiny", constant=5)


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_json_stands_alone_whatever_the_solver_prints(tmp_path, tiny):
    noise = "print('python'); os.write(1, b'native'); ctypes.CDLL(None).puts(b'buffered')"
    adapter = write_adapter(tmp_path, "noisy", noise)
    adapter.write_text(adapter.read_text() + noise)
    with started("solve", tiny, "--solver", adapter, "--json") as process:
        output, errors = process.communicate(timeout=PATIENCE)
    record = strict_json(output)
    assert process.returncode == 0
    assert {*COLUMNS, "x", "y"} <= record.keys()
    assert (record["status"], record["objective"], record["x"]) == ("solved", 4, [1])
    assert errors.count("native") == 3  # Two imports and one solve; repeats are silent.


def test_a_number_that_is_not_finite_is_null(tmp_path, tiny):
    adapter = write_adapter(tmp_path, "lost", "x[:] = np.nan")
    result = pasabench("solve", tiny, "--solver", adapter, "--json")
    record = strict_json(result.stdout)
    assert (result.exit_code, record["objective"], record["x"]) == (1, None, [None])


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("os.abort()", "crashed"),
        ("while True: budget.log({'iteration': 8}); time.sleep(0.005)", "time_limit"),
    ],
)
def test_the_log_is_shown_up_to_a_fault(tmp_path, tiny, fault, status):
    body = f"budget.log({{'iteration': 7, 'objective': 2.5}})\n{fault}"
    adapter = write_adapter(tmp_path, "bad", body)
    result = pasabench("solve", tiny, "--solver", adapter, "--time-limit", 0.5)
    rows = [line.split() for line in result.stdout.splitlines()]
    assert result.exit_code == 1
    assert rows[:2] == [["iteration", "objective"], ["7", "2.500000000e+00"]]
    assert ["status", status] in rows


def test_options_reach_the_solver():
    result = pasabench("solve", "ROSENBR", "--solver=lbfgsb", "--option=max_iterations=3", "--json")
    record = strict_json(result.stdout)
    assert (result.exit_code, record["status"], record["iterations"]) == (1, "iteration_limit", 3)


def test_the_example_adapter_finds_rosenbrocks_minimum():
    record = strict_json(pasabench("solve", "ROSENBR", "--solver", EXAMPLE, "--json").stdout)
    assert record["status"] == "solved"
    assert record["x"] == pytest.approx([1, 1], abs=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ROSENBRR"], '"ROSENBR"'),
        (["HS2*"], "Name one"),
        (["ROSENBR", "--solver=lbfgsb", "--option=max_iteration=3"], '"max_iterations"'),
        (["ROSENBR", "--solver=lbfgsb", "--option=max_iterations=nan"], "whole number"),
        (["ARWHEAD", "--param", "M=3"], "N"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_json(arguments, words):
    result = pasabench("solve", *arguments, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_the_tutorials_adapter_and_variant_work_as_printed(tmp_path):
    tutorial = (ROOT / "docs" / "extending.md").read_text()
    for name, language in (("descent.py", "python"), ("cautious.toml", "toml")):
        (tmp_path / name).write_text(tutorial.split(f"```{language}\n")[1].split("```")[0])
    result = pasabench("solve", "HS5", "--solver", tmp_path / "cautious.toml", "--json")
    record = strict_json(result.stdout)
    assert (record["solver"], record["status"]) == ("cautious", "solved")
    assert record["objective"] == pytest.approx(-math.sqrt(3) / 2 - math.pi / 3)


def test_an_unsupported_problem_points_to_the_solvers_of_its_class():
    result = pasabench("solve", "HS71")
    assert result.exit_code == 1
    assert "list solvers --class nonlinear" in result.stderr

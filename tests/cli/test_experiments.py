"""Several starts, sizes and values of an option in one run."""

import json
from dataclasses import replace

import numpy as np
import pytest
from harness_support import exported, notes, pasabench, write_adapter, write_problem
from hypothesis import given
from hypothesis import strategies as st

from pasabench import InputError, make_problem
from pasabench.cli.variants import chosen_solvers
from pasabench.harness.process.instance import Instance
from pasabench.problems.spec import ProblemSpec

SPEC = ProblemSpec(name="P", loader="")


def test_every_solver_gets_the_same_starts_and_the_first_is_the_usual_one(tmp_path):
    solvers = [write_adapter(tmp_path, n, f"note(({n!r}, float(problem.x0[0])))") for n in "ab"]
    problem, out = write_problem(tmp_path, "tiny"), tmp_path / "out"
    named = [word for solver in solvers for word in ("--solver", solver)]
    pasabench("run", "--problem", problem, *named, "--out", out)
    result = pasabench("run", "--problem", problem, *named, "--starts", 3, "--out", out)
    assert "2 of 6 runs are there" in result.stderr
    assert [row["params"] for row in exported(out)][::2] == ["", "start=1", "start=2"]
    seen = set(map(eval, notes(tmp_path)))
    starts = [{x for name, x in seen if name == solver} for solver in "ab"]
    assert starts[0] == starts[1]
    assert len(starts[0]) == 3
    assert 0 in starts[0]


@given(st.floats(-1e6, 1e6), st.floats(0, 10), st.integers(1, 50), st.integers(0, 2**63))
def test_a_start_is_seeded_within_the_bounds_and_near_x0(x0, width, start, seed):
    problem = make_problem(sum, [x0, x0], jac=np.ones_like, bounds=[(x0, x0 + width), (None, None)])
    x = Instance(SPEC, start, seed).started(problem).x0
    assert x0 <= x[0] <= x0 + width
    assert 0 < abs(x[1] - x0) <= 0.1 * max(1, abs(x0))
    assert np.array_equal(x, Instance(SPEC, start, seed).started(problem).x0)
    assert not np.array_equal(x, Instance(SPEC, start, seed + 1).started(problem).x0)


def test_a_start_keeps_to_where_the_functions_are_defined():
    problem = make_problem(lambda x: np.log(x).sum(), np.full(9, 1e-3), jac=lambda x: 1 / x)
    x = Instance(SPEC, 1).started(problem).x0
    assert (x > 0).all()
    assert (x != 1e-3).all()


def test_a_start_does_not_take_the_place_of_a_parameter():
    assert Instance(replace(SPEC, params={"start": 7}), 1).params == {"start": 7, "x0.start": 1}


@pytest.mark.parametrize("values", [["N=5,10"], ["N=5", "N=10"], ["N=5", "N=10,5"]])
def test_each_value_of_a_parameter_is_a_problem(values):
    flags = [word for value in values for word in ("--param", value)]
    lines = pasabench("list", "problems", "--problem", "ARWHEAD", *flags).stdout.splitlines()
    assert ["N=5" in line for line in lines if "ARWHEAD" in line] == [True, False]


def test_a_size_range_picks_among_the_values(tmp_path):
    flags = ["--problem", "ARWHEAD", "--param", "N=5,10,20", "--solver", "pasa", "--out", tmp_path]
    pasabench("run", *flags, "--min-n", 10, "--max-n", 19)
    assert [(row["params"], row["n"]) for row in exported(tmp_path)] == [("N=10", "10")]


def test_a_function_that_takes_text_keeps_its_commas(tmp_path):
    path = tmp_path / "model.py"
    path.write_text(
        "from pasabench import make_problem\n"
        "def problem(at='0'):\n"
        "    return make_problem(lambda x: x @ x, eval(f'[{at}]'), jac=lambda x: 2 * x)"
    )
    assert json.loads(pasabench("solve", path, "--param", "at=1,2", "--json").stdout)["n"] == 2


def test_one_value_sets_an_option_and_several_give_variants():
    options = {"lbfgsb.maxcor": "3,5", "lbfgsb.maxls": 7, "pasa.max_iterations": 9}
    solvers = chosen_solvers(["lbfgsb", "pasa"], options)
    assert [(solver.name, solver.options) for solver in solvers] == [
        ("lbfgsb[maxcor=3]", {"maxcor": 3, "maxls": 7}),
        ("lbfgsb[maxcor=5]", {"maxcor": 5, "maxls": 7}),
        ("pasa", {"max_iterations": 9}),
    ]


@pytest.mark.parametrize(
    ("option", "words"),
    [("maxcor", "lbfgsb.maxcor"), ("lbfgs.maxcor", '"lbfgsb"'), ("lbfgsb.maxco", '"maxcor"')],
)
def test_a_misspelt_option_gets_the_nearest_name(option, words):
    with pytest.raises(InputError, match=words):
        chosen_solvers(["lbfgsb"], {option: 3})


def test_a_config_gives_variants_that_run_with_their_options(tmp_path):
    config = tmp_path / "sweep.toml"
    config.write_text('problem = "ROSENBR"\nsolver = "pasa"\noption.pasa.max_iterations = [2, 900]')
    pasabench("run", "--config", config, "--out", tmp_path / "out")
    assert [(row["solver"], row["status"]) for row in exported(tmp_path / "out")] == [
        ("pasa[max_iterations=2]", "iteration_limit"),
        ("pasa[max_iterations=900]", "solved"),
    ]


@pytest.mark.parametrize("flag", ["--starts", "--repeat"])
def test_an_absurd_count_is_refused_before_anything_is_written(tmp_path, flag):
    result = pasabench("run", "--problem", "HS1", flag, 10**12, "--out", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert "PASABENCH_MAX_RUNS" in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "suite = " + "[" * 5000,
        "param = " + "{a = " * 5000,
        ".".join("a" * 50_000) + " = 1",
        "[" + " . ".join(['"a"'] * 50_000) + "]",
    ],
    ids=["lists", "tables", "key", "header"],
)
@pytest.mark.parametrize("flag", ["--config", "--suite", "--solver"])
def test_a_deeply_nested_toml_file_is_refused_by_its_limit(tmp_path, flag, text):
    path = tmp_path / "deep.toml"
    path.write_text(f'description = "{"[." * 99}" # {"[." * 99}\n{text}')
    result = pasabench("run", flag, path, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "deep.toml:2: past the limit of 64" in result.stderr


def test_an_adapters_exception_shows_where_it_was_raised(tmp_path):
    adapter = write_adapter(tmp_path, "faulty", "x = undefined_name")
    line = adapter.read_text().splitlines().index("    x = undefined_name") + 1
    problems = [write_problem(tmp_path / "problems", name, k) for k, name in enumerate("pq")]
    assert f'faulty.py", line {line}' in pasabench("solve", problems[0], "--solver", adapter).stderr
    out = tmp_path / "out"
    result = pasabench("run", "--problem", problems[0].parent, "--solver", adapter, "--out", out)
    assert result.stderr.count("Traceback") == 1
    assert [row["raised_at"] for row in exported(out)] == [f"faulty.py:{line} in solve"] * 2
    assert "traceback" not in exported(out)[0]


def test_solve_says_when_the_solver_stayed_at_the_start(tmp_path):
    adapter = write_adapter(tmp_path, "idle", "x = problem.x0")
    path = tmp_path / "flat.py"
    path.write_text(
        "from pasabench import make_problem\n"
        "def problem(): return make_problem(lambda x: -x @ x, [0.0], jac=lambda x: -2 * x)"
    )
    assert "another start" in pasabench("solve", path, "--solver", adapter).stderr

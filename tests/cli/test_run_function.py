"""`pasabench.run`, with solvers and problems that have no file."""

import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import pasabench
from pasabench import InputError, Solution, Solver
from pasabench.parcels import Parcel

SCRIPT = """\
from dataclasses import dataclass
import numpy as np
import pasabench

WORDS = {"some", "words", "in", "any", "order"}
TARGET = np.array([%s])

@dataclass(frozen=True)
class Mine(pasabench.Options):
    shift: float = pasabench.option(0.0, "Added to the answer.")

def answer(n):
    return np.resize(TARGET, n) + 0 * len(WORDS)

def mine(problem, options, budget):
    return pasabench.Solution(answer(problem.n) + options.shift)

def bowl(n=2):
    return pasabench.make_problem(lambda x: (x - 1) @ (x - 1), np.zeros(n), jac=lambda x: 2 * x - 2)

solver = pasabench.Solver(mine, parse_options=Mine.parse)
runs = pasabench.run(problem=bowl, param={"n": [2, 3]}, solver=solver, out="out")
print(runs.n.tolist(), list(runs.solver), list(runs.status))
"""


def test_a_script_resumes_until_its_code_or_data_change(tmp_path):
    def run(text):
        (tmp_path / "script.py").write_text(text)
        command = [sys.executable, "script.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)

    assert "[2, 3] ['mine', 'mine'] ['solved', 'solved']" in run(SCRIPT % 1.0).stdout
    assert "2 of 2 runs are there" in run("# Other line numbers.\n\n" + SCRIPT % 1.0).stderr
    assert "['inaccurate', 'inaccurate']" in run(SCRIPT % 5.0).stdout


def test_problems_and_solvers_in_memory_run_beside_named_ones(tmp_path):
    def crashes(problem, options, budget):
        import os

        os.abort()

    made = pasabench.make_problem(lambda x: x @ x, [1.0], jac=lambda x: 2 * x, name="made")
    problems = ["HS1", replace(made, convex=True), {"loaded": pasabench.load("HS2")}]
    runs = pasabench.run(problem=problems, solver=["pasa", crashes], out=tmp_path)
    assert set(zip(runs.problem, runs.solver, runs.status, strict=True)) == {
        (problem, *outcome)
        for problem in ("HS1", "made", "loaded")
        for outcome in (("pasa", "solved"), ("crashes", "crashed"))
    }
    assert runs[runs.problem == "made"].convex.all()


def test_keywords_override_a_config_and_only_their_runs_are_returned(tmp_path):
    config = tmp_path / "config.toml"
    config.write_text('problem = ["HS1", "HS21"]\nsolver = "lbfgsb"\ntol = 1e-5')
    assert len(pasabench.run(config, out=tmp_path / "out")) == 2
    runs = pasabench.run(
        config, solver="pasa", classes="qp", jobs=np.int64(1), out=tmp_path / "out"
    )
    assert runs[["problem", "solver", "tol"]].values.tolist() == [["HS21", "pasa", 1e-5]]
    assert len(pasabench.read_results(tmp_path / "out")) == 3


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"solvers": "pasa"}, '"solver"'),
        ({"tol": -1}, "positive"),
        ({"jobs": 1.5}, "whole number"),
        ({"solver": []}, "empty"),
        ({"solver": [lambda *_: 1, lambda *_: 2]}, "two different solvers"),
        ({"solver": {"mine": 3}}, "Solver"),
        ({"problem": lambda: None, "param": {"n": 1}}, 'parameter "n"'),
        ({"problem": lambda: None}, "returned NoneType"),
    ],
)
def test_a_bad_keyword_is_named_before_anything_is_written(tmp_path, keywords, words):
    with pytest.raises(InputError, match=words):
        pasabench.run(**{"problem": "HS1", "solver": "pasa"} | keywords, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_what_cannot_travel_is_refused_with_a_remedy():
    lock = threading.Lock()
    with pytest.raises(InputError, match=r"cannot be sent to a worker.*lock"):
        Parcel.pack(Solver(lambda *_: lock and Solution([0])), "solver")


@pytest.mark.parametrize(
    "cell",
    [
        "def f(): return {}",
        "k = {}\ndef f(): return k",
        "def f(k={}): return k",
        "def g(): return {}\ndef f(): return [g() for _ in 'ab']",
        "f = (lambda k: lambda: k)({})",
        "class A:\n    @staticmethod\n    def g(): return {}\nf = A()",
        "class A:\n    def __init__(self): self.k = self, {}\nf = A()",
        "import functools\nf = functools.partial(max, {})",
        "import numpy as np\nk = np.eye(2000)[::2]\nk[500, 7] = {}\ndef f(): return k",
        "from scipy import sparse\nk = {} * sparse.eye_array(3)\ndef f(): return k",
    ],
)
def test_the_digest_of_a_cell_follows_its_content_alone(cell):
    def digest(value, file):
        namespace = {"__name__": "__main__"}
        exec(compile(cell.format(value), file, "exec"), namespace)
        return Parcel.pack(namespace["f"], "f").digest

    assert digest(1, "first.py") == digest(1, "second.py") != digest(2, "first.py")

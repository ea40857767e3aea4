"""What a run's key covers: an edit to any code that a run depends on makes it again."""

import os
import shutil
import subprocess
import sys

import pytest
from harness_support import exported, pasabench, write_problem

from pasabench.dependencies import PACKAGE, built_in_files, users_files
from pasabench.paths import shipped
from pasabench.usercode import code_digest

ADAPTER = """\
from pasabench import Solution, Solver

def solve(problem, options, budget):
    from keyed_steps import answer
    return Solution([answer()])

SOLVER = Solver(solve)
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    ("text", "imported"),
    [
        ("import near", ["deeper.py", "near.py"]),
        ("def solve():\n    from deeper import x", ["deeper.py"]),
        ("from kit import tool", ["kit/__init__.py", "kit/parts.py", "kit/tool.py"]),
        ("import importlib\nimportlib.import_module('deeper')", ["deeper.py"]),
        ("import sys\nsys.path.insert(0, 'lib')\nimport far", ["lib/far.py"]),
        ("import ctypes\nctypes.CDLL('libfast.so')", ["libfast.so"]),
        ("import numpy, json, pasabench\nopen('log.txt')", []),
    ],
)
def test_the_users_own_imports_are_found(tmp_path, text, imported):
    files = {"near.py": "import deeper", "deeper.py": "import near" * ("near" in text)}
    files |= {"kit/__init__.py": "", "kit/tool.py": "from . import parts", "kit/parts.py": ""}
    files |= dict.fromkeys(["lib/far.py", "libfast.so", "log.txt", "unused.py"], "")
    write(tmp_path, files | {"mine.py": text})
    found = [file.relative_to(tmp_path).as_posix() for file in users_files(tmp_path / "mine.py")]
    assert found == sorted([*imported, "mine.py"])


def test_a_digest_does_not_depend_on_the_folder(tmp_path):
    for folder in "ab":
        write(tmp_path / folder, {"mine.py": "import helper_of_two", "helper_of_two.py": "k = 1"})
    assert code_digest(tmp_path / "a/mine.py") == code_digest(tmp_path / "b/mine.py")


def test_an_edited_import_of_an_adapter_is_run_again(tmp_path):
    steps = "from keyed_numbers import X\ndef answer(): return X"
    write(tmp_path, {"mine.py": ADAPTER, "keyed_steps.py": steps, "keyed_numbers.py": "X = 1"})
    problem, out = write_problem(tmp_path, "tiny"), tmp_path / "out"
    arguments = ["run", "--problem", problem, "--solver", tmp_path / "mine.py", "--out", out]
    pasabench(*arguments)
    assert [row["status"] for row in exported(out)] == ["solved"]
    write(tmp_path, {"keyed_numbers.py": "X = 200"})
    assert "has changed" in pasabench(*arguments).stderr
    assert [row["status"] for row in exported(out)] == ["inaccurate"]


def test_an_edited_import_of_a_problem_is_run_again(tmp_path):
    model = """\
from pasabench import make_problem
from keyed_data import LEVEL
def problem(): return make_problem(lambda x: x @ x + LEVEL, [1.0], jac=lambda x: 2 * x)
"""
    out = tmp_path / "out"
    for level in (1, 200):
        write(tmp_path, {"model.py": model, "keyed_data.py": f"LEVEL = {level}"})
        pasabench("run", "--problem", tmp_path / "model.py", "--solver", "pasa", "--out", out)
        assert [float(row["objective"]) for row in exported(out)] == [pytest.approx(level)]


def test_a_built_in_solver_depends_on_its_binaries_and_on_no_other_family():
    files = built_in_files("pasabench.solvers.pasa.driver")
    parts = {part for file in files for part in file.relative_to(PACKAGE).parts}
    assert {"polyhedral", "proximal_qp", "ldl", "projection"} <= parts
    assert not {"aal", "slqp", "npasa", "adapters", "report", "analysis"} & parts
    assert {".py", ".so"} <= {file.suffix for file in files}


def test_an_edit_to_one_solver_changes_its_key_alone_and_one_to_the_report_none(tmp_path):
    package = tmp_path / "src" / "pasabench"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("*.c"))
    shutil.copytree(shipped("solvers"), tmp_path / "solvers")
    code = """\
from pasabench.harness.process.solver_spec import SolverSpec
print(*(SolverSpec.named(name).key for name in ("pasa", "aal")))"""

    def keys_after_editing(*files):
        for file in files:
            with (package / file).open("a") as text:
                text.write("# A remark.\n")
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment).split()

    pasa, aal = keys_after_editing()
    edited = keys_after_editing("report/__init__.py", "cli/run.py", "solvers/aal/options.py")
    assert (edited[0] == pasa, edited[1] == aal) == (True, False)

"""Names that users' programs rely on. A release may add to these lists, and never remove."""

import inspect

import pytest

import pasabench
from pasabench.cli import cli
from pasabench.record import COLUMNS

FLAGS = {
    "run": """
        --suite --problem --class --size --param --data --backend --solver --tol --criterion
        --time-limit --memory-limit --repeat --jobs --scheduler --config --out""",
    "profile": """
        --metric --solver --class --same-solution --tol --floor --shift --out --json""",
    "solve": """
        --solver --option --size --param --data --backend --tol --criterion --time-limit
        --memory-limit --json""",
    "compare": """
        --metric --threshold --problem-threshold --control --solver --require-all --markdown --junit
        --json""",
    "list": "--suite --problem --class --size --param --data --backend --solver",
    "fetch": "--data --mirror",
    "doctor": "--data",
}
ARGUMENTS = {
    "Budget": "tol time_limit criterion log start",
    "Problem": """
        name evaluator x0 lower upper con_lower con_upper linear_rows objective_type has_hessian
        params convex optimum marks judge""",
    "Result": """
        problem params problem_class n m solver status solver_status objective primal dual
        complementarity time iterations nf ng nc nj nh claimed retries samples extra x y""",
    "Solution": "x y outcome message iterations extra",
    "Solver": "solve classes parse_options version refusal",
    "load": "source params size suite data backend",
    "make_problem": "fun x0 args jac hess hessp bounds constraints name",
    "minimize": """
        fun x0 args method jac hess hessp bounds constraints tol callback options""",
    "option": "default doc above at_least below at_most choices",
    "project": "z A con_lower con_upper lower upper y0 tol time_limit",
    "solve": "problem solver tol time_limit options criterion log",
}
FIELDS = """
    problem params class n m solver status solver_status objective primal dual complementarity time
    iterations nf ng nc nj nh claimed retries samples"""


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command):
    parameters = cli.get_command(None, command).params
    present = {flag for each in parameters for flag in each.opts + each.secondary_opts}
    assert set(FLAGS[command].split()) <= present


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_public_name_keeps_its_arguments_in_their_order(name):
    released = ARGUMENTS[name].split()
    present = inspect.signature(getattr(pasabench, name)).parameters
    assert [argument for argument in present if argument in released] == released


def test_a_record_keeps_its_fields():
    assert set(FIELDS.split()) <= set(COLUMNS)

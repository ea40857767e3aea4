"""Fair benchmarks of optimization solvers.

The public names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pasabench.twins import prefer_avx2

if TYPE_CHECKING:
    from pasabench.api.comparison import Comparison as Comparison
    from pasabench.api.profile import profile as profile
    from pasabench.api.results import read_results as read_results
    from pasabench.cli.run_function import run as run
    from pasabench.errors import InputError as InputError
    from pasabench.harness.measure.result import Result as Result
    from pasabench.harness.measure.solve import solve as solve
    from pasabench.harness.minimize import minimize as minimize
    from pasabench.linalg.projection.project import project as project
    from pasabench.problems.c_problem import CProblem as CProblem
    from pasabench.problems.c_problem import get_include as get_include
    from pasabench.problems.catalog import load as load
    from pasabench.problems.functions import make_problem as make_problem
    from pasabench.problems.problem import Problem as Problem
    from pasabench.solvers.base import Budget as Budget
    from pasabench.solvers.base import Outcome as Outcome
    from pasabench.solvers.base import Solution as Solution
    from pasabench.solvers.base import Solver as Solver
    from pasabench.solvers.options import Options as Options
    from pasabench.solvers.options import option as option

__version__ = "0.2.0"

_HOMES = {
    "Budget": "solvers.base",
    "CProblem": "problems.c_problem",
    "Comparison": "api.comparison",
    "InputError": "errors",
    "Options": "solvers.options",
    "Outcome": "solvers.base",
    "Problem": "problems.problem",
    "Result": "harness.measure.result",
    "Solution": "solvers.base",
    "Solver": "solvers.base",
    "get_include": "problems.c_problem",
    "load": "problems.catalog",
    "make_problem": "problems.functions",
    "minimize": "harness.minimize",
    "option": "solvers.options",
    "profile": "api.profile",
    "project": "linalg.projection.project",
    "read_results": "api.results",
    "run": "cli.run_function",
    "solve": "harness.measure.solve",
}
__all__ = list(_HOMES)

prefer_avx2()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pasabench' has no attribute {name!r}")
    value = getattr(import_module(f"pasabench.{_HOMES[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})

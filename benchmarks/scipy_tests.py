"""SciPy's own tests of constrained and bounded minimization, run through `pasabench.minimize`.

The tests run from the installed SciPy three times: with SciPy's `minimize`, with ours, and with
ours and the default method. Each call is compared with the same call of the first run. A test may
also fail on what is particular to SciPy, such as a message; `--failures` lists those. Last, the
tests' problems are solved without derivatives, to count evaluations. All figures are counts.
"""

import io
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from inspect import signature
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import click
import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import NonlinearConstraint, OptimizeResult
from scipy.optimize import minimize as scipy_minimize

import pasabench
from benchmarks.standings import Target
from pasabench.problems.functions.terms import list_constraints

FILES = (
    *("minimize_constrained", "slsqp", "constraint_conversion", "cobyla", "cobyqa", "tnc"),
    *("lbfgsb_hessinv", "optimize"),
)
OF_TEST_OPTIMIZE = "bound or constraint"
"""The other tests in that file are of unconstrained methods."""
SAME_VALUE = 1e-4
OTHER_MINIMUM = "another local minimum, which SLSQP does not leave"
MOST_EVALUATIONS_RATIO = 3

Minimize = Callable[..., OptimizeResult]


@dataclass
class Call:
    arguments: dict[str, Any]
    answer: OptimizeResult | Exception | None = None


class Recorder:
    """A pytest plugin that puts a `minimize` in place of SciPy's, and keeps each test's calls."""

    def __init__(self, minimize: Minimize) -> None:
        self.minimize = minimize
        self.calls: dict[str, list[Call]] = defaultdict(list)
        self.failures: dict[str, str] = {}
        self.passed = 0

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Function) -> Iterator[None]:
        depth = 0

        def recorded(*given: Any, **named: Any) -> OptimizeResult:
            nonlocal depth
            call = Call(signature(scipy_minimize).bind(*given, **named).arguments)
            if depth == 0:
                self.calls[item.nodeid].append(call)
            depth += 1
            try:
                call.answer = self.minimize(**call.arguments)
            except Exception as error:
                call.answer = error
                raise
            finally:
                depth -= 1
            return call.answer

        in_module = patch.object(item.module, "minimize", recorded, create=True)
        with in_module, patch.object(scipy.optimize, "minimize", recorded):
            return (yield)

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.when == "call" and report.nodeid in self.calls:
            self.passed += report.passed
            if report.failed:
                self.failures[report.nodeid] = " ".join(report.longrepr.reprcrash.message.split())


def run_tests(minimize: Minimize, keyword: str) -> Recorder:
    folder, recorder = Path(scipy.optimize.__file__).parent / "tests", Recorder(minimize)
    chosen = f"(not test_optimize.py or {OF_TEST_OPTIMIZE}) and ({keyword})"
    flags = ["-k", chosen, "--tb=line", "-p", "no:cacheprovider", "--noconftest"]
    with redirect_stdout(io.StringIO()):
        pytest.main([*(str(folder / f"test_{name}.py") for name in FILES), *flags], [recorder])
    if not recorder.calls:
        raise click.ClickException(f"no test in {folder} ran. Is SciPy installed with its tests?")
    return recorder


def default_method(**arguments: Any) -> OptimizeResult:
    arguments["method"] = None
    return pasabench.minimize(**arguments)


def fault(ours: Call, theirs: Call) -> str:
    """Empty unless SciPy's call worked and ours was refused, failed, or ended higher."""
    answer, reference = ours.answer, theirs.answer
    if not isinstance(reference, OptimizeResult):
        return ""
    if not isinstance(answer, OptimizeResult):
        return f"argument: {answer!r}"
    if not reference.success or reference.get("maxcv", 0) > SAME_VALUE:
        return ""
    if not answer.success:
        return f"no success: {answer.message}"
    if is_as_low(answer, reference):
        return ""
    kind = OTHER_MINIMUM if is_local_minimum(answer, ours.arguments) else "wrong answer"
    return f"{kind}: f is {answer.fun}, and SciPy's {reference.fun}"


def is_local_minimum(answer: OptimizeResult, arguments: dict[str, Any]) -> bool:
    onwards = without_derivatives(arguments) | {"x0": answer.x, "method": "SLSQP"}
    try:
        return is_as_low(answer, counted(scipy_minimize, onwards)[0])
    except AssertionError:  # SLSQP left the function's domain, and so confirms nothing.
        return False


def is_as_low(answer: OptimizeResult, reference: OptimizeResult) -> bool:
    return bool(answer.fun <= reference.fun + SAME_VALUE * max(1, abs(reference.fun)))


def compare(title: str, ours: Recorder, theirs: Recorder, lists_failures: bool) -> Target:
    faults = {
        test: found
        for test, calls in ours.calls.items()
        for pair in zip(calls, theirs.calls[test], strict=False)
        if (found := fault(*pair))
    }
    others = {test: why for test, why in ours.failures.items() if test not in faults}
    print(f"\n{title}: {ours.passed} tests pass, and {len(others)} fail on something else")
    listed = (faults | others if lists_failures else faults).items()
    kinds = Counter((test.partition("[")[0].rpartition("/")[2], why[:140]) for test, why in listed)
    for (test, why), count in kinds.items():
        print(f"  {count} of {test}: {why}")
    what = f"{title}: tests of {len(ours.calls)} with a refusal, a failure or a wrong answer"
    return Target(what, sum(not why.startswith(OTHER_MINIMUM) for why in faults.values()), "<=", 0)


def without_derivatives(arguments: dict[str, Any]) -> dict[str, Any]:
    def plain(constraint: Any) -> Any:
        if isinstance(constraint, NonlinearConstraint):
            return NonlinearConstraint(constraint.fun, constraint.lb, constraint.ub)
        if isinstance(constraint, dict):
            return {key: value for key, value in constraint.items() if key != "jac"}
        return constraint

    kept = {name: arguments[name] for name in ("fun", "x0", "args", "bounds") if name in arguments}
    if arguments.get("jac") is True:
        kept["fun"] = lambda *given: arguments["fun"](*given)[0]
    return kept | {
        "constraints": [plain(c) for c in list_constraints(arguments.get("constraints"))]
    }


def counted(minimize: Minimize, arguments: dict[str, Any]) -> tuple[OptimizeResult, int]:
    """The answer, and the calls of the objective, counted from outside."""
    calls = 0

    def fun(*given: Any) -> Any:
        nonlocal calls
        calls += 1
        return arguments["fun"](*given)

    with warnings.catch_warnings(action="ignore"):
        answer = minimize(**arguments | {"fun": fun})
    return answer, calls


def solved_by_slsqp(reference: Recorder) -> Iterator[tuple[str, dict[str, Any], Any, int]]:
    """The distinct problems, each with its test, and SLSQP's answer and count."""
    seen = set()
    for test, calls in reference.calls.items():
        for call in calls if "nested" not in test else ():
            if not isinstance(call.answer, OptimizeResult):
                continue
            arguments = without_derivatives(call.arguments)
            try:
                answer, count = counted(scipy_minimize, arguments | {"method": "SLSQP"})
            except (AssertionError, ValueError):  # The function suits another method only.
                continue
            key = (np.asarray(arguments["x0"], float).tobytes(), np.round(answer.x, 4).tobytes())
            if answer.success and key not in seen:
                seen.add(key)
                yield test, arguments, answer, count


def evaluations(reference: Recorder) -> Iterator[Target]:
    """Over the problems that both solve; the others are counted. A star marks a higher value."""
    ratios: list[float | None] = []
    listed: list[float | None] = []
    print("\n| problem | n | SLSQP | default method |\n| --- | --- | --- | --- |")
    for test, arguments, theirs, their_count in solved_by_slsqp(reference):
        ours, count = counted(pasabench.minimize, arguments)
        mark = "" if is_as_low(ours, theirs) else "*"
        is_solved = ours.success and (not mark or is_local_minimum(ours, arguments))
        ratios.append(count / their_count if is_solved else None)
        name = test.rpartition("::")[2]
        if name.startswith("test_list_of_problems"):
            name = type(getattr(arguments["fun"], "__self__", None)).__name__
            listed.append(ratios[-1])
        print(f"| {name} | {len(theirs.x)} | {their_count} | {count if is_solved else '-'}{mark} |")
    for what, part in (("listed test problems", listed), ("problems of all tests", ratios)):
        if solved := [ratio for ratio in part if ratio]:
            title = f"evaluations / SLSQP's, geometric mean over {len(solved)} {what}"
            yield Target(title, geometric_mean(solved), "<=", MOST_EVALUATIONS_RATIO)
    yield Target(f"not solved, of {len(ratios)} that SLSQP solves", ratios.count(None), "<=", 0)


@click.command(help=__doc__)
@click.option("-k", "keyword", default="test", help="Only the tests that match, as for pytest.")
@click.option("--failures", is_flag=True, help="List every failed test.")
@click.option("--counts-only", is_flag=True, help="Only count evaluations.")
def main(keyword: str, failures: bool, counts_only: bool) -> None:
    reference = run_tests(scipy_minimize, keyword)
    runs: dict[str, Minimize] = (
        {} if counts_only else {"as written": pasabench.minimize, "default method": default_method}
    )
    targets = [
        compare(title, run_tests(minimize, keyword), reference, failures)
        for title, minimize in runs.items()
    ]
    targets += evaluations(reference)
    print("\n| what | figure | target | |\n| --- | --- | --- | --- |")
    print("\n".join(target.row() for target in targets))


if __name__ == "__main__":
    main()

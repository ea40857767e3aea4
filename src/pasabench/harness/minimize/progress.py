"""What goes on beside a run: counting calls, keeping to their limit, and the user's callback."""

import inspect
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from scipy.optimize import OptimizeResult

from pasabench.problems.functions import Functions

# 0, 1 and 99 mean what they do in most of SciPy's methods.
SOLVED, LIMIT, INACCURATE, INFEASIBLE, UNBOUNDED, TIME_LIMIT, ERROR = range(7)
STOPPED_BY_CALLBACK = 99
COUNTS = ("nit", "nfev", "njev", "nhev")


class Stop(Exception):
    """Ends a run from within. It also stands for StopIteration, which a generator would mangle."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class Progress:
    def __init__(
        self,
        callback: Callable[..., Any] | None,
        most_evaluations: int | None = None,
        offers_state: bool = False,
    ) -> None:
        """`offers_state` gives `(x, state)` to any callback that can take two arguments."""
        self.counts: Counter[str] = Counter()
        self.latest = OptimizeResult()
        """The latest iterate, with `x` and `fun`, if anything may stop the run."""
        self.may_stop = callback is not None or most_evaluations is not None
        self._callback, self.wants_state = _in_one_form(callback, offers_state)
        self._most_evaluations = most_evaluations

    def counted(self, functions: Functions) -> Functions:
        counts = {"fun": "nfev", "jac": "njev", "hess": "nhev", "hessp": "nhev"}
        given = {name: getattr(functions, name) for name in counts}
        wrapped: dict[str, Any] = {
            name: self._counted(each, counts[name])
            for name, each in given.items()
            if callable(each)
        }
        return replace(functions, **wrapped)

    def iterate(self, state: OptimizeResult) -> None:
        self.latest = state
        try:
            self._callback(state)
        except StopIteration:
            raise Stop(STOPPED_BY_CALLBACK, "`callback` raised `StopIteration`.") from None

    def _counted(self, function: Callable[..., Any], count: str) -> Callable[..., Any]:
        most = self._most_evaluations if count == "nfev" else None

        def counted(*arguments: Any) -> Any:
            if most is not None and self.counts[count] >= max(1, most):
                raise Stop(LIMIT, f"iteration_limit: fun was evaluated {most} times, the limit")
            self.counts[count] += 1
            return function(*arguments)

        return counted


def _in_one_form(
    callback: Callable[..., Any] | None, offers_state: bool
) -> tuple[Callable[[OptimizeResult], Any], bool]:
    """A function of the state, from any of SciPy's forms, and whether it needs more than x."""
    if callback is None:
        return lambda state: None, False

    def stop_if_true(state: OptimizeResult) -> None:
        if callback(state.x.copy(), state):
            raise StopIteration

    with suppress(TypeError, ValueError):
        signature = inspect.signature(callback)
        if list(signature.parameters) == ["intermediate_result"]:
            return lambda state: callback(intermediate_result=state), True
        if _takes(signature, 2) and (offers_state or not _takes(signature, 1)):
            return stop_if_true, True
    return lambda state: callback(state.x.copy()), False


def _takes(signature: inspect.Signature, count: int) -> bool:
    with suppress(TypeError):
        return bool(signature.bind(*range(count)))
    return False

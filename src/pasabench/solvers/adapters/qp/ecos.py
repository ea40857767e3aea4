"""ECOS, an interior-point method for cones. qpsolvers turns a QP into one, but refuses an LP."""

from dataclasses import replace
from functools import partial
from typing import Any

import ecos
import numpy as np

from pasabench.solvers.adapters.qp import other
from pasabench.solvers.adapters.qp.model import Constraints, Model, Settings, convex_solver
from pasabench.solvers.adapters.shared import Call
from pasabench.solvers.base import Budget, Outcome, Solution

_INTERRUPTED = -4
_OUTCOMES = {
    0: Outcome.CONVERGED,
    **dict.fromkeys((1, 11), Outcome.INFEASIBLE),
    **dict.fromkeys((2, 12), Outcome.UNBOUNDED),
    **dict.fromkeys((10, -2, -3), Outcome.STALLED),
    -1: Outcome.ITERATION_LIMIT,
}


def _prepare(model: Model, options: Settings, budget: Budget) -> Call:
    # ECOS takes no infinite bound, so the finite ones become rows.
    free = np.full(len(model.cost), np.inf)
    unbounded = replace(model, rows=model.rows_and_bounds(), lower=-free, upper=free)
    named = {"max_iters" if name == "max_iterations" else name: options[name] for name in options}
    prepare = partial(other.prepare, "ecos") if model.upper_hessian.nnz else _prepare_lp
    call = prepare(unbounded, named, budget)

    def read(returned: Any) -> Solution:
        solution = call.read(returned)
        y, z = (None, None) if solution.y is None else model.split(solution.y)
        return replace(solution, y=y, z=z)

    return Call(call.run, read)


def _prepare_lp(model: Model, options: Settings, budget: Budget) -> Call:
    matrix, sides = model.rows.one_sided()
    split = np.count_nonzero(model.rows.equal)
    inequalities = (matrix[split:], sides[split:]) if split < len(sides) else (None, None)
    equations = (matrix[:split], sides[:split]) if split else ()
    data = (model.cost, *inequalities, {"l": int(len(sides) - split), "q": []}, *equations)
    settings = {"verbose": False} | other.tolerances("ecos", budget) | options
    return Call(partial(ecos.solve, *data, **settings), partial(_read, model.rows))


def _read(rows: Constraints, result: dict[str, Any]) -> Solution:
    info = result["info"]
    if info["exitFlag"] == _INTERRUPTED:
        raise KeyboardInterrupt
    y = rows.multipliers(np.concatenate([result["y"], result["z"]]))
    outcome = _OUTCOMES.get(info["exitFlag"], Outcome.ERROR)
    return Solution(result["x"], y, outcome, info["infostring"], info["iter"])


SOLVER = convex_solver(_prepare, other.parse_options, other.version("ecos"))

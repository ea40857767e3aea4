"""Our absolute criterion against qpsolvers' own residuals: `python -m benchmarks.absolute`.

Both judge the same answers of the QP peers on Maros–Meszaros problems.
"""

import click
import numpy as np
import qpsolvers
from scipy import sparse

import pasabench
from pasabench.arrays import Vector
from pasabench.problems.catalog import Selection, select
from pasabench.sizes import SizeRange

TOL = 1e-6
PEERS = ("clarabel", "piqp", "highs", "osqp")


def residuals_of_qpsolvers(
    problem: pasabench.Problem, x: Vector, y: Vector, z: Vector
) -> tuple[float, float, float]:
    """On the problem as qpbenchmark states it: equations, and one row per finite side."""
    origin = np.zeros(problem.n)
    matrix, shift = problem.jacobian(origin), problem.constraints(origin)
    lower, upper = problem.con_lower - shift, problem.con_upper - shift
    equal = lower == upper
    capped, floored = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    sides = sparse.csc_matrix(sparse.vstack([matrix[capped], -matrix[floored]]))
    inequalities = (sides, np.r_[upper[capped], -lower[floored]]) if sides.shape[0] else (None,) * 2
    equations = (sparse.csc_matrix(matrix[equal]), upper[equal]) if equal.any() else (None,) * 2
    objective = (sparse.csc_matrix(problem.hessian(origin)), problem.gradient(origin))
    stated = qpsolvers.Problem(*objective, *inequalities, *equations, problem.lower, problem.upper)
    of_sides = np.maximum(np.r_[y[capped], -y[floored]], 0)
    answer = qpsolvers.Solution(stated, found=True, x=x, y=y[equal], z=of_sides, z_box=z)
    return answer.primal_residual(), answer.dual_residual(), answer.duality_gap()


@click.command(help=__doc__)
@click.option("--max-n", default=3000, show_default=True)
@click.option("--time-limit", default=1.0, show_default=True)
def main(max_n: int, time_limit: float) -> None:
    answers = alike = 0
    for spec in select(Selection(["maros-meszaros"], sizes=SizeRange(max_n=max_n))):
        if spec.note:
            continue
        problem = spec.load()
        for peer in PEERS:
            result = pasabench.solve(problem, peer, TOL, time_limit, criterion="absolute")
            if result.x is None or result.y is None or result.z is None:
                continue
            ours = (result.primal, result.dual, result.complementarity)
            theirs = residuals_of_qpsolvers(problem, result.x, result.y, result.z)
            passes = all(residual <= TOL for residual in theirs)
            is_alike = result.status == "time_limit" or (result.status == "solved") == passes
            answers, alike = answers + 1, alike + is_alike
            if not is_alike:
                print(spec.name, peer, result.status, "ours", ours, "theirs", np.array(theirs))
    print(f"the verdicts are equal on {alike} of {answers} answers (target: all)")


if __name__ == "__main__":
    main()

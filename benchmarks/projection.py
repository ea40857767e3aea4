"""The projection's warm starts, factor updates and memory: `python -m benchmarks.projection`."""

import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import pasabench
from benchmarks.standings import Target
from pasabench.linalg.ldl.factor import LDL
from pasabench.linalg.projection.projector import Projector, Status
from pasabench.problems.program import QuadraticProgram

REPEATS = 15
DRIFT = 1e-3
"""How far each point is from the last, in each entry; the points' entries are about one."""
ARROW_SIZE = 100_000
MEMORY_TARGET = 1000


class Polyhedron(NamedTuple):
    A: sparse.csr_array
    con_lower: Any
    con_upper: Any
    lower: Any
    upper: Any

    def projector(self) -> Projector:
        return Projector(self.A.indptr, self.A.indices, self.A.data, *self[1:])


def around_a_point(matrix: sparse.sparray, slack: float) -> Polyhedron:
    """Rows within `slack` of their values at a point of the unit box."""
    m, n = matrix.shape
    rows = matrix @ np.random.default_rng(m).random(n)
    return Polyhedron(sparse.csr_array(matrix), rows - slack, rows + slack, np.zeros(n), np.ones(n))


def differences(size: int) -> sparse.sparray:
    return sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(size - 1, size))


def grid_network(side: int) -> Polyhedron:
    step, same = differences(side), sparse.eye_array(side)
    return around_a_point(sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)]).T, 0)


def random_ranges(m: int, n: int) -> Polyhedron:
    return around_a_point(sparse.random_array((m, n), density=6 / n, rng=0), 0.2)


def arrow(n: int) -> Polyhedron:
    """A chain of rows that share one dense column, and one dense row."""
    chain = sparse.hstack([differences(n - 1), np.ones((n - 2, 1))])
    return around_a_point(sparse.vstack([chain, np.ones((1, n))]), 0.3)


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = perf_counter()
    result = action()
    return perf_counter() - start, result


def projection_seconds(shape: Polyhedron) -> tuple[float, float]:
    """Cold and warm, along a path of nearby points. Cold includes the ordering."""
    rng = np.random.default_rng(0)
    z, projector = rng.normal(0.5, 1, shape.A.shape[1]), shape.projector()
    projector.solve(z)
    cold, warm = [], []
    for _ in range(REPEATS):
        z = z + DRIFT * rng.normal(size=z.size)
        cold.append(timed(partial(shape.projector().solve, z)))
        warm.append(timed(partial(projector.solve, z)))
        (cold_status, cold_x, _), (warm_status, warm_x, _) = cold[-1][1], warm[-1][1]
        if not (cold_status == warm_status == Status.PROJECTED and np.allclose(cold_x, warm_x)):
            sys.exit("A cold and a warm projection disagree.")
    return median(seconds for seconds, _ in cold), median(seconds for seconds, _ in warm)


def factor_seconds(shape: Polyhedron) -> tuple[float, float]:
    """A refactorization and an update, after one variable or row joins or leaves the system."""
    m, n = shape.A.shape
    triangle = sparse.vstack([sparse.csr_array((n, n)), shape.A], format="csr")
    diagonal, active = np.r_[np.ones(n), np.full(m, -1e-8)], np.ones(n + m, bool)
    ldl = LDL(triangle.indptr, triangle.indices)
    refactor, update = [], []
    for node in np.repeat(np.random.default_rng(0).integers(n + m, size=REPEATS), 2):
        refactor.append(timed(partial(ldl.factor, triangle.data, diagonal, active))[0])
        active[node] ^= True
        update.append(timed(partial(ldl.update, diagonal, active))[0])
    return median(refactor), median(update)


def solve_arrow() -> tuple[str, float, float]:
    """The status, seconds and peak megabytes of a projection and a QP, in a fresh process."""
    shape, n = arrow(ARROW_SIZE), ARROW_SIZE
    z = np.random.default_rng(0).normal(0.5, 1, n)
    hessian = sparse.csr_array(sparse.eye_array(n) + differences(n).T @ differences(n))
    bounds = dict(zip(shape._fields[1:], shape[1:], strict=True))
    problem = QuadraticProgram(hessian=hessian, cost=-z, matrix=shape.A, **bounds).as_problem(
        "arrow"
    )
    seconds, statuses = timed(
        lambda: {pasabench.project(z, *shape).status, str(pasabench.solve(problem, "pasa").status)}
    )
    units_per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_megabyte
    return " and ".join(sorted(statuses)), seconds, peak


def gain_targets() -> Iterator[Target]:
    shapes = {
        "grid network": grid_network(100),
        "random ranges": random_ranges(1500, 3000),
        "dense row and column": arrow(10_000),
    }
    print("| polyhedron | n | m | cold, ms | warm, ms | refactorization, ms | update, ms |")
    print("| --- " * 7 + "|")
    times = [(*projection_seconds(shape), *factor_seconds(shape)) for shape in shapes.values()]
    for (name, shape), seconds in zip(shapes.items(), times, strict=True):
        m, n = shape.A.shape
        print(f"| {name} | {n} | {m} |", *(f"{1e3 * value:.3g} |" for value in seconds))
    gain = geometric_mean(cold / warm for cold, warm, _, _ in times)
    yield Target("cold / warm projection time", gain, ">", 1)
    gain = geometric_mean(refactor / update for _, _, refactor, update in times)
    yield Target("refactorization / update time", gain, ">", 1)


def main() -> None:
    with threadpool_limits(1):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            status, seconds, peak = pool.submit(solve_arrow).result()
        targets = list(gain_targets())
    what = (
        f"MB for {ARROW_SIZE:,} variables with a dense row and column ({status}, {seconds:.1f} s)"
    )
    targets.append(Target(what, peak if status == "solved" else np.inf, "<=", MEMORY_TARGET))
    print("\n| what | figure | target | |\n| --- | --- | --- | --- |")
    for target in targets:
        print(target.row())


if __name__ == "__main__":
    main()

"""The Hamiltonian cycle problem of a graph (Hager and Tarzanagh 2020, formula 83)."""

from functools import partial
from random import Random

import numpy as np
from scipy import sparse

from pasabench.arrays import Vector
from pasabench.linalg.projection.project import project
from pasabench.problems.formats.graph6 import Graph
from pasabench.problems.hamiltonian.determinant import CycleEvaluator
from pasabench.problems.hamiltonian.sums import sum_matrix
from pasabench.problems.problem import Problem
from pasabench.record import Scalar

FEWEST_NODES = 3


def cycle_problem(name: str, graph: Graph, seed: str, spread: float) -> Problem:
    """Minimize -det(I - P(x) + ee'/N) over the doubly stochastic matrices on the graph's arcs."""
    sums = sum_matrix(graph)
    m, n = sums.shape
    return Problem(
        name=name,
        evaluator=CycleEvaluator(graph, sums),
        x0=_random_start(sums, Random(seed), spread),
        lower=np.zeros(n),
        upper=np.full(n, np.inf),
        con_lower=np.ones(m),
        con_upper=np.ones(m),
        linear_rows=np.ones(m, dtype=bool),
        marks={"nodes": graph.nodes, "degree": graph.largest_degree},
        judge=partial(_judge, graph),
    )


def _random_start(sums: sparse.csr_array, random: Random, spread: float) -> Vector:
    """The feasible point nearest to a uniform sample of [0, spread]; else that sample."""
    # Python, unlike NumPy, promises the same stream in every version.
    sample = spread * np.array([random.random() for _ in range(sums.shape[1])])
    nearest = project(sample, sums, con_lower=1, con_upper=1, lower=0)
    return sample if nearest.status == "infeasible" else nearest.x


def _judge(graph: Graph, x: Vector) -> dict[str, Scalar]:
    return {"cycle_found": rounds_to_cycle(graph, x)}


def rounds_to_cycle(graph: Graph, x: Vector) -> bool:
    """Whether x rounds to ones on the arcs of one cycle through all nodes, and zeros elsewhere."""
    rounded = np.rint(x)
    chosen = rounded == 1
    has_one_arc_per_node = np.array_equal(graph.tails[chosen], np.arange(graph.nodes))
    if not has_one_arc_per_node or rounded[~chosen].any():
        return False
    successors, visited, node = graph.heads[chosen], set(), 0
    while node not in visited:
        visited.add(node)
        node = int(successors[node])
    return node == 0 and len(visited) == graph.nodes

import gzip
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pasabench
from pasabench import InputError
from pasabench.problems import hamiltonian
from pasabench.problems.catalog import Selection, select
from pasabench.problems.formats.graph6 import decode_graph, read_codes

K4, PETERSEN, K6 = "C~", "IheA@GUAo", "E~~w"


def graph_of(spec):
    return decode_graph(spec.details["graph6"])


def adjacency(graph):
    matrix = np.zeros((graph.nodes, graph.nodes), dtype=int)
    matrix[graph.tails, graph.heads] = 1
    return matrix


def backtracked_cycle(graph):
    neighbours = [graph.heads[graph.tails == node].tolist() for node in range(graph.nodes)]

    def complete(path):
        if len(path) == graph.nodes:
            return path if 0 in neighbours[path[-1]] else None
        longer = (complete([*path, node]) for node in neighbours[path[-1]] if node not in path)
        return next(filter(None, longer), None)

    return complete([0])


def on_arcs(graph, *cycles):
    arcs = {(cycle[k - 1], cycle[k]) for cycle in cycles for k in range(len(cycle))}
    return np.array([arc in arcs for arc in zip(graph.tails, graph.heads, strict=True)], float)


def problem_of(code, tmp_path, **params):
    (tmp_path / "g.g6").write_text(code)
    return pasabench.load(tmp_path / "g.g6", params)


def test_the_small_suite_holds_571_cubic_graphs_of_which_no_two_are_isomorphic():
    graphs = [graph_of(spec) for spec in hamiltonian.specs("small")]
    assert Counter(graph.nodes for graph in graphs) == {10: 17, 12: 80, 14: 474}
    invariants = set()
    for matrix in map(adjacency, graphs):
        assert (matrix.sum(axis=0) == 3).all()
        walks = np.stack([np.linalg.matrix_power(matrix, k) for k in range(1, 8)], axis=2)
        by_node = (tuple(sorted(map(tuple, row))) for row in walks.tolist())
        invariants.add(tuple(sorted(by_node)))
    assert len(invariants) == 571


def test_the_standard_suite_has_twenty_different_starts_on_each_of_four_graphs():
    problems = [spec.load() for spec in select(Selection(["hamiltonian"], size="standard"))]
    sizes = Counter((p.marks["nodes"], p.marks["degree"], p.n) for p in problems)
    assert sizes == {(24, 3, 72): 20, (30, 3, 90): 20, (38, 3, 114): 20, (30, 4, 120): 20}
    assert len({p.x0.tobytes() for p in problems}) == 80
    for problem in problems:
        assert problem.x0.min() >= 0
        assert problem.constraints(problem.x0) == pytest.approx(1, abs=1e-9)


def test_every_graph_has_a_cycle_at_which_the_objective_is_minus_its_length():
    for spec in hamiltonian.specs("small") + hamiltonian.specs("standard")[::20]:
        graph, problem = graph_of(spec), spec.load()
        x = on_arcs(graph, backtracked_cycle(graph))
        assert problem.objective(x) == pytest.approx(-graph.nodes)
        assert problem.jacobian(x) @ x == pytest.approx(1)
        assert problem.judge(x) == {"cycle_found": True}


@pytest.mark.parametrize(("code", "m"), [(K4, 7), ("EFz_", 10), ("EwCW", 10)])
def test_the_constraints_are_independent_and_imply_every_sum(code, m, tmp_path):
    problem, graph = problem_of(code, tmp_path), decode_graph(code)
    assert hamiltonian.file_specs(tmp_path / "g.g6")[0].m == problem.m == m
    assert np.linalg.matrix_rank(problem.jacobian(problem.x0).toarray()) == m
    assert np.bincount(graph.tails, problem.x0) == pytest.approx(1)
    assert np.bincount(graph.heads, problem.x0) == pytest.approx(1)


def test_ipopt_finds_cycles_about_as_often_as_in_the_paper():
    results = [pasabench.solve(spec.load(), "ipopt") for spec in hamiltonian.specs()[:17]]
    assert sum(result.cycle_found for result in results) >= 9


def test_only_one_cycle_through_all_nodes_counts_as_found(tmp_path):
    problem, graph = problem_of(K6, tmp_path), decode_graph(K6)
    cycle = on_arcs(graph, [0, 2, 4, 1, 3, 5])
    lasso = on_arcs(graph, [1, 2, 3, 4, 5]) + (np.arange(30) == 0)
    assert problem.judge(0.9 * cycle + 0.02)["cycle_found"]
    for x in (
        on_arcs(graph, [0, 1, 2], [3, 4, 5]),
        on_arcs(graph, [0, 1, 2, 3, 4]),
        (cycle + on_arcs(graph, [5, 3, 1, 4, 2, 0])) / 2,
        2 * cycle - 1,
        lasso,
        np.full(30, np.nan),
    ):
        assert not problem.judge(x)["cycle_found"]


@pytest.mark.parametrize("cycles", [[], [[0, 1, 2], [3, 4, 5]], [[0, 1], [2, 3], [4, 5]]])
@pytest.mark.parametrize("offset", [0, 1e-9, 1e-3])
def test_derivatives_match_differences_also_where_the_matrix_is_singular(cycles, offset, tmp_path):
    problem, graph = problem_of(K6, tmp_path), decode_graph(K6)
    v = np.random.default_rng(0).normal(size=problem.n)
    x = (on_arcs(graph, *cycles) if cycles else problem.x0) + offset * v

    def determinant(point):
        matrix = np.eye(6) + 1 / 6
        matrix[graph.tails, graph.heads] -= point
        return -np.linalg.det(matrix)

    # The objective is linear in each variable, so a difference of any length is exact.
    def differences(function):
        return np.array([function(x + step) - function(x) for step in np.eye(problem.n)])

    hessian = differences(problem.gradient)
    assert problem.objective(x) == pytest.approx(determinant(x), abs=1e-12)
    assert problem.gradient(x) == pytest.approx(differences(determinant), abs=1e-11)
    assert problem.hessian(x).toarray() == pytest.approx(hessian, abs=1e-10)
    assert problem.hessian_product(x, None, v) == pytest.approx(hessian @ v, abs=1e-9)
    assert np.abs(hessian).max() > 0.1


def test_a_start_depends_on_the_graph_and_the_parameters_alone(tmp_path):
    spec = hamiltonian.specs()[5]
    code, start = spec.details["graph6"], spec.load().x0
    assert np.array_equal(problem_of(code, tmp_path).x0, start)
    assert not np.allclose(problem_of(code, tmp_path, seed=1).x0, start)
    assert problem_of(code, tmp_path, spread=0).x0 == pytest.approx(1 / 3)


@pytest.mark.parametrize("params", [{"SEED": 0.5}, {"SPREAD": -1}, {"SPREAD": "wide"}])
def test_a_bad_parameter_is_refused(params):
    with pytest.raises(InputError, match="Give a"):
        pasabench.load("CUBIC10-1", params)


def test_the_example_of_the_format_description_is_decoded():
    graph = decode_graph("DQc")
    assert np.argwhere(np.triu(adjacency(graph))).tolist() == [[0, 2], [0, 4], [1, 3], [3, 4]]


@given(st.integers(0, 70), st.integers(0, 2**32 - 1))
def test_any_graph_survives_encoding(nodes, seed):
    upper = np.triu(np.random.default_rng(seed).integers(2, size=(nodes, nodes)), 1)
    bits = "".join(str(upper[i, j]) for j in range(nodes) for i in range(j))
    bits = (f"{nodes:06b}" if nodes < 63 else f"111111{nodes:018b}") + bits + "0" * (-len(bits) % 6)
    line = "".join(chr(63 + int(bits[k : k + 6], 2)) for k in range(0, len(bits), 6))
    (code,) = read_codes(line, "line")
    assert np.array_equal(adjacency(decode_graph(code)), upper + upper.T)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_file_gives_one_problem_per_line(encoding, tmp_path):
    path = tmp_path / "mine.G6.gz"
    text = f">>graph6<<{K4}\r\n\r\n# no cycle\r\n{PETERSEN} \r\n{K4}"
    path.write_bytes(gzip.compress(text.encode(encoding)))
    specs = select(Selection(problems=[str(path)]))
    assert [(s.name, s.load().n) for s in specs] == [("mine-1", 12), ("mine-2", 30), ("mine-3", 12)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (PETERSEN[:-1], "needs 8 characters"),
        (PETERSEN + "?", "needs 8 characters"),
        ("0 1", "'0' is not a graph6 character"),
        (":Fa@x^", "sparse6"),
        ("&DI?AO?", "digraph6"),
        ("~?", "within the number of nodes"),
        ("~~~~~~~~", "68719476735 nodes"),
        ("DQd", "unused bits"),
    ],
)
def test_a_malformed_line_is_refused_with_its_number(line, words, tmp_path):
    (tmp_path / "bad.g6").write_text(f"{K4}\n\n{line}\n")
    with pytest.raises(InputError, match=rf"bad\.g6:3: .*{words}"):
        select(Selection(problems=[str(tmp_path / "bad.g6")]))


def test_a_faulty_file_in_a_folder_fails_alone(tmp_path):
    for name, text in {"empty": "", "edgeless": "C?", "good": K4}.items():
        (tmp_path / f"{name}.g6").write_text(text)
    edgeless, empty, good = select(Selection(problems=[str(tmp_path)]))
    assert good.load().name == "good"
    for spec, words in ((edgeless, "no edges"), (empty, "holds no graph")):
        with pytest.raises(InputError, match=words):
            spec.load()


@pytest.mark.parametrize(("code", "status"), [(PETERSEN, "solved"), ("Cs", "infeasible")])
def test_no_cycle_is_found_in_a_graph_without_one(code, status, tmp_path):
    result = pasabench.solve(problem_of(code, tmp_path), "npasa")
    assert (result.status, result.cycle_found) == (status, False)

import pytest
from aal_transcription import Method

import pasabench

ITERATIONS = 8


@pytest.mark.parametrize("rule", ["stop", "follow"])
@pytest.mark.parametrize("name", ["HS71", "HS43", "HS77", "HS65", "HS100"])
@pytest.mark.parametrize(
    ("solver", "steering"), [("aal-paper", "solve"), ("aal-paper", "cauchy"), ("bal-paper", "off")]
)
def test_the_first_iterations_are_those_of_the_pseudocode(solver, steering, name, rule):
    problem, rows = pasabench.load(name), []
    options = {"max_iterations": ITERATIONS, "negative_curvature": rule, "steering": steering}
    result = pasabench.solve(problem, solver, options=options, log=rows.append)
    method = Method(problem, steering, rule == "follow")
    assert len(rows) == ITERATIONS
    for row in rows:
        method.iterate_algorithm_1() if steering == "off" else method.iterate_algorithm_4()
        expected = (problem.objective(method.x[: problem.n]), method.mu, method.delta)
        assert (row["objective"], row["penalty"], row["radius"]) == pytest.approx(expected, 1e-5)
    assert result.x == pytest.approx(method.x[: problem.n], abs=1e-5)
    assert result.y == pytest.approx(-method.y, abs=1e-4)


@pytest.mark.parametrize("solver", ["aal-paper", "bal-paper"])
def test_the_published_method_takes_no_second_chance(solver):
    problem = pasabench.make_problem(lambda x: float("nan") if x[0] == 0 else x[0] ** 2, [0.0])
    result = pasabench.solve(problem, solver)
    assert (result.termination, result.restarts) == ("function evaluation error", 0)

"""The `-paper` solvers against Algorithms 1 to 4, written out in dense NumPy."""

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.linalg import null_space
from scipy.optimize import LinearConstraint, nnls

import pasabench

both = pytest.mark.parametrize("solver", ["npasa-paper", "npasa-cg-paper"])


def wells(seed, has_rows):
    """A nonconvex quartic on a box, from a start inside it. A row may cut the box."""
    rng, n = np.random.default_rng(seed), 5
    coupling = rng.normal(size=(n, n))
    coupling, cost, x0 = coupling + coupling.T, rng.normal(size=n), rng.uniform(-0.2, 0.2, n)
    row = rng.normal(size=n)
    return pasabench.make_problem(
        lambda x: (x**4).sum() + x @ coupling @ x / 2 + cost @ x,
        x0,
        jac=lambda x: 4 * x**3 + coupling @ x + cost,
        hess=lambda x: np.diag(12 * x**2) + coupling,
        bounds=[(-1, 0.8)] * n,
        constraints=LinearConstraint(row, -np.inf, row @ x0 + 0.5) if has_rows else (),
    )


def inequalities(problem):
    """The polyhedron as Ax <= b."""
    unit = np.eye(problem.n)
    rows = np.vstack([-unit, unit, problem.jacobian(problem.x0).toarray()])
    return rows, np.concatenate([-problem.lower, problem.upper, problem.con_upper])


def face(problem, x):
    """Z of (7), e, and E of (18)."""
    (rows, bounds), g = inequalities(problem), problem.gradient(x)
    active = rows[rows @ x > bounds - 1e-9]
    if len(active) == 0:
        return np.eye(problem.n), norm(g), norm(g)
    basis = null_space(active)
    return basis, norm(basis.T @ g), nnls(active.T, -g)[1]


def project(problem, z):
    """Through the dual, a least-squares problem with signs (Lawson and Hanson, chapter 23)."""
    rows, bounds = inequalities(problem)
    matrix, last = np.vstack([-rows.T, rows @ z - bounds]), np.eye(problem.n + 1)[-1]
    residual = matrix @ nnls(matrix, last)[0] - last
    return z - residual[:-1] / residual[-1]


def algorithm_1(problem, x, alpha):
    g = problem.gradient(x)
    while True:
        new = project(problem, x - alpha * g)
        if problem.objective(new) <= problem.objective(x) + 1e-4 * g @ (new - x):
            return new
        alpha /= 2


def curvature_direction(u, hessian, g):
    u = u / norm(u) * abs(u @ hessian @ u) / (u @ u)
    return (-u if u @ g > 0 else u) - g, "curvature"


def algorithm_2(hessian, g):
    values, vectors = np.linalg.eigh(hessian)
    if values[0] < -1e-4:
        return curvature_direction(vectors[:, 0], hessian, g)
    if values[0] <= 1e-4:
        shift = (abs(values[0]) + 1e-4) * np.eye(len(g))
        return np.linalg.solve(hessian + shift, -g), "regularized"
    return np.linalg.solve(hessian, -g), "newton"


def algorithm_4(hessian, g):
    p, r, d = 0 * g, g, -g
    while norm(r) > 1e-6 * norm(g):
        if d @ hessian @ d <= 0:
            return curvature_direction(d, hessian, g)
        alpha = r @ r / (d @ hessian @ d)
        p, new = p + alpha * d, r + alpha * hessian @ d
        r, d = new, -new + new @ new / (r @ r) * d
    return p, "newton"


def assert_step_length(problem, x, d, new):
    """The first trial if it meets (16a) and (16b), else any step that does."""
    rows, bounds = inequalities(problem)
    is_blocking = rows @ d > 1e-9 * norm(d)
    limit = ((bounds - rows @ x)[is_blocking] / (rows @ d)[is_blocking]).min()
    slope, k = problem.gradient(x) @ d, min(0, d @ problem.hessian(x) @ d)

    def meets_16(a):
        falls = problem.objective(x + a * d) <= problem.objective(x) + 1e-4 * (
            a * slope + a * a * k / 2
        )
        flattens = abs(problem.gradient(x + a * d) @ d) <= 0.9 * abs(slope + a * k)
        return falls and (flattens or a >= limit * (1 - 1e-6))

    step = min(1, limit) if meets_16(min(1, limit)) else (new - x) @ d / (d @ d)
    assert meets_16(step)
    assert new == pytest.approx(x + step * d, abs=1e-5)


def iterates(problem, solver):
    log = []
    last = pasabench.solve(problem, solver, tol=1e-4, log=log.append)
    limits = [{"max_iterations": k} for k in range(last.iterations + 1)]
    return [pasabench.solve(problem, solver, tol=1e-4, options=each).x for each in limits], log


@both
@pytest.mark.parametrize("has_rows", [False, True])
def test_every_iteration_is_that_of_the_pseudocode(solver, has_rows):
    methods = set()
    for seed in range(8):
        problem = wells(seed, has_rows)
        (points, log), theta, in_phase_two = iterates(problem, solver), 0.01, False
        for k, row in enumerate(log[1:]):
            x, new, g = points[k], points[k + 1], problem.gradient(points[k])
            if in_phase_two:
                basis = face(problem, x)[0]
                direction = algorithm_4 if "cg" in solver else algorithm_2
                p, method = direction(basis.T @ problem.hessian(x) @ basis, basis.T @ g)
                assert_step_length(problem, x, basis @ p, new)
            else:
                method = "projection"
                if k == 0:
                    assert new == pytest.approx(
                        algorithm_1(problem, x, abs(x).max() / abs(g).max())
                    )
                elif log[k]["phase"] == 2:
                    s, y = x - points[k - 1], g - problem.gradient(points[k - 1])
                    if s @ y > 0:
                        assert new == pytest.approx(algorithm_1(problem, x, s @ s / (s @ y)))
            _, e, error = face(problem, new)
            assert row["method"] == method
            assert (row["e"], row["E"]) == pytest.approx((e, error), abs=1e-9)
            in_phase_two = e >= theta * error
            theta *= 0.5 if method == "projection" and not in_phase_two else 1
            methods.add(method)
    assert methods == {"projection", "curvature", "newton"}


def quadratic(curvatures, x0):
    diagonal = np.array(curvatures, dtype=float)
    return pasabench.make_problem(
        lambda x: diagonal @ x**2 / 2,
        x0,
        jac=lambda x: diagonal * x,
        hess=lambda x: np.diag(diagonal),
        bounds=[(-9, 9)] * len(x0),
    )


def test_a_flat_face_gets_the_regularized_step():
    # The gradient step is 1e4 g, to (0, 1/2). Then σ = 5e-5, and (13) divides g by 2e-4.
    problem, log = quadratic([1e-4, 5e-5], [1.0, 1.0]), []
    result = pasabench.solve(problem, "npasa-paper", options={"max_iterations": 2}, log=log.append)
    assert [row["method"] for row in log[1:]] == ["projection", "regularized"]
    assert result.x == pytest.approx([0, 0.375], abs=1e-9)


@pytest.mark.parametrize(("solver", "objective"), [("npasa-paper", -40.5), ("npasa-cg-paper", 0)])
def test_only_the_variant_with_eigenvectors_leaves_an_exact_saddle(solver, objective):
    result = pasabench.solve(quadratic([1, -1], [1.0, 0.0]), solver)
    assert (result.status, result.objective) == ("solved", pytest.approx(objective))


@both
@pytest.mark.parametrize(("name", "optimum"), [("HS86", -32.348679), ("HS119", 244.8997)])
def test_published_optima_are_reached(solver, name, optimum):
    result = pasabench.solve(pasabench.load(name), solver)
    assert (result.status, result.retries) == ("solved", 0)
    assert result.objective == pytest.approx(optimum)

import numpy as np
import pytest
import qpsolvers
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import pasabench
from pasabench.linalg.projection.projector import Projector, Status

seeds = st.integers(0, 10**6)


def polyhedron(seed, n, m, degenerate=False):
    """Built around a point. When degenerate, rows repeat or combine, and all meet at a vertex."""
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(m, n)) * (rng.random((m, n)) < max(0.15, 3 / n))
    if degenerate:
        rows[m // 2 :] = rng.integers(-1, 2, (m - m // 2, m // 2)) @ rows[: m // 2]
    inside = rng.normal(size=n)
    room = [0, 0, np.inf] if degenerate else [0, 0.5, 2, np.inf]
    return {
        "A": rows,
        "con_lower": rows @ inside - rng.choice(room, m),
        "con_upper": rows @ inside + rng.choice(room, m),
        "lower": inside - rng.choice([0, 1, np.inf], n),
        "upper": inside + rng.choice([0, 1, 3, np.inf], n),
    }, 3 * rng.normal(size=n)


def independent_projection(z, A, con_lower, con_upper, lower, upper):
    rows = np.vstack([A, -A, np.eye(len(z)), -np.eye(len(z))])
    limits = np.r_[con_upper, -con_lower, upper, -lower] + 1e-9
    finite = np.isfinite(limits)
    return qpsolvers.solve_qp(
        sparse.identity(len(z), format="csc"),
        -z,
        sparse.csc_matrix(rows[finite]) if finite.any() else None,
        limits[finite] if finite.any() else None,
        solver="piqp",
    )


def assert_optimal(result, z, A, con_lower, con_upper, lower, upper):
    x, y, rows = result.x, result.y, A @ result.x
    assert result.status == "solved"
    assert np.all((lower <= x) & (x <= upper))
    assert np.all((con_lower - 1e-8 <= rows) & (rows <= con_upper + 1e-8))
    np.testing.assert_allclose(x, np.clip(z - A.T @ y, lower, upper), atol=1e-8)
    np.testing.assert_allclose(rows[y > 0], con_upper[y > 0], atol=1e-8)
    np.testing.assert_allclose(rows[y < 0], con_lower[y < 0], atol=1e-8)


def projector_for(A, con_lower, con_upper, lower, upper):
    matrix = sparse.csr_array(A)
    return Projector(matrix.indptr, matrix.indices, matrix.data, con_lower, con_upper, lower, upper)


@settings(max_examples=150)
@given(seeds, st.integers(1, 40), st.integers(1, 60), st.booleans())
def test_agrees_with_an_independent_qp_solver(seed, n, m, degenerate):
    shape, z = polyhedron(seed, n, m, degenerate)
    result = pasabench.project(z, **shape)
    assert_optimal(result, z, **shape)
    np.testing.assert_allclose(result.x, independent_projection(z, **shape), atol=1e-3)


@given(seeds, st.integers(1, 300), st.floats(-100, 100))
def test_a_single_row_is_solved_from_any_start_without_a_factor(seed, n, guess):
    shape, z = polyhedron(seed, n, 1)
    assert_optimal(pasabench.project(z, **shape, y0=[guess]), z, **shape)
    projector = projector_for(**shape)
    projector.solve(z)
    assert projector.factorizations == 0


def test_projects_onto_the_simplex():
    result = pasabench.project([0.5, 1.5, -1], np.ones(3), 1, 1, lower=0)
    np.testing.assert_allclose(result.x, [0, 1, 0], atol=1e-15)


def test_bounds_alone_clip_the_point():
    assert pasabench.project([-2, 0.5, 7], lower=0, upper=[1, 1, 1e20]).x.tolist() == [0, 0.5, 7]


@given(seeds)
def test_the_scale_of_the_rows_does_not_change_the_projection(seed):
    shape, z = polyhedron(seed, 20, 15)
    factors = 10.0 ** np.random.default_rng(seed).integers(-9, 10, 15)
    scaled = shape | {key: shape[key] * factors for key in ("con_lower", "con_upper")}
    scaled["A"] = shape["A"] * factors[:, None]
    expected = pasabench.project(z, **shape).x
    np.testing.assert_allclose(pasabench.project(z, **scaled).x, expected, atol=1e-7)


@given(seeds, st.integers(2, 30), st.integers(1, 30), st.sampled_from([1e-4, 1, 100]))
def test_detects_rows_that_contradict_each_other(seed, n, m, gap):
    shape, z = polyhedron(seed, n, m)
    rng = np.random.default_rng(seed)
    extra, limits = rng.normal(size=(2, n)), rng.normal(size=2)
    shape["A"] = np.vstack([shape["A"], extra, extra.sum(axis=0)])
    shape["con_lower"] = np.r_[shape["con_lower"], limits, -np.inf]
    shape["con_upper"] = np.r_[shape["con_upper"], np.inf, np.inf, limits.sum() - gap]
    result = pasabench.project(z, **shape)
    assert result.status == "infeasible"
    assert np.isnan(result.x).all()


@pytest.mark.parametrize(
    "shape",
    [
        {"lower": 1, "upper": 0},
        {"A": [[1, 1]], "con_lower": 3, "upper": 1},
        {"A": [[0, 0]], "con_lower": 1},
        {"A": [[0, 0], [1, 1]], "con_lower": 1},
        {"A": [[1, 1], [1, 0]], "con_lower": [2, 0], "con_upper": 1},
    ],
)
def test_crossed_or_unreachable_bounds_are_infeasible(shape):
    assert pasabench.project([0, 0], **shape).status == "infeasible"


def test_detects_an_empty_polyhedron_when_the_steps_zigzag():
    rows = [[0, 0, -1, 0], [-1, -1, 2, 0], [0, -1, 0, 0], [-2, 2, 1, 0]]
    limits = [-6, -1, -6, -np.inf], [np.inf, 1, -3, 2], [-np.inf, 1, 2, -1], [4, 1, 3, 0]
    assert pasabench.project(np.zeros(4), rows, *limits).status == "infeasible"


def test_a_warm_start_takes_one_step_and_no_factorization():
    shape, z = polyhedron(3, 200, 120)
    projector = projector_for(**shape)
    projector.solve(z)
    projector.solve(z - 1e-6)
    iterations, factorizations = projector.iterations, projector.factorizations
    status, x, _ = projector.solve(z + 1e-6)
    assert status == Status.PROJECTED
    assert iterations > 2
    assert (projector.iterations, projector.factorizations) == (iterations + 1, factorizations)
    np.testing.assert_allclose(x, pasabench.project(z + 1e-6, **shape).x, atol=1e-8)


@given(seeds, st.sampled_from([1, 2, 20]))
def test_huge_multipliers_from_a_far_point_do_not_spoil_the_next_projection(seed, m):
    shape, z = polyhedron(seed, 30, m)
    far = pasabench.project(1e14 * z, **shape)
    assert_optimal(pasabench.project(z, **shape, y0=far.y), z, **shape)


def test_a_chain_of_rows_that_become_active_one_by_one_does_not_stall():
    n = 300
    steps = np.diff(np.eye(n), axis=0)
    least = np.where(np.arange(n - 1) == 0, 50.0, 0)
    result = pasabench.project(np.arange(n) / n, steps, con_lower=least)
    assert_optimal(result, np.arange(n) / n, steps, least, np.full(n - 1, np.inf), -np.inf, np.inf)


def test_a_dense_column_does_not_fill_the_factor():
    n = 20_000  # AA' would take 3 GB
    rows = sparse.hstack([sparse.eye_array(n), np.ones((n, 1))])
    z = np.r_[np.sin(np.arange(n)), 0]
    result = pasabench.project(z, rows, con_lower=0)
    assert_optimal(result, z, rows, np.zeros(n), np.full(n, np.inf), -np.inf, np.inf)


@given(seeds, st.integers(1, 25), st.booleans())
def test_the_null_component_is_the_least_squares_residual_on_the_face(seed, m, degenerate):
    shape, z = polyhedron(seed, 40, m, degenerate)
    projector = projector_for(**shape)
    x = projector.solve(z)[1]
    rows, v = shape["A"] @ x, np.cos(np.arange(40))
    free = (shape["lower"] < x) & (x < shape["upper"])
    active = np.minimum(rows - shape["con_lower"], shape["con_upper"] - rows) < 1e-9
    assert projector.select_face(x) == active.sum() + (~free).sum()
    out, y = projector.null_component(v)
    face = shape["A"][np.ix_(active, free)]
    np.testing.assert_allclose(
        out[free], v[free] - np.linalg.pinv(face) @ face @ v[free], atol=1e-8
    )
    np.testing.assert_allclose(out, (v - shape["A"].T @ y) * free, atol=1e-10)


def test_a_projection_on_a_face_keeps_its_constraints_active():
    projector = projector_for([[1.0, 1, 1], [1, -1, 0]], [0, -9], [1, 9], np.zeros(3), np.ones(3))
    projector.select_face([0.5, 0.5, 0])
    np.testing.assert_allclose(projector.solve_on_face([0.2, 0, 0.3])[1], [0.6, 0.4, 0])


def test_new_entries_and_bounds_replace_the_old():
    shape, z = polyhedron(5, 30, 20)
    projector = projector_for(**shape)
    projector.solve(z)
    shape |= {key: 3 * shape[key] for key in ("A", "con_lower", "con_upper")}
    shape["upper"] = shape["upper"] + 1
    projector.set_values(sparse.csr_array(shape["A"]).data)
    projector.set_bounds(*list(shape.values())[1:])
    np.testing.assert_allclose(projector.solve(z)[1], pasabench.project(z, **shape).x, atol=1e-8)


def test_stops_at_the_time_limit():
    shape, z = polyhedron(3, 200, 120)
    assert pasabench.project(z, **shape, time_limit=1e-9).status == "time_limit"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"z": [1, np.nan]}, "z holds NaN"),
        ({"z": [[1, 2]]}, r"z has shape \(1, 2\)"),
        ({"z": "text"}, "z is not an array of real numbers"),
        ({"A": [[1, 2, 3]]}, "Give 2 columns"),
        ({"A": [[1, np.inf]]}, "A holds NaN or infinity"),
        ({"A": sparse.csr_array([[1j, 2]])}, "A is not an array of real numbers"),
        ({"con_upper": 1}, "Give A too"),
        ({"lower": [0, 0, 0]}, "lower has shape"),
        ({"upper": np.nan}, "upper holds NaN"),
        ({"A": [[1, 2]], "y0": [1, 2]}, "y0 has shape"),
        ({"tol": 0}, "tol is 0"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(pasabench.InputError, match=message):
        pasabench.project(**{"z": [1, 2]} | arguments)

"""Seeded sparse programs with small whole entries, so that every reduction of presolve occurs."""

import numpy as np
from polyhedral_problems import INF, program


def reducible_program(seed, n, m, curvature="none", *, is_solvable=True):
    """Built around a stationary point, unless it need not be solvable."""
    rng = np.random.default_rng(seed)
    is_entry = rng.random((m, n)) < rng.uniform(1.5, 4) / max(n, m)
    rows = rng.choice([-2.0, -1, -1, 1, 1, 3], (m, n)) * is_entry
    x = rng.integers(-2, 3, n).astype(float)
    lower, upper, z = _bounds_around(rng, x, equations=0.05)
    con_lower, con_upper, y = _bounds_around(rng, rows @ x, equations=0.4)
    hessian = _hessian(rng, n, curvature)
    cost = -hessian @ x - rows.T @ y - z
    if curvature == "indefinite":
        lower, upper = np.maximum(lower, -9), np.minimum(upper, 9)
    if not is_solvable:
        shift = rng.integers(-2, 3, m) * (rng.random(m) < 2 / m)
        con_lower, con_upper = con_lower + shift, con_upper + shift
        cost += rng.integers(-2, 3, n) * (rng.random(n) < 2 / n)
    units = 10.0 ** rng.uniform(-1, 1, m) if seed % 2 else np.ones(m)
    rows, con_lower, con_upper = rows * units[:, None], con_lower * units, con_upper * units
    return program(cost, rows, con_lower, con_upper, lower, upper, hessian)


def _bounds_around(rng, values, equations):
    """With multipliers that fit them."""
    below, above = rng.choice([0, 0, 1, 3, INF, INF], (2, len(values)))
    is_equation = rng.random(len(values)) < equations
    above[(below == 0) & (above == 0)] = INF
    below[is_equation] = above[is_equation] = 0
    sizes = rng.integers(0, 3, (2, len(values)))
    return values - below, values + above, sizes[0] * (above == 0) - sizes[1] * (below == 0)


def _hessian(rng, n, curvature):
    if curvature == "none":
        return np.zeros((n, n))
    root = rng.choice([-1.0, 1, 2], (n, n)) * (rng.random((n, n)) < 0.7 / n)
    signs = rng.choice([-1, 1], n) if curvature == "indefinite" else 1
    return (root * signs) @ root.T

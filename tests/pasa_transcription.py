"""Algorithms 3.2, 4.2 and 5.1 of Hager and Zhang (2022) in plain NumPy, over {x : Ax <= b}.

It covers the first iterations on a strictly convex function: CG keeps its orthogonality, the
reference value stays that of the start of phase one, and the exact Wolfe conditions suffice.
"""

from itertools import count

import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space
from scipy.optimize import nnls


def nearest(z, rows, room):
    """The projection of z onto {u : rows u <= room}, as a least-distance problem."""
    system = np.vstack([-rows.T, rows @ z - room])
    last = np.eye(len(system))[-1]
    residual = system @ nnls(system, last)[0] - last if len(rows) else -last
    return z - residual[:-1] / residual[-1]


def wolfe_step(phi, slope, c, limit):
    """CG_DESCENT's search from the trial c: expand by 5, then take double secant steps."""

    def secant(a, b):
        return (a * slope(b) - b * slope(a)) / (slope(b) - slope(a))

    def trials(a, c):
        yield c
        while slope(c) < 0:
            a, c = c, min(5 * c, limit)
            yield c
        b = c
        while True:
            width, c = b - a, secant(a, b)
            yield c
            second = secant(b if slope(c) >= 0 else a, c)
            a, b = (a, c) if slope(c) >= 0 else (c, b)
            if a < second < b:
                yield second
                a, b = (a, second) if slope(second) >= 0 else (second, b)
            if b - a > 0.66 * width:
                yield (c := (a + b) / 2)
                a, b = (a, c) if slope(c) >= 0 else (c, b)

    for step in trials(0, min(c, limit)):
        is_long = slope(step) >= 0.9 * slope(0) or step == limit
        if is_long and phi(step) - phi(0) <= 0.1 * step * slope(0):
            return step
    raise AssertionError


class Pasa:
    def __init__(self, f, g, rows, bounds, x0, theta):
        self.f, self.g, self.rows, self.bounds, self.theta = f, g, rows, bounds, theta
        self.x, self.last_x = nearest(x0, rows, bounds), None

    def slack(self):
        return self.bounds - self.rows @ self.x

    def active(self):
        return self.slack() < 1e-9

    def null_basis(self):
        return null_space(self.rows[self.active()]) if self.active().any() else np.eye(len(self.x))

    def local_error(self):
        return norm(self.null_basis().T @ self.g(self.x))

    def global_error(self):
        return norm(nearest(-self.g(self.x), self.rows, self.slack()))

    def face_is_promising(self):
        return self.local_error() >= self.theta * self.global_error()

    def move(self, step):
        self.last_x, self.x = self.x, self.x + step

    def iterations(self):
        """Algorithm 3.2. Yields each iteration's phase and method once it is made."""
        while True:
            reference = self.f(self.x)
            for k in count(1):
                if self.face_is_promising():
                    break
                assert k <= 2, "later iterations would reuse the step length"
                self.project_gradient(np.eye(len(self.x)), self.slack() < np.inf, reference)
                self.theta *= 0.5 if k > 1 else 1
                yield 1, "projection"
            for method in self.phase_two():
                yield 2, method
                if not self.face_is_promising():
                    break

    def project_gradient(self, basis, others, reference):
        """Algorithm 4.2, within the span of `basis`."""
        x, g = self.x, self.g(self.x)
        if self.last_x is None:
            alpha = norm(x, np.inf) / norm(g, np.inf)
        else:
            s, y = x - self.last_x, g - self.g(self.last_x)
            alpha = s @ s / (s @ y)
        d = basis @ nearest(-alpha * basis.T @ g, self.rows[others] @ basis, self.slack()[others])
        steps = (0.5**j for j in count())
        self.move(d * next(s for s in steps if self.f(x + s * d) <= reference + s * 1e-4 * g @ d))

    def phase_two(self):
        """Algorithm 5.1."""
        while True:
            has_grown = len(self.rows) > 0
            while has_grown:
                before = self.active()
                self.project_gradient(self.null_basis(), ~before, self.f(self.x))
                yield "projection"
                has_grown = (self.active() != before).any()
            yield from self.conjugate_gradients()

    def conjugate_gradients(self):
        """(5.5) and (5.6), until the boundary is reached."""
        projector, before = self.null_basis() @ self.null_basis().T, self.active()
        g = projector @ self.g(self.x)
        d = -g
        guess = probe = 0.01 * norm(self.x, np.inf) / norm(g, np.inf)
        while (self.active() == before).all():
            step = self.search(d, guess, probe)
            self.move(step * d)
            yield "cg"
            new_g = projector @ self.g(self.x)
            y, old_slope = new_g - g, d @ g
            beta = y @ new_g / (d @ y) - (y @ y) * (d @ new_g) / (d @ y) ** 2
            g, d = new_g, -new_g + max(beta, 0.4 * old_slope / (d @ d)) * d
            guess = 2 * step
            probe = guess * np.clip(old_slope / (2 * d @ g), 0.1, 10)

    def search(self, d, guess, probe):
        x, rates = self.x, self.rows @ d
        blocking = ~self.active() & (rates > 0)
        limit = np.min(self.slack()[blocking] / rates[blocking], initial=np.inf)
        t, first_slope = min(probe, limit), self.g(x) @ d
        bend = self.f(x + t * d) - self.f(x) - t * first_slope
        first = -first_slope * t * t / (2 * bend) if bend > 0 else guess
        return wolfe_step(
            lambda a: self.f(x + a * d), lambda a: self.g(x + a * d) @ d, first, limit
        )

"""The pseudocode of Zhang (2014) with its errata, in dense NumPy and with the thesis's signs."""

from itertools import count

import numpy as np
from numpy.linalg import norm


def q(hessian, cost, s):
    return cost @ s + s @ hessian @ s / 2


def algorithm_5(hessian, cost, lower, upper):
    def step(alpha):
        return np.clip(-alpha * cost, lower, upper)

    def is_sufficient(alpha):
        return q(hessian, cost, step(alpha)) <= 1e-4 * cost @ step(alpha)

    alpha = 1.0
    if is_sufficient(alpha):
        while is_sufficient(2 * alpha) and (step(2 * alpha) != step(alpha)).any():
            alpha *= 2
    while not is_sufficient(alpha):
        alpha /= 2
    return step(alpha)


def algorithm_6(hessian, cost, lower, upper, x, free, follows):
    r = hessian @ x + cost
    g = free * r
    d, first = -g, norm(g)
    while norm(g) > 1e-8 * first:
        bounds = np.where(d > 0, upper, lower)
        reach = np.divide(bounds - x, d, out=np.full(len(x), np.inf), where=d != 0)
        at_bound = np.where(reach == reach.min(), bounds, x + reach.min() * d)
        if d @ hessian @ d <= 0:
            return (at_bound, "bound") if follows else (x, "curvature")
        alpha = r @ g / (d @ hessian @ d)
        if alpha >= reach.min():
            projected = np.clip(x + alpha * d, lower, upper)
            falls = q(hessian, cost, projected) < q(hessian, cost, x)
            return projected if falls else at_bound, "bound"
        x, r, square = x + alpha * d, r + alpha * hessian @ d, r @ g
        g = free * r
        d = -g + r @ g / square * d
    return x, "solved"


def algorithm_7(hessian, cost, lower, upper, follows):
    x, ending = algorithm_5(hessian, cost, lower, upper), "bound"
    while ending != "curvature":
        if ending == "bound":
            free = (lower < x) & (x < upper)
        else:
            z = np.where(x == lower, 1, -1) * (hessian @ x + cost) * (~free & (lower < upper))
            if z.min() >= -1e-13:
                break
            free[z.argmin()] = True
        x, ending = algorithm_6(hessian, cost, lower, upper, x, free, follows)
    return x


class Method:
    """On (2.1), where each inequality has a slack. The parameters are those of Table 4.2."""

    def __init__(self, problem, steering, follows):
        self.problem, self.steering, self.follows = problem, steering, follows
        ranged = problem.con_lower < problem.con_upper
        self.slacks = np.eye(problem.m)[:, ranged]
        self.right_side = np.where(ranged, 0, problem.con_lower)
        self.lower = np.append(problem.lower, problem.con_lower[ranged])
        self.upper = np.append(problem.upper, problem.con_upper[ranged])
        x = np.clip(problem.x0, problem.lower, problem.upper)
        self.x = np.clip(np.append(x, problem.constraints(x)[ranged]), self.lower, self.upper)
        self.y, self.mu, self.delta, self.t, self.T = np.zeros(problem.m), 0.1, 1.0, 1.0, 1.0

    def c(self, x):
        n = self.problem.n
        return self.problem.constraints(x[:n]) - self.right_side - self.slacks @ x[n:]

    def augmented(self, x):
        lagrangian = self.problem.objective(x[: self.problem.n]) - self.c(x) @ self.y
        return self.mu * lagrangian + self.c(x) @ self.c(x) / 2

    def jacobian(self):
        return np.hstack([self.problem.jacobian(self.x[: self.problem.n]).toarray(), -self.slacks])

    def gradient(self, y):
        g = self.problem.gradient(self.x[: self.problem.n])
        return np.pad(g, (0, len(self.x) - len(g))) - self.jacobian().T @ y

    def pi(self):
        return self.y - self.c(self.x) / self.mu

    def projected(self, gradient):
        return np.clip(self.x - gradient, self.lower, self.upper) - self.x

    def box(self, radius):
        return np.maximum(self.lower - self.x, -radius), np.minimum(self.upper - self.x, radius)

    def steering_step(self):
        """Algorithm 2 and (2.10): the decrease of q_v, epsilon_k and Gamma_k."""
        hessian, cost = self.jacobian().T @ self.jacobian(), self.jacobian().T @ self.c(self.x)
        theta = min(self.delta, 1e4 * norm(self.projected(cost)))
        k = next(k for k in count() if norm(self.projected(0.5**k * cost)) <= theta)
        gamma = min(2, (1 + norm(self.projected(0.5 ** (k - 1) * cost)) / theta) / 2) if k else 2
        epsilon, cauchy = 0, self.projected(0.5**k * cost)
        while q(hessian, cost, cauchy) > 1e-4 * cauchy @ cost:
            epsilon, k = max(epsilon, q(hessian, cost, cauchy) / (cauchy @ cost)), k + 1
            cauchy = self.projected(0.5**k * cost)
        if self.steering == "cauchy":
            r = algorithm_5(hessian, cost, *self.box(theta))
        else:
            r = algorithm_7(hessian, cost, *self.box(theta), self.follows)
        return -min(q(hessian, cost, r), q(hessian, cost, cauchy)), epsilon, gamma

    def trial_step(self, epsilon, gamma):
        """Algorithm 3 and (2.14): the step, and its decrease of q_L."""
        n, hessian = self.problem.n, self.jacobian().T @ self.jacobian()
        for j, unit in enumerate(np.eye(n)):
            hessian[:n, j] += self.mu * self.problem.hessian_product(self.x[:n], -self.y, unit)
        cost = self.mu * self.gradient(self.pi())
        theta = gamma * min(self.delta, 1e4 * norm(self.projected(cost)))
        cauchy = next(
            s
            for s in (self.projected(0.5**k * cost) for k in count())
            if norm(s) <= theta and q(hessian, cost, s) <= (1e-4 + epsilon) / 2 * s @ cost
        )
        s = algorithm_7(hessian, cost, *self.box(theta), self.follows)
        s = min(s, cauchy, key=lambda step: q(hessian, cost, step))
        return s, -q(hessian, cost, s)

    def take(self, s, predicted):
        """Algorithm 4, lines 18 to 24."""
        rho = (self.augmented(self.x) - self.augmented(self.x + s)) / predicted
        if rho >= 0.01:
            self.x = np.clip(self.x + s, self.lower, self.upper)
            self.delta = max(1e-4, self.delta / 0.6 if rho >= 0.9 else self.delta)
        else:
            self.delta /= 2

    def stationarity(self, y, weight=1.0):
        return norm(self.projected(weight * self.gradient(y)))

    def iterate_algorithm_4(self):
        while self.stationarity(self.pi(), self.mu) == 0:
            self.mu /= 2
        decrease, epsilon, gamma = self.steering_step()
        c, (s, predicted) = self.c(self.x), self.trial_step(epsilon, gamma)
        required = min(1e-4 * decrease, (c @ c - (0.9 * self.t) ** 2) / 2)
        while (c @ c - norm(c + self.jacobian() @ s) ** 2) / 2 < required:
            self.mu /= 2
            s, predicted = self.trial_step(epsilon, gamma)
        self.take(s, predicted)
        if norm(self.c(self.x)) <= self.t:
            estimate = min(self.pi(), self.y, key=self.stationarity)
            if min(self.stationarity(estimate), self.stationarity(self.pi(), self.mu)) <= self.T:
                self.y, self.t, self.T = estimate, min(self.t / 2, self.t**1.5), self.T / 2

    def iterate_algorithm_1(self):
        self.take(*self.trial_step(0, 1))
        if self.stationarity(self.pi(), self.mu) <= self.T:
            if norm(self.c(self.x)) <= self.t:
                self.y, self.t, self.T = self.pi(), self.t / 2, self.T / 2
            else:
                self.mu /= 2

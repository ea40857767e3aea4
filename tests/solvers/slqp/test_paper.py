"""The `-paper` solvers against a plain transcription of Algorithms 3.1 and 5.1.

What Byrd and Waltz (2007) leave to their references is as docs/slqp.md states it.
"""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import Bounds, NonlinearConstraint, linprog, minimize_scalar

import pasabench

norm = np.linalg.norm
ITERATIONS = 4


def random_problem(seed, n, m):
    """A quartic in a box, with c(x) >= 0 for concave rows, of which the first is an equation."""
    rng = np.random.default_rng(seed)
    root, cost, matrix = rng.normal(size=(n, n)), 10 * rng.normal(size=n), rng.normal(size=(m, n))
    hessian, offset = 10.0 ** rng.integers(0, 4) * root @ root.T, rng.uniform(0.2, 2, m)
    rows = NonlinearConstraint(
        lambda x: offset + matrix @ x - x @ x / 4,
        0,
        np.where(np.arange(m) == 0, 0, np.inf),
        jac=lambda x: matrix - x / 2,
        hess=lambda x, y: -y.sum() / 2 * np.eye(n),
    )
    return pasabench.make_problem(
        lambda x: cost @ x + x @ hessian @ x / 2 + np.sum(x**4),
        rng.uniform(-1, 1, n) * rng.choice([0.01, 1]),
        jac=lambda x: cost + hessian @ x + 4 * x**3,
        hess=lambda x: hessian + np.diag(12 * x**2),
        bounds=Bounds(-rng.uniform(1, 2, n), rng.uniform(1, 2, n)),
        constraints=[rows] if m else (),
    )


class Transcription:
    def __init__(self, problem, parametric, projected):
        self.problem, self.parametric, self.projected = problem, parametric, projected
        self.x, self.nu, self.radius, self.lp_radius = problem.x0, 10.0, 1.0, 1.0
        self.events = set()

    def iterate(self):
        problem, x = self.problem, self.x
        self.g, self.c = problem.gradient(x), problem.constraints(x)
        self.jacobian = problem.jacobian(x).toarray()
        self.low, self.high = problem.lower - x, problem.upper - x
        d_lp = self.choose_penalty()
        self.hessian = problem.hessian(x, self.multipliers(d_lp)).toarray()
        d_lp, alpha = self.algorithm_5_1(d_lp) if self.parametric else self.line_search(d_lp)
        d = self.trial_step(alpha * d_lp, self.eqp(d_lp))
        trial, rho = self.ratio(d, d_lp)
        if rho >= 1e-8:
            wanted = max(1.2 * max(abs(d)), 1.2 * max(abs(alpha * d_lp)), 0.1 * self.lp_radius)
            self.lp_radius = min(wanted, (7 if alpha == 1 else 1) * self.lp_radius)  # (5.17)
            growth = 7 if rho >= 0.9 else 2 if rho >= 0.3 else 0
            self.x, self.radius = trial, max(self.radius, growth * norm(d))
        else:
            self.events.add("rejection")
            wanted = max(0.5 * max(abs(d)), 0.1 * self.lp_radius)
            self.lp_radius = min(wanted, self.lp_radius)  # (5.18)
            self.radius = min(self.radius, norm(d)) / 2

    def violation(self, c):
        return np.abs(c - np.clip(c, 0, self.problem.con_upper)).sum()

    def m(self, d):
        return self.violation(self.c + self.jacobian @ d)

    def ell(self, d):
        """(2.3), less its value at 0."""
        return self.g @ d + self.nu * (self.m(d) - self.m(0 * d))

    def q(self, d):
        return self.ell(d) + d @ self.hessian @ d / 2

    def lp(self, radius, weight=1.0):
        """(2.5), with an elastic variable for each row."""
        m, jacobian = self.problem.m, self.jacobian
        rows = np.block([[-jacobian, -np.eye(m)], [jacobian[:1], -np.eye(m)[:1]]])
        box = list(zip(np.maximum(self.low, -radius), np.minimum(self.high, radius), strict=True))
        cost, sides = np.r_[weight * self.g, [self.nu] * m], np.r_[self.c, -self.c[:1]]
        return linprog(cost, rows, sides, bounds=box + [(0, None)] * m).x[: self.problem.n]

    def choose_penalty(self):
        d = self.lp(self.lp_radius)
        start, least = self.m(0 * d), self.m(self.lp(self.lp_radius, weight=0))
        wanted = start if least < 1e-9 else 0.1 * (start - least)
        while (gain := start - self.m(d)) < wanted - 1e-9 or (
            gain > 1e-9 and -self.ell(d) < 0.5 * self.nu * gain
        ):
            self.events.add("steering")
            self.nu *= 10
            d = self.lp(self.lp_radius)
        return d

    def working_set(self, d_lp):
        """The active rows, the free variables, and the sign of each row's violation."""
        values = self.c + self.jacobian @ d_lp
        active = np.abs(values) < 1e-9
        free = (d_lp > self.low + 1e-12) & (d_lp < self.high - 1e-12)
        return active, free, np.sign(values - np.clip(values, 0, self.problem.con_upper)) * ~active

    def multipliers(self, d_lp):
        active, free, violated = self.working_set(d_lp)
        y = np.zeros(self.problem.m)
        y[active] = np.linalg.lstsq(self.jacobian[active][:, free].T, -self.g[free])[0]
        y[1:] = np.minimum(y[1:], 0)
        return y + self.nu * violated

    def longest(self, d):
        return min(1, self.radius / norm(d))

    def is_sufficient(self, d):
        return self.q(d) <= 0.1 * self.ell(d)

    def line_search(self, d):
        alpha = self.longest(d)
        while not self.is_sufficient(alpha * d):
            self.events.add("line search")
            alpha /= 2
        return d, alpha

    def algorithm_5_1(self, d):
        """Each step is cut to the trust region."""
        backtracks, done, j = not self.is_sufficient(self.longest(d) * d), False, 0
        while not done and j < 5:
            j += 1
            radius = self.lp_radius * (0.5 if backtracks else 2)
            new = self.lp(radius)
            if backtracks:
                done = self.is_sufficient(self.longest(new) * new)
            elif self.longest(d) < 1 or not self.q(self.longest(new) * new) < self.q(d) - 1e-12:
                break
            self.events.add("backtrack" if backtracks else "forward")
            d, self.lp_radius = new, radius
        if not (j == 5 and backtracks):
            return d, self.longest(d)
        self.events.add("line search")
        search = {"bounds": (0, self.longest(d)), "options": {"xatol": 1e-12}}
        alpha = minimize_scalar(lambda alpha: self.q(alpha * d), **search).x
        return d, self.longest(d) if alpha > self.longest(d) - 1e-6 else alpha

    def least_norm(self, d_lp, change):
        active, free, _ = self.working_set(d_lp)
        d = np.zeros_like(d_lp)
        d[free] = np.linalg.lstsq(self.jacobian[active][:, free], change[active])[0]
        return d

    def eqp(self, d_lp):
        """(2.6): a relaxed normal step, then Steihaug's CG in the null space."""
        active, free, violated = self.working_set(d_lp)
        d = np.where(free, 0, d_lp)
        d += self.least_norm(d_lp, -self.c - self.jacobian @ d)
        d *= min(1, 0.8 * self.radius / max(norm(d), 1e-300))
        basis = null_space(np.vstack([self.jacobian[active], np.eye(len(d))[~free]]))
        project = basis @ basis.T
        r = project @ (self.g + self.nu * violated @ self.jacobian + self.hessian @ d)
        p = -r
        for _ in range(basis.shape[1]):
            curvature = p @ self.hessian @ p
            if curvature <= 0 or norm(d + r @ r / curvature * p) >= self.radius:
                return d + max(np.roots([p @ p, 2 * d @ p, d @ d - self.radius**2])) * p
            d, new = d + r @ r / curvature * p, r + r @ r / curvature * project @ self.hessian @ p
            r, p = new, new @ new / (r @ r) * p - new
        return d

    def trial_step(self, d_c, d_eqp):
        """(5.19) and (5.20), or (5.21) and (5.22)."""
        d_ce, inside = d_eqp - d_c, np.clip(d_eqp, self.low, self.high)
        crosses = np.abs(inside - d_eqp) > 1e-12
        alpha = min([1, *((inside - d_c)[crosses] / d_ce[crosses])])
        while self.q(d_c + alpha * d_ce) > self.q(d_c) + 1e-12:
            alpha /= 2
        best = cut = d_c + alpha * d_ce
        for share in 0.5 ** np.arange(20 * self.projected):
            d = np.clip(d_c + share * d_ce, self.low, self.high)
            if share > alpha and self.q(d) < self.q(best):
                self.events.add("projection")
                best = d
            elif best is not cut:
                break
        return best

    def ratio(self, d, d_lp):
        """Step 4, with a second-order correction of a rejected step."""
        problem, trial = self.problem, self.x + d
        rho = (self.phi(trial) - self.phi(self.x)) / self.q(d)
        if rho < 1e-8 and problem.m:
            self.events.add("correction")
            trial = trial + self.least_norm(d_lp, -problem.constraints(trial))
            trial = np.clip(trial, problem.lower, problem.upper)
            rho = (self.phi(trial) - self.phi(self.x)) / self.q(d)
        return trial, rho

    def phi(self, x):
        return self.problem.objective(x) + self.nu * self.violation(self.problem.constraints(x))


@pytest.mark.parametrize(
    ("solver", "m", "events"),
    [
        ("slqp-paper", 0, {"line search"}),
        ("slqp-plus-paper", 0, {"projection"}),
        ("pslqp-paper", 0, {"forward", "backtrack", "line search"}),
        ("pslqp-plus-paper", 0, {"projection"}),
        ("slqp-paper", 3, {"steering", "line search", "correction", "rejection"}),
        ("pslqp-paper", 3, {"steering", "forward", "backtrack", "correction", "rejection"}),
    ],
)
def test_the_first_iterations_are_those_of_the_pseudocode(solver, m, events):
    seen = set()
    for seed in range(20):
        problem, rows = random_problem(seed, 6, m), []
        options = {"max_iterations": ITERATIONS, "cg_tolerance": 1e-12}
        pasabench.solve(problem, solver, tol=1e-3, options=options, log=rows.append)
        paper = Transcription(problem, solver.startswith("p"), "plus" in solver)
        for row in rows[1 : ITERATIONS + 1]:
            paper.iterate()
            ours = row["objective"], row["radius"], row["lp_radius"]
            wanted = problem.objective(paper.x), paper.radius, paper.lp_radius
            assert ours == pytest.approx(wanted, rel=1e-5), (seed, row["iteration"])
        seen |= paper.events
    assert seen >= events


@pytest.mark.parametrize("solver", ["slqp", "slqp-plus", "pslqp", "pslqp-plus"])
def test_a_published_method_takes_no_second_chance(solver):
    problem = pasabench.load("LOOTSMA")
    assert pasabench.solve(problem, solver, options={"leave_saddles": False}).restarts > 0
    result = pasabench.solve(problem, f"{solver}-paper")
    assert (result.status, result.restarts) == ("infeasible", 0)


@pytest.mark.parametrize(("name", "published"), [("TORSION6", 13), ("TORSIONF", 13)])
def test_the_evaluations_are_near_those_of_table_1(name, published):
    result = pasabench.solve(pasabench.load(name, params={"Q": 61}), "pslqp-paper")
    assert result.status == "solved"
    assert published / 1.25 <= result.nf <= published * 1.25

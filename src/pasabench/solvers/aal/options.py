"""The options of AAL and BAL. Greek names are those of Zhang (2014), Tables 4.1 and 4.2."""

from dataclasses import dataclass

from pasabench.errors import InputError, unknown
from pasabench.solvers.options import Options, option


def _fraction(default: float, doc: str) -> float:
    return option(default, doc, above=0, below=1)


@dataclass(frozen=True)
class AalOptions(Options):
    # The method
    steering: str = option(
        "solve",
        "The steering step: its subproblem's solution, Algorithm 5's Cauchy step, or none (BAL).",
        choices=("solve", "cauchy", "off"),
    )
    subproblem: str = option("aspcg", "The subproblems' solver: aspcg, or a qpsolvers back end.")

    # Termination
    stop: str = option(
        "check", "Stop on the harness's residuals, or on (4.1).", choices=("check", "thesis")
    )
    feasibility_ratio: float = option(1e-2, "kappa_fea / kappa_opt in (4.1).", above=0)
    max_iterations: int = option(100_000, "The iteration limit k_max.", at_least=0)
    patience: int = option(
        300, "Iterations without progress that make a stall; 0 for no such test.", at_least=0
    )
    restarts: int = option(8, "How often to go on from near a dead end.", at_least=0)

    # Departures from the thesis
    scale: bool = option(True, "Scale the objective and each constraint by its gradient.")
    exact_slacks: bool = option(True, "Keep the slacks optimal, and outside the trust region.")
    relative_radius: bool = option(True, "Widen the trust region along large variables.")
    radius_follows_step: bool = option(True, "Update the radius from the step's length.")
    corrections: int = option(4, "The most second-order corrections of a failed step.", at_least=0)
    bound_approach: float = option(
        0.9,
        "Steps go this share of the way to a bound on which a function was not finite.",
        above=0,
        at_most=1,
    )
    violation_growth: float = option(
        10.0,
        "A step beyond this times the first violation lowers the penalty instead; 0 for no limit.",
        at_least=0,
    )
    leave_saddles: bool = option(True, "Seek negative curvature where the violation is stationary.")
    factor: bool = option(True, "Factor the trial step's KKT matrix where CG proves slow.")
    lazy_steering: bool = option(True, "Solve for the steering step only where (2.18c) could fail.")
    allow_for_rounding: bool = option(True, "Add their rounding error to the decreases in (2.19).")
    norm: str = option(
        "maximum",
        "The norm of projected gradients and of Cauchy steps.",
        choices=("maximum", "euclidean"),
    )
    multipliers: str = option(
        "newton",
        "Estimate the multipliers from the linearized constraints, or by (2.9).",
        choices=("newton", "first-order"),
    )
    targets: str = option(
        "relative",
        "Set t_j and T_j from the residuals reached, by Algorithm 4's schedule, or by Algorithm 1.",
        choices=("relative", "schedule", "basic"),
    )

    # The penalty parameter
    mu_0: float = option(0.1, "The first penalty parameter.", above=0)
    mu_min: float = option(1e-20, "The smallest penalty parameter.", above=0)
    mu_steering: float = option(1e-3, "Steering lowers the penalty no further than this.", above=0)
    gamma_mu: float = _fraction(0.1, "The penalty's reduction.")
    kappa_1: float = option(
        1.0, "The trial step's share of its Cauchy decrease.", above=0, at_most=1
    )
    kappa_2: float = option(1.0, "Likewise for the steering step.", above=0, at_most=1)
    kappa_3: float = _fraction(1e-4, "The trial step's share of the steering step's decrease.")
    kappa_t: float = _fraction(0.9, "The share of t_j below which no decrease is asked for.")

    # The targets for a multiplier update
    t_1: float = option(1.0, "The first target for the violation.", above=0)
    T_1: float = option(1.0, "The first target for stationarity.", above=0)
    gamma_t: float = _fraction(0.25, "The reduction of t_j.")
    gamma_T: float = _fraction(0.1, "The reduction of T_j.")
    epsilon: float = option(0.5, "On the schedule, t_j falls to t_j^(1 + epsilon).", above=0)

    # The trust region
    delta_0: float = option(1.0, "The first radius.", above=0)
    delta: float = option(1e30, "The radius is at most this times the projected gradient.", above=0)
    delta_R: float = option(1e-12, "The smallest radius after an accepted step.", at_least=0)
    delta_max: float = option(1e20, "The largest radius.", above=0, at_most=1e100)
    gamma_delta: float = _fraction(0.4, "The radius's reduction after a rejected step.")
    Gamma_delta: float = option(2.5, "Its growth after a very successful one.", above=1)
    eta_s: float = _fraction(0.01, "The ratio (2.19) of a successful step.")
    eta_vs: float = _fraction(0.7, "The ratio of a very successful one.")
    gamma: float = _fraction(0.5, "The backtracking factor of Algorithms 2 and 3.")
    epsilon_r: float = _fraction(1e-4, "Their sufficient decrease.")

    # ASPCG
    beta_1: float = _fraction(0.5, "The backtracking factor of Algorithm 5.")
    beta_2: float = option(2.0, "Its extrapolation factor.", above=1)
    mu_pg: float = option(1e-4, "Its sufficient decrease.", above=0, below=0.5)
    kappa_tol: float = _fraction(1e-12, "The reduction of the projected gradient that ends ASPCG.")
    forcing: float = option(
        1e-2, "ASPCG also ends at this share of the outer residual.", at_least=0, below=1
    )
    cg_sweeps: int = option(5, "ASPCG takes at most this many steps per variable.", at_least=1)
    direction_memory: float = option(
        8.0, "Megabytes of kept conjugate directions; 0 for plain CG.", at_least=0, at_most=1e6
    )
    precondition: bool = option(True, "Precondition CG by a diagonal and the free slacks.")
    negative_curvature: str = option(
        "follow", "Follow it to a bound, or stop as in section 4.1.", choices=("follow", "stop")
    )
    release: str = option(
        "all", "Release each bound with a wrong multiplier, or one.", choices=("all", "worst")
    )
    edge_faces: int = option(
        10, "The most faces that ASPCG visits at the trust region's edge; 0 for all.", at_least=0
    )
    least_gain: float = option(
        0.05,
        "At the trust region's edge, ASPCG ends with a face that adds less than this share.",
        at_least=0,
        below=1,
    )

    def __post_init__(self) -> None:
        if self.eta_vs < self.eta_s:
            raise InputError(
                f'option "eta_vs" is {self.eta_vs:g}. Give at least eta_s, {self.eta_s:g}.'
            )
        if self.subproblem != "aspcg":
            from qpsolvers import available_solvers

            if self.subproblem not in available_solvers:
                raise unknown("subproblem solver", self.subproblem, ["aspcg", *available_solvers])

    @property
    def extends_aspcg(self) -> bool:
        """Whether an option asks more of ASPCG than Algorithms 6 and 7 do."""
        shortcuts = self.release == "all" or self.edge_faces or self.least_gain
        return bool(self.direction_memory or self.precondition or shortcuts)

    def kept_directions(self, size: int, dimension: int) -> int:
        """How many directions of this size CG keeps. A small part of a basis does not pay."""
        fitting = int(self.direction_memory * 2**20) // (16 * size)
        return min(fitting, size) if 2 * fitting >= dimension else 1

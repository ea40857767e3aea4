"""The options of the SLQP family. `solvers/slqp-paper.toml` turns the extensions off."""

from dataclasses import dataclass

from pasabench.solvers.options import Options, option


@dataclass(frozen=True)
class SlqpOptions(Options):
    parametric: bool = option(False, "Search over the LP radius (Algorithm 5.1).")
    projected_search: bool = option(
        False, "With bounds alone, search along the projected path (5.21) and (5.22)."
    )
    max_iterations: int = option(20_000, "Most trial steps.", at_least=0)
    radius_trials: int = option(5, "Most further LP radii per iteration, j_max.", at_least=1)
    limit_qp_steps: bool = option(False, "Keep Algorithm 5.1 in the trust region on a QP too.")
    initial_radius: float = option(1.0, "The first trust radius.", above=0, below=1e20)
    initial_lp_radius: float = option(
        1.0, "The first LP radius; 0 for 0.8/√n of the trust radius.", at_least=0, below=1e20
    )
    initial_penalty: float = option(10.0, "The first penalty parameter.", above=0, below=1e20)
    penalty_resets: int = option(5, "How often a needless penalty is lowered.", at_least=0)
    cg_tolerance: float = option(
        1e-4, "The largest relative residual at which CG stops.", above=0, below=1
    )
    corrections: int = option(4, "Most second-order corrections per step.", at_least=0)

    # Extensions.
    eqp_resolves: int = option(
        20, "With general constraints, how often a blocked EQP is solved again.", at_least=0
    )
    restarts: int = option(
        3, "With nonlinear constraints, most restarts after a dead end.", at_least=0
    )
    skip_lp: bool = option(True, "Solve no large LP while the working set is known or settled.")
    factor_eqp: bool = option(True, "Factor the EQP and avoid pivots, where that pays.")
    leave_saddles: bool = option(True, "Follow negative curvature of a stationary violation.")
    move_start: bool = option(True, "Move a start at which the functions are undefined.")
    weigh_rows: bool = option(True, "Weigh very steep and very flat rows in the merit function.")
    complete_working_set: bool = option(True, "Hold every equation that the LP step satisfies.")
    penalized_multipliers: bool = option(True, "Fit the multipliers to the merit's gradient.")
    wide_eqp: bool = option(True, "Give the EQP room for the whole Cauchy and normal steps.")
    exact_segment: bool = option(True, "Solve (5.20) exactly, and not by halving.")
    careful_ratio: bool = option(True, "Correct steps early, and guard the ratio from rounding.")

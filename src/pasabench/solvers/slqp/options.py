"""The options of the SLQP family."""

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
    initial_radius: float = option(1.0, "The first trust radius.", above=0, below=1e20)
    initial_penalty: float = option(10.0, "The first penalty parameter.", above=0, below=1e20)
    cg_tolerance: float = option(
        1e-4, "The largest relative residual at which CG stops.", above=0, below=1
    )
    eqp_resolves: int = option(
        20, "With general constraints, how often a blocked EQP is solved again.", at_least=0
    )
    corrections: int = option(4, "Most second-order corrections per step.", at_least=0)
    restarts: int = option(
        3, "With nonlinear constraints, most restarts after a dead end.", at_least=0
    )

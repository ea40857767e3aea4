"""The options of NPASA."""

from dataclasses import dataclass

from pasabench.solvers.options import Options, option


@dataclass(frozen=True)
class NpasaOptions(Options):
    # The method
    truncated: bool = option(False, "Use truncated CG and Hessian products alone: NPASA-CG.")
    theta: float = option(0.1, "Phase two runs while e >= theta E.", above=0, below=1)
    theta_decay: float = option(
        0.5, "μ, the factor on theta when phase one has to go on.", above=0, below=1
    )
    decrease: float = option(1e-4, "δ of step condition (16a).", above=0, below=0.5)
    flattening: float = option(0.9, "η of step condition (16b).", at_least=0.5, below=1)
    flatness: float = option(
        1e-4, "ε_H: a stationary point with curvature below -ε_H is a saddle.", above=0
    )
    regularization: float = option(1e-4, "ε_R of (13), used where `radius` is off.", above=0)
    forcing: float = option(0.1, "The largest η_k of (71), at which CG ends.", above=0, below=1)
    leave_saddles: bool = option(True, "Seek negative curvature at a stationary point.")
    max_iterations: int = option(10**9, "The iteration limit.", at_least=0, at_most=1e18)

    # Departures from the paper
    branching: str = option(
        "pasa",
        "Take E, the rule for theta and the stopping test from PASA, or from Algorithm 3.",
        choices=("pasa", "paper"),
    )
    nonmonotone: bool = option(True, "Take PASA's phase one in place of Algorithm 1.")
    radius: bool = option(True, "Minimize the model within a radius, in place of (12) and (13).")
    project_steps: bool = option(True, "Project a step that crosses the boundary.")
    turns: int = option(
        8, "The most smaller faces on which a projected step goes on.", at_least=0, at_most=1000
    )
    rival_vectors: int = option(
        6, "The eigenvectors that compete with a projected step.", at_least=0, at_most=40
    )
    degenerate_saddles: bool = option(
        True, "Also seek negative curvature off the constraints with zero multipliers."
    )
    rescale: bool = option(True, "Give the Hessian of a large QP a unit diagonal.")
    restart: bool = option(True, "Try other starts where the objective is undefined at x0.")

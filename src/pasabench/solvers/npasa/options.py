"""The options of NPASA."""

from dataclasses import dataclass

from pasabench.solvers.options import Options, option


@dataclass(frozen=True)
class NpasaOptions(Options):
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
    max_iterations: int = option(10**9, "The iteration limit.", at_least=0, at_most=1e18)

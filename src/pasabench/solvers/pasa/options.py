"""The options of PASA."""

from dataclasses import dataclass

from pasabench.solvers.options import Options, option


@dataclass(frozen=True)
class PasaOptions(Options):
    theta: float = option(0.1, "Phase two runs while e >= theta E.", above=0, below=1)
    theta_decay: float = option(
        0.5, "The factor on theta when phase one has no undecided constraint.", above=0, below=1
    )
    cycle: int = option(4, "How often a Barzilai–Borwein step is used.", at_least=1, at_most=1000)
    memory: int = option(
        11, "The directions that CG_DESCENT keeps; 0 gives plain CG.", at_least=0, at_most=1000
    )
    newton: str = option(
        "auto",
        "When phase two takes Newton steps: where CG proves slow, never, or always.",
        choices=("auto", "never", "always"),
    )
    max_iterations: int = option(10**9, "The iteration limit.", at_least=0, at_most=1e18)

"""The options of PASA. `solvers/pasa-paper.toml` sets them to the 2022 paper's method."""

from dataclasses import dataclass

from pasabench.solvers.options import Options, option


@dataclass(frozen=True)
class PasaOptions(Options):
    theta: float = option(0.1, "Phase two runs while e >= theta E.", above=0, below=1)
    theta_decay: float = option(0.5, "The factor by which theta is lowered.", above=0, below=1)
    theta_rule: str = option(
        "undecided",
        "When phase one lowers theta: if no constraint is undecided (2016), or in each of its "
        "iterations after the first (2022).",
        choices=("undecided", "iterations"),
    )
    monotone: bool = option(False, "Phase one lowers f in every step, as in the 2016 paper.")
    norm: str = option("max", "The norm of e and E.", choices=("max", "euclidean"))
    stop: str = option(
        "check",
        "What must reach the tolerance: the check's residuals, or E.",
        choices=("check", "E"),
    )
    cycle: int = option(4, "How often a Barzilai–Borwein step is used.", at_least=1, at_most=1000)
    memory: int = option(
        11, "The directions that CG_DESCENT keeps; 0 gives plain CG.", at_least=0, at_most=1000
    )
    max_iterations: int = option(10**9, "The iteration limit.", at_least=0, at_most=1e18)

    # Our extensions.
    proximal_qp: bool = option(True, "Solve an LP or QP by the proximal method of multipliers.")
    presolve: bool = option(True, "Reduce an LP or QP before the proximal method solves it.")
    newton: str = option(
        "auto",
        "When phase two takes Newton steps: where CG proves slow, never, or always.",
        choices=("auto", "never", "always"),
    )
    bend: bool = option(True, "Project a step that leaves the polyhedron, before cutting it.")
    estimate_error: bool = option(True, "Compute E only where an estimate says e < theta E.")
    cubic_search: bool = option(True, "Interpolate cubics, in place of CG_DESCENT's line search.")
    interpolate: bool = option(True, "Backtrack in gradient projection by parabolas, not halves.")
    simple_cycle: bool = option(True, "Renew a Barzilai–Borwein step early by a simpler rule.")
    skip_projection: bool = option(True, "Skip an A-GP step that would activate no constraint.")
    small_faces: bool = option(True, "Use L-BFGS on every face with at most `memory` dimensions.")
    pause_orthogonality_test: bool = option(True, "Test CG for lost orthogonality ever less often.")
    restart: bool = option(True, "Start elsewhere if the objective is undefined at the start.")

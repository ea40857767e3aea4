"""Evaluation time on .nl files against CasADi's: `python -m benchmarks.nl [FOLDER]`.

The default folder is `nl` within the data folder.

Both sides run in a compiled loop over distinct points, and write into given arrays. Each of the
five functions is timed alone, so none profits from what another left in memory. CasADi runs its
fastest form that needs no compiler: scalar graphs with common subexpressions merged, and one
triangle of the Hessian. Times are CPU times, and the results of the two sides must agree.
"""

import ctypes
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import casadi
import click
import numpy as np
from scipy import sparse

import pasabench
from pasabench.arrays import Vector
from pasabench.problems.files import data_folder
from pasabench.problems.formats.content import read_content
from pasabench.sizes import SIZE_BANDS, SizeRange

FUNCTIONS = ("f", "g", "c", "J", "H")
TARGET = 1.0
SECONDS_PER_SAMPLE = 0.005
SAMPLES = 5
_SUFFIX_SEGMENT = re.compile(rb"(?m)^S\d.*\n(?:\d.*\n)*")


def casadi_functions(path: Path, scratch: Path) -> list[Any]:
    content = read_content(path)
    is_text = content.startswith(b"g")
    (scratch / "m.nl").write_bytes(_SUFFIX_SEGMENT.sub(b"", content) if is_text else content)
    model = casadi.NlpBuilder()
    model.import_nl(str(scratch / "m.nl"))
    x, y = casadi.SX.sym("x", len(model.x)), casadi.SX.sym("y", len(model.g))
    f, c = casadi.Function("m", [casadi.vcat(model.x)], [model.f, casadi.vcat(model.g)])(x)
    f, c = casadi.cse([f, c.reshape((-1, 1))])
    hessian = casadi.triu(casadi.hessian(f + casadi.dot(y, c), x)[0])
    results = [f, casadi.densify(casadi.gradient(f, x)), c, casadi.jacobian(c, x).T, hessian]
    return [casadi.Function("e", [x, y], [result], {"cse": True}) for result in results]


def compiled_loop(scratch: Path) -> Callable[..., None]:
    source, library = Path(__file__).with_name("nl_loop.c"), scratch / "loop.so"
    flags = ["-O2", "-shared", "-fPIC", "-I", pasabench.get_include()]
    subprocess.run(["cc", *flags, source, "-o", library], check=True)
    return ctypes.CDLL(str(library)).evaluate


def seconds(*calls: Callable[[], object]) -> list[float]:
    """The best time of each, from interleaved samples."""

    def sample(call: Callable[[], object], repeats: int) -> float:
        start = process_time()
        for _ in range(repeats):
            call()
        return (process_time() - start) / repeats

    repeats = [1 + int(SECONDS_PER_SAMPLE / max(sample(call, 1), 1e-6)) for call in calls]
    rounds = [list(map(sample, calls, repeats)) for _ in range(SAMPLES)]
    return list(np.min(rounds, axis=0))


def require_agreement(ours: Any, theirs: Any, what: str) -> None:
    if not abs(ours - theirs).max() <= 1e-9 * max(1, abs(theirs).max()):
        raise click.ClickException(f"{what} differs from CasADi's.")


def time_function(
    problem: pasabench.Problem, k: int, theirs: Any, loop: Callable[..., None], x: Vector
) -> Vector:
    """Our and CasADi's seconds for one evaluation of function k."""
    y, evaluator = np.cos(np.arange(problem.m)), problem.evaluator
    patterns = {3: evaluator.jacobian_pattern(), 4: evaluator.hessian_pattern()}
    size = len(patterns[k][1]) if k in patterns else (1, problem.n, problem.m)[k]
    out, their_out = np.zeros((len(x), size)), np.zeros((len(x), theirs.nnz_out(0)))
    buffer, their_call = theirs.map(len(x)).buffer()
    multipliers = np.tile(y, len(x))
    buffer.set_arg(0, memoryview(x.ravel()))
    buffer.set_arg(1, memoryview(multipliers))
    buffer.set_res(0, memoryview(their_out.ravel()))
    with pasabench.CProblem(problem) as pointer:
        addresses = [ctypes.c_void_p(array.ctypes.data) for array in (x, y, out)]
        times = seconds(lambda: loop(pointer, k, len(x), *addresses, size), their_call)
    expected = casadi.DM(theirs.sparsity_out(0), their_out[-1]).sparse().T
    found = out[-1:]
    if k in patterns:
        found = sparse.csr_array((out[-1], *patterns[k][::-1]), shape=expected.shape)
    require_agreement(sparse.csr_array(found), expected, f"{problem.name}: {FUNCTIONS[k]}")
    return np.array(times) / len(x)


def measure(path: Path, loop: Callable[..., None], scratch: Path) -> tuple[int, float]:
    problem = pasabench.load(path)
    points = int(np.clip(2000 // (problem.n + problem.m), 2, 200))
    steps = np.outer(np.linspace(0.005, 0.01, points), np.sin(np.arange(1, problem.n + 1)))
    x = np.clip(problem.x0 + steps, problem.lower, problem.upper)
    x[:, 0] += 1e-9 * np.arange(points) * (1 if x[-1, 0] < problem.upper[0] else -1)
    times = {
        FUNCTIONS[k]: time_function(problem, k, theirs, loop, x)
        for k, theirs in enumerate(casadi_functions(path, scratch))
        if problem.m or FUNCTIONS[k] not in "cJ"
    }
    ours, theirs = np.sum(list(times.values()), axis=0)
    parts = " ".join(f"{name} {own / other:.2f}" for name, (own, other) in times.items())
    print(
        f"{problem.name:18} n = {problem.n:5} {1e6 * ours:9.2f} µs / {1e6 * theirs:9.2f} µs"
        f" = {ours / theirs:.2f}   ({parts})",
        flush=True,
    )
    return problem.n, ours / theirs


@click.command(help=__doc__)
@click.argument(
    "folder",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=data_folder(None) / "nl",
)
@click.option("--every", default=1, show_default=True, help="Take every k-th file, as a sample.")
def main(folder: Path, every: int) -> None:
    with TemporaryDirectory() as scratch:
        loop = compiled_loop(Path(scratch))
        paths = sorted(folder.glob("*.nl*"))[::every]
        results = [measure(path, loop, Path(scratch)) for path in paths]
    for name, sizes in {"all sizes": SizeRange(), **SIZE_BANDS}.items():
        if ratios := [ratio for n, ratio in results if sizes.admits(n, None)]:
            print(
                f"{name}: median ratio {median(ratios):.2f} on {len(ratios)} files (target at most"
                f" {TARGET}); {sum(ratio > TARGET for ratio in ratios)} above it, at most"
                f" {max(ratios):.2f}"
            )


if __name__ == "__main__":
    main()

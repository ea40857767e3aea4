"""From `--solver` and `--option` to the solvers of a run, once per value of an option."""

from collections.abc import Mapping, Sequence

from pasabench.cli.options import as_number
from pasabench.cli.selection import combinations
from pasabench.errors import InputError, unknown
from pasabench.harness.process.solver_spec import SolverSpec
from pasabench.record import Scalar
from pasabench.solvers.base import Solver
from pasabench.solvers.registry import default_solvers, resolve

Values = dict[str, list[Scalar]]


def chosen_solvers(
    names: Sequence[str],
    options: Mapping[str, Scalar | tuple[Scalar, ...]],
    in_memory: Sequence[tuple[str, str | Solver]] = (),
) -> tuple[SolverSpec, ...]:
    """An option with several values gives variants, named like `pasa[theta=0.1]`."""
    sources = names if names or in_memory else default_solvers()
    named = [*((resolve(source).name, source) for source in sources), *in_memory]
    values = _by_solver(options, [name for name, _ in named])
    specs = []
    for name, source in named:
        for chosen in combinations(values[name], f"--option for {name}"):
            varied = [
                f"{key}={chosen[key]}" for key in sorted(chosen) if len(values[name][key]) > 1
            ]
            label = f"{name}[{','.join(varied)}]" if varied else name
            specs.append(SolverSpec.named(source, chosen, label))
    return tuple({spec.key: spec for spec in specs}.values())


def _by_solver(
    options: Mapping[str, Scalar | tuple[Scalar, ...]], solvers: Sequence[str]
) -> dict[str, Values]:
    values: dict[str, Values] = {name: {} for name in solvers}
    for address, given in options.items():
        solver = _addressed(address, solvers)
        listed = values[solver].setdefault(address[len(solver) + 1 :], [])
        for entry in given if isinstance(given, tuple) else (given,):
            parts = map(as_number, entry.split(",")) if isinstance(entry, str) else (entry,)
            listed += (part for part in parts if part not in listed)
    return values


def _addressed(address: str, solvers: Sequence[str]) -> str:
    """Both a solver's name and an option's may have dots."""
    exact = [name for name in solvers if address.startswith(f"{name}.")]
    folded = [name for name in solvers if address.lower().startswith(f"{name.lower()}.")]
    if exact or folded:
        return max(exact or folded, key=len)
    if "." not in address:
        raise InputError(
            f'--option "{address}" names no solver. Write {solvers[0]}.{address}=VALUE, say.'
        )
    name = address.partition(".")[0]
    remedy = "An option can be set only for a solver of this run; add it with --solver."
    raise InputError(f"--option {address}: {unknown('solver', name, solvers, remedy)}")

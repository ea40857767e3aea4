"""Check `problems/cutest.toml` against the problems themselves; `--write` renews it."""

import csv
import sys
from collections.abc import Callable, Mapping

import click

from benchmarks.cutest_reference import mismatches, probe_values, reference_rows, row_parameters
from pasabench.paths import shipped
from pasabench.problems import cutest
from pasabench.problems.cutest.source import library_folder
from pasabench.problems.spec import ProblemSpec

HEADER = """\
# The CUTEst problems of S2MPJ (Gratton and Toint 2025), one to a line. `small` is S2MPJ's default
# size, and `standard` that of CUTEst's 2015 collection. `differs` marks values that are not those
# of Fortran CUTEst. Written by `python -m benchmarks.cutest_index --write`.

[problems]
"""


def describe(name: str, row: Mapping[str, str] | None) -> str:
    params = row_parameters(row) if row else {}
    problem = ProblemSpec(name=name, loader="cutest", params=params).load()
    facts = [f'class = "{problem.problem_class}"', f"n = {problem.n}", f"m = {problem.m}"]
    if params:
        pairs = ", ".join(f'"{key}" = {value}' for key, value in params.items())
        facts.append(f"params = {{ {pairs} }}")
    # The few problems without a reference row are compared with their decoded SIF files.
    expected = row or probe_values(cutest.find(name, backend="sif").load())
    if expected.get("agrees") == "no" or mismatches(probe_values(problem), expected):
        facts.append("differs = true")
    return f"{{ {', '.join(facts)} }}"


def index_text() -> str:
    rows = {(row["name"], row["size"]): row for row in reference_rows()}
    with (library_folder().parent / "probinfo_python.csv").open(newline="") as file:
        modules = [row["problem_name"] for row in csv.DictReader(file)]
    lines = []
    for module in modules:
        small = rows.get((module, "small"))
        name = small["sif"] if small else module
        sizes = [f"small = {describe(name, small)}"]
        if standard := rows.get((module, "standard")):
            sizes.append(f"standard = {describe(name, standard)}")
        lines.append(f"{name} = {{ {', '.join(sizes)} }}\n")
    return HEADER + "".join(sorted(lines))


def index_command(suite: str, renewed: Callable[[str], str], purpose: str | None) -> click.Command:
    @click.command(help=purpose)
    @click.option("--write", is_flag=True)
    def main(write: bool) -> None:
        path = shipped("problems") / f"{suite}.toml"
        text = renewed(path.read_text())
        if write:
            path.write_text(text)
        stale = set(text.splitlines()) ^ set(path.read_text().splitlines())
        click.echo("\n".join(sorted(stale)) or f"{path.name} is up to date")
        sys.exit(bool(stale))

    return main


if __name__ == "__main__":
    index_command("cutest", lambda _: index_text(), __doc__)()

"""Repeat the papers' experiments, and set their published figures beside ours.

Runs each paper's configs into --out, resuming what is there, then writes PAPER.md and its plots.
"""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import click

from benchmarks.papers.output import store_of
from pasabench.errors import InputError
from pasabench.report.plots import paper_style

PAPERS = ("pasa", "npasa", "slqp", "aal")


def run_config(config: str, results: Path, jobs: int) -> None:
    arguments = [f"--config={config}", f"--out={store_of(results, config)}", f"--jobs={jobs}"]
    click.echo(" ".join(["\n$ pasabench run", *arguments]), err=True)
    command = [sys.executable, "-m", "pasabench", "run", *arguments]
    if subprocess.run(command, check=False, stdout=sys.stderr).returncode:
        raise click.ClickException(f"{config} did not finish. The same command resumes.")


def write_report(paper: ModuleType, results: Path, page: Path) -> None:
    try:
        with paper_style():
            text = "\n\n".join(part.strip() for part in paper.report(results, results / "figures"))
    except InputError as error:
        raise click.ClickException(str(error)) from error
    page.write_text(f"{text}\n", encoding="utf-8")
    click.echo(f"{text}\n")
    click.echo(f"This report is {page}.", err=True)


@click.command(help=__doc__)
@click.argument("papers", nargs=-1, type=click.Choice(PAPERS))
@click.option("--out", type=Path, default="results/papers", show_default=True)
@click.option("--jobs", default=1, show_default=True, help="As for `pasabench run`.")
@click.option("--run/--no-run", default=True, help="Whether to run what the stores lack.")
def main(papers: tuple[str, ...], out: Path, jobs: int, run: bool) -> None:
    for name in papers or PAPERS:
        paper = import_module(f"benchmarks.papers.{name}")
        for config in paper.CONFIGS if run else ():
            run_config(config, out, jobs)
        write_report(paper, out, out / f"{name}.md")


if __name__ == "__main__":
    main()

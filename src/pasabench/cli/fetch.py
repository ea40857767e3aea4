"""`pasabench fetch`."""

from pathlib import Path

import click

from pasabench.errors import InputError


@click.command("fetch")
@click.argument("suites", metavar="SUITE...", nargs=-1, required=True)
@click.option(
    "--data",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder that holds one folder per suite.  [default: $PASABENCH_DATA, or the cache]",
)
@click.option(
    "--mirror",
    metavar="URL",
    envvar="PASABENCH_MIRROR",
    show_envvar=True,
    help="Download from URL/SUITE/FILE in place of the suite's own address.",
)
def command(suites: tuple[str, ...], data: Path | None, mirror: str | None) -> None:
    """Download and verify a suite's data files. Those that are there and sound are kept."""
    failures = sum(_fetch_suite(name, data, mirror) for name in suites)
    if failures:
        raise InputError(f"files not fetched: {failures}. Run again for those, or give --mirror.")


def _fetch_suite(name: str, data: Path | None, mirror: str | None) -> int:
    """Returns the number of files that failed."""
    from pasabench.problems.fetch import fetch
    from pasabench.problems.files import suite_folder
    from pasabench.problems.sources import GENERATED_SUITES, find_suite

    if name.lower() in GENERATED_SUITES or not (suite := find_suite(name)).url:
        click.echo(f"{name} needs no download.")
        return 0
    folder = suite_folder(suite, data)
    downloaded = present = failed = 0
    for result in fetch(suite, folder, mirror):
        if result.fault:
            failed += 1
            click.echo(f"{result.file}: {result.fault}", err=True)
        elif result.downloaded:
            downloaded += 1
            click.echo(f"{result.file}: verified", err=True)
        else:
            present += 1
    click.echo(f"{suite.name}: {downloaded} downloaded and {present} already in {folder}")
    return failed

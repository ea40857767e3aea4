"""The command line. A command's module is imported only when it is used, so help is quick."""

import logging
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from pasabench import __version__
from pasabench.cells import printable
from pasabench.errors import InputError, unknown

EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141

_SUMMARIES = {
    "run": "Run solvers on problems, resuming what is already there.",
    "profile": "Write profiles, Morales plots, tables and report.html.",
    "solve": "Solve one problem, with an iteration log.",
    "export": "Print one CSV row per problem and solver.",
    "compare": "Fail if NEW loses a problem or is slower than BASE.",
    "list": "List the problems, solvers or suites.",
    "fetch": "Download and verify a suite's data files.",
    "doctor": "Tell which back ends and solvers work here.",
}


def _tell(message: str) -> None:
    # Not through click: a progress bar replaces sys.stderr, to keep such lines above itself.
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)


class _Commands(click.Group):
    """Finds `command` in the module of that name, and turns errors into exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _SUMMARIES:
            raise unknown("command", cmd_name, _SUMMARIES)
        command: click.Command = import_module(f"pasabench.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader, such as `head`, has left; the flush at exit must not complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(EXIT_BROKEN_PIPE)
        except (InputError, OSError) as error:
            _tell(f"Error: {error}")
            ctx.exit(EXIT_BAD_INPUT)
        except KeyboardInterrupt as interrupt:
            _tell(" ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]))
            ctx.exit(EXIT_INTERRUPTED)


class _WarningLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(f"Warning: {record.getMessage()}")


_HANDLER = _WarningLines(logging.WARNING)


def _show_warning(message: Warning | str, *_place: Any, **_named: Any) -> None:
    logging.getLogger("pasabench").warning("%s", message)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pasabench")
def cli() -> None:
    """Fair benchmarks of optimization solvers.

    Exit codes: 0 done, 1 regression found or problem not solved, 2 bad input, 130 interrupted.
    """
    logging.getLogger("pasabench").addHandler(_HANDLER)


def _open_closed_streams() -> None:
    """Else the next file or pipe would take a closed stream's number, and get its output."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            os.set_inheritable(number, True)
            setattr(sys, name, os.fdopen(number, "w" if number else "r"))


def main() -> None:
    _open_closed_streams()
    warnings.showwarning = _show_warning
    # A shell starts a background job with SIGINT ignored, and a batch system ends one by SIGTERM.
    for interrupt in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interrupt, signal.default_int_handler)
    cli(prog_name="pasabench")

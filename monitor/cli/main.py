"""The `ecg-monitor` command: its table of subcommands, and how each of them ends."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from monitor.cli.console import announce_compiling, say
from monitor.core.errors import InputError

# Each is a function of that name in the file of that name, which imports what is heavy late.
COMMANDS = (
    "view",
    "watch",
    "analyze",
    "export",
    "evaluate",
    "emulate",
    "generate",
    "model",
    "fit",
    "ports",
)
BAD_INPUT = 2


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ecg-monitor {version('ecg-monitor')}")
        raise typer.Exit


def _root(
    context: typer.Context,
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A real-time ECG monitor for a board, a file or a simulated patient.

    With no command it opens the window on the simulated patient.

    Example: ecg-monitor view auto
    """
    if context.invoked_subcommand is None:
        from monitor.cli.view import view_or_watch

        view_or_watch()


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(invoke_without_command=True)(_root)
    for name in names:
        command = getattr(import_module(f"monitor.cli.{name}"), name)
        # The list of commands would otherwise cut each one's first line short.
        app.command(name, short_help=command.__doc__.splitlines()[0])(command)
    return app


def main() -> None:
    """Run the command line. Bad input exits 2 with a message and no traceback."""
    asked = tuple(name for name in COMMANDS if name in sys.argv[1:2])
    announce_compiling()
    try:
        build_app(asked or COMMANDS)(prog_name="ecg-monitor")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again on flushing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)

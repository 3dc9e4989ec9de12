"""The `ecg-monitor` command: its table of subcommands, and how each of them ends."""

import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from monitor.cli.console import is_closed_pipe, prepare_output, say
from monitor.core.addresses import public_name
from monitor.core.errors import InputError, explain, import_failure

# Each is a function of that name in the file of that name, which imports what is heavy late.
COMMANDS = (
    "view",
    "watch",
    "analyze",
    "report",
    "export",
    "evaluate",
    "emulate",
    "generate",
    "model",
    "fit",
    "ports",
)
BAD_INPUT = 2


class _Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Help begins here. Newer typers would print each argument's Python type in it."""
        for parameter in self.params:
            if isinstance(parameter, TyperArgument):
                vars(parameter)["display_type_rich"] = lambda **_: None
        return super().collect_usage_pieces(ctx)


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

    With no command it opens the window on the simulated patient. `ecg-monitor model --keys` lists
    what that can play.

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
        app.command(name, cls=_Command, short_help=command.__doc__.splitlines()[0])(command)
    return app


def main() -> None:
    """Run the command line. Bad input exits 2 with a message and no traceback."""
    asked = tuple(name for name in COMMANDS if name in sys.argv[1:2])
    if not {"view", "watch"} & set(asked):  # no other command logs in, and errors quote arguments
        sys.argv[1:] = map(public_name, sys.argv[1:])
    prepare_output()
    if sys.platform == "win32":  # Ctrl-Break would end the process with a recording still open
        signal.signal(signal.SIGBREAK, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        try:
            build_app(asked or COMMANDS)(prog_name="ecg-monitor")
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if is_closed_pipe(error):
            # The reader has gone, as with `| head`. Python would complain again on flushing.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        broken = import_failure(error)
        if not (broken or isinstance(error, InputError)):
            raise
        say(f"error: {explain(error)}")
        sys.exit(1 if broken else BAD_INPUT)

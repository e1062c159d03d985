"""The command line."""

import os
import sys
import traceback
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from clrp.runtime.errors import SPEAKS_OF_FLAGS, InputError, RunError, from_system
from verify.cli import console
from verify.cli.command import Command
from verify.output.text.tables import printable
from verify.version import __version__

# By the heading in --help, each command with its module.
_COMMANDS = {
    "Solve and prove": {"small": "small", "solve": "solve", "exact": "exact", "study": "study"},
    "Check and referee": {
        "check": "check",
        "claim": "claim",
        "claims": "claim",
        "replay": "replay",
    },
    "Compare": {name: name for name in ("compare", "bench", "evaluate", "paper", "records")},
    "Instances and files": {"inspect": "inspect"}
    | dict.fromkeys(("list", "fetch", "generate", "convert", "plot"), "data"),
}


def build(only: str | None = None) -> typer.Typer:
    """The program; or to start sooner, as much of it as one command needs."""
    app = typer.Typer(
        help="Solve, prove and referee the capacitated location-routing problem.\n\n"
        "Exit status: 0 all is well, 1 the judgement is negative, 2 bad input or usage, "
        "3 a failure of this program or of a solver.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_before_any_command)
    every = [(panel, *command) for panel, own in _COMMANDS.items() for command in own.items()]
    for panel, name, module in [entry for entry in every if entry[1] == only] or every:
        function = getattr(import_module(f"verify.cli.{module}"), name.replace("list", "listing"))
        app.command(name, rich_help_panel=panel, cls=Command)(function)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"clrp-verify {__version__}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Typer takes the flags of the program itself from this signature."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The matrices here are too small for threads, which would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    earlier = SPEAKS_OF_FLAGS.set(True)
    try:
        build(next(iter(sys.argv[1:]), None))()
    except InputError as error:
        _fail(str(error), console.BAD_INPUT)
    except RunError as error:
        _fail(str(error), console.FAILURE)
    except MemoryError:
        _fail("memory ran out, so nothing was judged", console.FAILURE)
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            _fail(str(from_system(error, "")), console.BAD_INPUT)
        if os.environ.get("CLRP_DEBUG"):
            traceback.print_exc()
        hint = "CLRP_DEBUG=1 shows where, for a bug report"
        _fail(f"an internal failure, and no verdict: {error!r}; {hint}", console.FAILURE)
    finally:
        SPEAKS_OF_FLAGS.reset(earlier)


def _fail(message: str, status: int) -> NoReturn:
    console.write("\n".join(map(printable, f"error: {message}".split("\n"))), sys.stderr)
    sys.exit(status)

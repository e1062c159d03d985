"""The command line."""

import os
import sys

import typer

from clrp.errors import InputError
from verify.cli import data, referee, solvers, suites
from verify.output.tables import printable

app = typer.Typer(
    help="Solve, prove and referee the capacitated location-routing problem.\n\n"
    "Exit status: 0 all is well, 1 the judgement is negative, 2 bad input or usage.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(suites.small, solvers.solve, solvers.exact, referee.check, referee.claim, referee.claims),
    *(suites.paper, suites.bench, data.plot, data.convert, data.generate, data.fetch),
):
    app.command()(command)
app.command("list")(data.list_instances)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The matrices here are too small for threads, which would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app()
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)

"""What every command does alike: its help, its run, and how a report repeats it."""

import os
import re
import shlex
from contextvars import ContextVar
from typing import Any

from typer.core import TyperCommand

from clrp.runtime.errors import InputError
from clrp.runtime.ledger import one_run
from verify.cli import console
from verify.output.text import privacy

# In which --help shows a command's flags. Those not named here come first.
_GROUPS = {
    "Files to write": "out format report name certificate certificates bundle export "
    "template write-model",
    "What if": "start open closed alternatives max-depots max-route-length service demand-factor "
    "open-routes speed",
    "A gate for CI": "baseline tolerance expect junit strict",
    "Your own solver": "command param label runs instance-format grace",
    "Running": "iterations seed seeds workers jobs scheduler checkpoint store fresh",
    "Methods": "solver plain depots free-depots",
    "Reading files": "vehicle-capacity vehicle-cost cost-per-distance distances detour edition map "
    "ignore confirm unit decimal days-per-week days-per-year depot-file numbering",
}
_GROUP_OF = {f"--{flag}": group for group, flags in _GROUPS.items() for flag in flags.split()}


_RUNNING: ContextVar[Any] = ContextVar("the context of the command")


class Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        _RUNNING.set(ctx)
        try:
            with one_run():
                return super().invoke(ctx)
        except InputError as error:
            if error.questions and ctx.params.get("as_json"):
                console.say_json({"questions": [own._asdict() for own in error.questions]})
            raise
        except EOFError as error:  # Typer would say "Aborted", with the status of a verdict
            raise RuntimeError("a file or a connection ended early") from error

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Typer shows the groups in the order in which it meets their flags."""
        flags: list[Any] = [flag for flag in self.params if flag.param_type_name == "option"]
        for flag in flags:
            flag.rich_help_panel = _GROUP_OF.get(flag.opts[0])
        flags.sort(key=lambda flag: [None, *_GROUPS].index(flag.rich_help_panel))
        self.params = [*(other for other in self.params if other not in flags), *flags]
        super().format_help(ctx, formatter)


def command_line(anonymous: bool = False) -> str:
    """This command for a report, built from its values. If `anonymous`, it names no folder."""
    ctx, words = _RUNNING.get(), list[str]()
    for parameter in ctx.command.params:
        if ctx.get_parameter_source(parameter.name).name != "COMMANDLINE":
            continue
        given = ctx.params[parameter.name]
        flag = parameter.opts[:1] if parameter.param_type_name == "option" else []
        for value in given if isinstance(given, list | tuple) else [given]:
            words += flag if value is True else [*flag, _shown(parameter, value, anonymous)]
    return f"python -m verify {ctx.info_name} {shlex.join(words)}".rstrip()


def _shown(parameter: Any, value: object, anonymous: bool) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    if parameter.name == "commands":
        return privacy.short_command(text)
    if parameter.name == "parameters":  # any value but a short number may be a key
        return re.sub(r"(?s)=(?!(-?[\d.]{1,9}(e-?\d+)?|True|False)$).*", "=...", text, count=1)
    if parameter.name in ("methods", "expect"):
        return ",".join(map(privacy.short_path, text.split(",")))
    private = anonymous or privacy.short_path(text) != text
    if parameter.metavar == "ADDRESS" or (parameter.metavar == "DIR" and private):
        return str(parameter.metavar)
    return privacy.short_path(
        os.path.abspath(text) if anonymous and os.path.lexists(text) else text
    )

"""The groups in which --help shows a command's flags. Those not named here come first."""

from typing import Any

from typer.core import TyperCommand

_GROUPS = {
    "Files to write": "out format report name certificate certificates bundle export "
    "template write-model",
    "What if": "start open closed alternatives max-depots max-route-length service demand-factor "
    "open-routes speed",
    "A gate for CI": "baseline tolerance expect junit strict",
    "Your own solver": "command instance-format grace",
    "Running": "iterations seed seeds workers jobs scheduler checkpoint store fresh",
    "Methods": "solver plain depots free-depots",
    "Reading files": "vehicle-capacity vehicle-cost cost-per-distance distances detour edition map "
    "decimal days-per-week days-per-year depot-file numbering",
}
_GROUP_OF = {f"--{flag}": group for group, flags in _GROUPS.items() for flag in flags.split()}


class Grouped(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Typer shows the groups in the order in which it meets their flags."""
        flags: list[Any] = [flag for flag in self.params if flag.param_type_name == "option"]
        for flag in flags:
            flag.rich_help_panel = _GROUP_OF.get(flag.opts[0])
        flags.sort(key=lambda flag: [None, *_GROUPS].index(flag.rich_help_panel))
        self.params = [*(other for other in self.params if other not in flags), *flags]
        super().format_help(ctx, formatter)

"""What a report or a workbook says beside the plan itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from verify.checker.results import CheckResult

if TYPE_CHECKING:
    from verify.output.pages.alternatives import Found


@dataclass(frozen=True)
class Context:
    """How a plan came about. Each of `stages` is a title, the plan after it, and neurons' paths."""

    command: str = ""
    remarks: Sequence[str] = ()
    assumed: Sequence[tuple[str, str]] = ()
    history: Sequence[tuple[float, float, float]] = ()
    stages: Sequence[tuple[str, CheckResult, Sequence[Sequence[tuple[float, float]]]]] = ()
    other_depots: "Found | None" = None

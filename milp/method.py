"""How a proof is to be made. This module loads no solver."""

from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Method:
    """Only the route model can certify. Each depot in `opened` must run a route."""

    model: str = "auto"
    solver: str | None = None
    plain: bool = False
    workers: int = 1
    certifying: bool = False
    opened: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    checkpoint: Path | None = None
    scheduler: str | None = None

    def resolved(self) -> "Method":
        """The flow model is no faster at its best, and can take minutes where routes does not."""
        if self.model != "auto":
            return self
        return replace(self, model="flow" if self.solver == "cbc" else "routes")

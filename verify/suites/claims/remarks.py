"""What is wrong or missing in a submission, beside the verdicts on its costs."""

from typing import NamedTuple

# A supplement need not have routes for every cost, and may hold other things.
_ONLY_LISTED = ("no_routes", "unmatched_file")


class Remark(NamedTuple):
    kind: str
    instance: str | None  # by our name
    message: str

    @property
    def is_fault(self) -> bool:
        return self.kind not in _ONLY_LISTED

"""Tables on related problems use the same names for their instances."""

import re
from collections.abc import Sequence

from clrp.problem import rules
from clrp.problem.instance import Instance

LEAD = "this looks like another problem"
TWO_ECHELONS, UNSAID = "two echelons", "costs of two echelons"
# The paper's own costs are up to 5% under the best known; open routes cost 13% less, or more.
_FAR_BELOW = 0.93
_LOCATION_ROUTING = r"(?:capacitated )?(?:c?lrp|c?vrp|location routing|vehicle routing)"
_KINDS = {
    "open routes": rf"open (?:routes?|routing|{_LOCATION_ROUTING})|c?oc?lrp|c?oc?vrp|open ended",
    "latency": r"latency|cumulative|c?llrp|ccvrp|arrival times|repairman",
    TWO_ECHELONS: r"(?:two|2|multi|three) ?(?:echelon|tier)s?|2e ?c?(?:lrp|vrp)|c?lrp ?2e",
    "several periods": r"periodic|multi ?period|several periods|plrp",
    "time windows": r"time windows?|c?(?:lrp|vrp) ?tw",
    "pickups": r"pick ?ups?|c?lrp ?spd|backhauls?",
    "split deliveries": r"split deliver\w+",
}


def named_in(text: str, instance: Instance | None = None) -> str | None:
    """The problem that a caption or a header speaks of, unless the instance has that rule."""
    words = " ".join(re.sub(r"[\W_]", " ", text.casefold()).split())
    own = rules.in_words(instance.rules) if instance else ()
    others = (kind for kind in _KINDS if kind not in own)
    return next((kind for kind in others if re.search(rf"\b(?:{_KINDS[kind]})\b", words)), None)


def words_for(caption: str, header: str) -> str:
    """Under a caption on two echelons, a column may still be about the problem with one."""
    has_one = re.search(
        r"(?i)\b(?:one|single|1)[ -]?(?:echelon|tier|e\b)|(?<![\w-])c?lrp\b", header
    )
    if has_one and named_in(caption) == TWO_ECHELONS and not named_in(header):
        return header
    return f"{caption} ; {header}"


def not_judged(kind: str) -> str:
    if kind == UNSAID:
        return (
            "Not judged, as the costs in this column are like those with two echelons. A name that "
            "ends in -2e judges that problem, and --column judges it as it stands."
        )
    if kind == "open routes":
        return "Not judged, as the table speaks of open routes. --open-routes judges that problem."
    return (
        f"Not judged, as the table speaks of {kind}, which this instance does not have. "
        "--column judges it as it stands all the same."
    )


def mostly_far_below(shares: Sequence[float]) -> bool:
    """`shares` are a column's costs, each over the best that is known for its instance."""
    return len(shares) > 1 and 2 * sum(share < _FAR_BELOW for share in shares) > len(shares)

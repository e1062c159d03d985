"""The sentences that an editor can sign."""

from collections.abc import Iterator, Sequence
from typing import Literal

from verify.api.judging.verdicts import ClaimResult
from verify.catalogue import identity
from verify.output.text.numbers import counted, spelt
from verify.output.text.words import listed
from verify.suites.claims.reading import Claim
from verify.suites.claims.remarks import Remark

Verdicts = Sequence[tuple[Claim, ClaimResult]]
_REFUTED = ("impossible", "invalid")


def standing(claim: Claim, result: ClaimResult) -> Literal["stands", "falls", "open"]:
    """Of a claimed new best. Only routes can show one, and only against a best known cost."""
    entry = identity.match(claim.instance) if claim.instance else None
    if result.verdict in _REFUTED:
        return "falls"
    if entry is None or entry.best_known is None or claim.other_problem or claim.scale:
        return "open"
    if result.verdict in ("valid", "new_best"):
        return "stands" if (result.cost or 0) < entry.at_least else "falls"
    return "open" if float(claim.cost) < entry.at_least else "falls"


def _on_new_best(claim: Claim, result: ClaimResult) -> str:
    subject, state = f"On {claim.name}, {claim.cost}", standing(claim, result)
    if state == "stands":
        return f"{subject} stands as a new best. {result.reason}"
    if state == "open":
        cause = "" if claim.routes else ", as it comes without routes"
        return f"{subject} cannot be confirmed as a new best{cause}. {result.reason}"
    how = "does not stand" if result.verdict in _REFUTED else "is no new best"
    return f"{subject} {how}. {result.reason}"


def fallen(verdicts: Verdicts) -> Iterator[Remark]:
    for claim, result in verdicts:
        if claim.is_called_new and standing(claim, result) == "falls":
            yield Remark("not_a_new_best", claim.resolved, _on_new_best(claim, result))


def sentences(verdicts: Verdicts, remarks: Sequence[Remark]) -> list[str]:
    """The first sums up. One follows for each new best, and for each other cost that fails."""
    new = [pair for pair in verdicts if pair[0].is_called_new]
    others = [pair for pair in verdicts if not pair[0].is_called_new]
    found = [_on_all_new([standing(*pair) for pair in new])] if new else []
    found += (_on_new_best(*pair) for pair in new)
    found += [_on_all_others([result for _, result in others], bool(new))] if others else []
    found += (
        f'On {claim.name}, {claim.cost} under "{claim.column}" is {result.verdict}. {result.reason}'
        for claim, result in others
        if result.verdict in _REFUTED
    )
    return found + [own.message for own in remarks if own.is_fault and own.kind != "not_a_new_best"]


def _on_all_new(states: Sequence[str]) -> str:
    total, stand, undecided = len(states), states.count("stands"), states.count("open")
    if total == 1:
        outcome = "stands" if stand else "cannot be confirmed" if undecided else "does not stand"
        return f"The one claimed new best solution {outcome}."
    subject = f"the {spelt(total)} claimed new best solutions"
    if stand == total:
        return f"Each of {subject} stands."
    if not (stand or undecided):
        return f"None of {subject} stands."
    fall = total - stand - undecided
    parts = [f"{spelt(stand)} {'stand' if stand > 1 else 'stands'}"]
    parts += [f"{spelt(fall)} {'do' if fall > 1 else 'does'} not"] if fall else []
    parts += [f"{spelt(undecided)} cannot be confirmed"] if undecided else []
    return f"Of {subject}, {', '.join(parts[:-1])}, and {parts[-1]}."


def _on_all_others(results: Sequence[ClaimResult], follows: bool) -> str:
    upheld = sum(result.upheld for result in results)
    refuted = sum(result.verdict in _REFUTED for result in results)
    counts = {"upheld": upheld, "refuted": refuted, "undecided": len(results) - upheld - refuted}
    subject = counted(len(results), "other cost" if follows else "cost")
    parts = [f"{n:,} {'is' if n == 1 else 'are'} {state}" for state, n in counts.items() if n]
    return f"Of the table's {subject}, {listed(parts)}."

"""A study in a director's words. Every figure in them stands in its table."""

import math
from collections.abc import Collection, Iterator

from clrp.problem.tolerances import LOAD_TOLERANCE
from verify.output.pages.alternatives import within_noise
from verify.output.text import words
from verify.output.text.numbers import counted, percent
from verify.suites.study.results import Outcome, Study


def _sites(outcome: Outcome, depots: Collection[int], most: int = 8) -> str:
    every = outcome.case.instance.depots
    return words.listed([words.called(every[i]) for i in sorted(depots)], most)


def _money(outcome: Outcome, value: float | None) -> str:
    period = "a year" if outcome.annual(1) else "a delivery day"
    return f"{words.money(outcome.case.instance, abs(value or 0))} {period}"


def _named(outcomes: Collection[Outcome]) -> str:
    return words.listed(sorted(f'"{own.case.name}"' for own in outcomes))


def recommendation(study: Study) -> str:
    """What to do, what it saves, and whether that holds."""
    return " ".join([*_what_to_do(study), *_whether_it_holds(study)])


def _what_to_do(study: Study) -> Iterator[str]:
    best, today = study.recommended, study.recommended.today
    if best.cost is None:
        yield f'There is no plan for today\'s figures, in "{best.case.name}": {best.plan.reason}.'
        return
    if best is study.today:
        outlays = any(own.one_off_cost and (own.saving or 0) > 0 for own in study.outcomes)
        counted_in = ", once the one-off costs are counted" if outlays else ""
        yield (
            f"Keep today's plan, at {_money(best, best.cost)}: no cheaper one was "
            f"found{counted_in}."
        )
        return
    if today and today.check is not None and not today.feasible:
        yield "Today's plan is not feasible, so the comparison with it is not like for like."
    use = f"Use {_sites(best, best.plan.depots)}"
    if today and today.depots == best.plan.depots:
        use = f"Keep {_sites(best, best.plan.depots)} and drive new routes"
    outlay = words.money(best.case.instance, best.one_off_cost)
    if best.saving is None:
        text = f"{use}, at a cost of {_money(best, best.cost)}"
    else:
        change = f"{_money(best, best.saving)} ({percent(abs(best.saving_share or 0))})"
        text = f"{use}, which saves {change} against today"
        text = text if best.saving > 0 else f"{use}, which costs {change} more than today"
    if best.payback_months:
        text += f" and pays back a one-off {outlay} in {counted(best.payback_months, 'month')}"
    elif best.one_off_cost:
        text += f" and a one-off {outlay}"
    yield f"{text}."
    if study.outcomes[1:]:
        yield f'This is the scenario "{best.case.name}", on today\'s figures.'
    if best.saving_share is not None and within_noise(best.saving_share, study.noise):
        yield "That difference is too small to be sure of."


def _whether_it_holds(study: Study) -> Iterator[str]:
    groups: dict[str, list[Outcome]] = {}
    for own in study.outcomes if study.recommended.plan.feasible else ():
        if own.has_todays_figures or not (kept := own.on_recommended_sites):
            continue
        if _is_too_much(own, study.recommended):
            sentence = "These sites cannot hold the demand of {}."
        elif not kept.feasible:
            sentence = "No plan was found on these sites for {}."
        elif _is_as_good(own, study.noise):
            sentence = "The choice of sites holds under {}."
        else:
            sentence = "These sites can serve {}, though others would be cheaper."
        groups.setdefault(sentence, []).append(own)
    yield from (sentence.format(_named(groups[sentence])) for sentence in sorted(groups))


def _is_too_much(outcome: Outcome, best: Outcome) -> bool:
    instance = outcome.case.instance
    held = math.fsum(instance.depots[place].capacity for place in best.plan.depots)
    return held * (1 + LOAD_TOLERANCE) < instance.largest_stock


def _is_as_good(outcome: Outcome, noise: float) -> bool:
    kept, share = outcome.on_recommended_sites, 100 / (outcome.cost or math.inf)
    is_same = kept is not None and kept.depots == outcome.plan.depots
    return is_same or within_noise((outcome.extra_on_recommended_sites or 0) * share, noise)


def findings(study: Study) -> Iterator[str]:
    best = study.recommended
    if study.today and (check := study.today.plan.check) is not None and not check.feasible:
        faults = counted(len(check.violations), "violation")
        yield f"Today's plan has {faults}: {check.violations[0].message}."
    for outcome in (own for own in study.outcomes if own is not best):
        yield f'"{outcome.case.name}": {" ".join(_on_scenario(study, outcome))}'
    if study.outcomes[1:]:
        always = _sites(best, study.always_open, 20)
        every = f"Open in every scenario that has a plan: {always}."
        yield every if always else "No site is open in every scenario."
    if any(own.one_off_cost for own in study.outcomes):
        years = f"{best.case.horizon:.3g} {'year' if best.case.horizon == 1 else 'years'}"
        yield f"In choosing sites, one-off costs are spread over a horizon of {years}."
    if best.annual(1) is None:
        yield "For a year's cost and saving, give the delivery days per year in the settings."


def _on_scenario(study: Study, outcome: Outcome) -> Iterator[str]:
    best, plan, kept = study.recommended, outcome.plan, outcome.on_recommended_sites
    if plan.cost is None:
        yield f"there is no plan: {plan.reason}."
        return
    cost = _money(outcome, outcome.cost)
    if plan.depots == best.plan.depots:
        yield f"the recommended sites are the best that was found, at {cost}."
    else:
        yield f"it uses {_sites(outcome, plan.depots)}, at {cost}."
        if kept and kept.feasible and (extra := outcome.extra_on_recommended_sites) is not None:
            allowed = "" if outcome.case.allows(kept.depots) else ", which this scenario rules out,"
            change = f"{_money(outcome, extra)} {'more' if extra >= 0 else 'less'}"
            yield f"The recommended sites{allowed} cost {change}."
        elif kept:
            yield from _on_shortage(best, outcome)
    if not outcome.has_todays_figures and outcome.today and not outcome.today.feasible:
        yield "No plan was found for it on today's sites."


def _on_shortage(best: Outcome, outcome: Outcome) -> Iterator[str]:
    if _is_too_much(outcome, best) and best.room is not None:
        yield f"The recommended sites cannot hold it: they can take at most {best.room}% more."
    else:
        yield "No plan was found for it on the recommended sites."
    if further := outcome.plan.depots - best.plan.depots:
        also = "also " if best.plan.depots < outcome.plan.depots else ""
        yield f"Its plan {also}needs {_sites(outcome, further)}."

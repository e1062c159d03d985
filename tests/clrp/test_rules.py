"""A rule that a component was not taught is refused by it, and never ignored."""

import pkgutil
from dataclasses import dataclass, fields, replace
from importlib import import_module

import pytest

import verify
from clrp import Customer, InputError, Instance, Vehicle
from clrp.problem import rules
from verify import convert
from verify.catalogue.identity import fingerprint


@dataclass(frozen=True)
class Noisy(Instance):
    max_noise: float | None = None


@dataclass(frozen=True)
class Fussy(Customer):
    max_noise: float | None = None


@pytest.fixture(params=["instance", "customer"])
def noisy(request, tiny):
    def with_limit(limit):
        if request.param == "instance":
            return Noisy(**{f.name: getattr(tiny, f.name) for f in fields(tiny)}, max_noise=limit)
        return replace(tiny, customers=(Fussy(1, 3, 0, 4, max_noise=limit), *tiny.customers[1:]))

    return with_limit


def test_every_entry_refuses_an_unknown_rule(noisy, tiny, best, tmp_path):
    instance, proof = noisy(3), verify.exact(tiny, certify=True).certificate
    verify.write_solution(tmp_path / "plan.json", tiny, best)
    calls = [
        lambda: verify.check(instance, best),
        lambda: verify.claim(instance, "57"),
        lambda: verify.claim(instance, "58", best),
        lambda: verify.replay(instance, proof),
        lambda: verify.compare(instance, {"a": best, "b": best}),
        lambda: verify.alternatives(instance, best),
        lambda: verify.PaperModel(instance),
        lambda: verify.distance_matrix(instance),
        lambda: verify.read_solution(tmp_path / "plan.json", instance),
        lambda: verify.write_solution(tmp_path / "plan.csv", instance, best),
        lambda: verify.plot(tmp_path / "plan.svg", instance, best),
        lambda: convert(instance, tmp_path / "i.json"),
        lambda: convert(replace(instance, distances="one-decimal"), tmp_path / "i.txt"),
        *(lambda m=m: verify.solve(instance, method=m) for m in ("search", "csom", "csom-printed")),
        *(lambda m=m: verify.exact(instance, model=m) for m in ("routes", "flow", "paper")),
    ]
    for call in calls:
        with pytest.raises(InputError, match='cannot keep the rule "max_noise"'):
            call()
    assert verify.check(noisy(None), best).cost == 58


def test_every_component_refuses_it_by_itself(noisy):
    names = (
        m.name
        for p in ("clrp", "milp", "verify")
        for m in pkgutil.walk_packages(import_module(p).__path__, f"{p}.")
    )
    keepers = {getattr(import_module(name), "KEEPS", None) for name in names} - {None}
    assert len(keepers) >= 24
    for keeper in keepers:
        for use in (keeper.require, keeper.relaxed):
            with pytest.raises(InputError, match="max_noise"):
                use(noisy(3))


def test_only_a_rule_that_restricts_is_dropped(noisy, tiny, monkeypatch):
    plain = rules.Keeper("a bound")
    assert plain.relaxed(replace(tiny, max_route_length=9, max_depots=1)).rules == frozenset()
    with pytest.raises(InputError, match="a bound cannot keep a detour factor"):
        plain.relaxed(replace(tiny, detour=2))
    monkeypatch.setitem(rules.RULES, "max_noise", rules.Rule("a limit on noise", restricts=True))
    assert plain.relaxed(noisy(3)).rules == frozenset()


def test_an_instance_lists_the_rules_that_can_bind(tiny):
    assert tiny.rules == {"max_routes"}
    assert replace(tiny, max_depots=2, max_route_length=9).rules == {
        "max_routes",
        "max_route_length",
    }


def test_the_fingerprint_covers_a_new_field(noisy, tiny):
    assert len({fingerprint(noisy(limit)) for limit in (None, 3, 4)}) == 3
    assert fingerprint(noisy(None)) == fingerprint(tiny)


def test_the_fingerprint_covers_every_figure(tiny):
    types = (Vehicle("van", (8, 9), 2, 1, 3, 90), Vehicle("bike", (5, 5)))
    customers = [replace(c, other_demands=(1,), window=(0, 70)) for c in tiny.customers]
    base = replace(tiny, max_route_length=50, max_depots=2)
    rich = replace(base, route_cost=0, vehicles=types, customers=customers)
    supplied = replace(tiny, plants=[verify.Plant("P", 1, 2, 90)], trunk=verify.Trunk(50))
    other = {"distances": "nearest", "max_depots": 1, "max_routes": 2, "capacity": 9}
    other |= {"window": (1, 60), "other_demands": (2,), "durations": [[1] * 6] * 6, "depots": (1,)}
    other |= {"pickup": (1, 1), "max_length": 80}
    one_type = ("vehicle_capacity", "route_cost", "cost_per_distance")
    changed = [replace(base, **{name: getattr(base, name) + 1}) for name in one_type]
    for group, own, skipped in (
        (None, {}, {"depots", "customers", "vehicles", "matrix", "plants", "trunk", *one_type}),
        ("depots", {}, set()),
        ("customers", {"vehicles": ("van",)}, set()),
        ("vehicles", {"capacity": (8, 10)}, set()),
    ):
        owner = getattr(rich, group)[0] if group else rich
        for name in {f.name for f in fields(owner)} - rules.LABELS - skipped:
            new = replace(owner, **{name: (other | own).get(name) or getattr(owner, name) + 1})
            changed.append(
                replace(rich, **{group: (new, *getattr(rich, group)[1:])}) if group else new
            )
    for owner in (supplied.plants[0], supplied.trunk):
        for name in {f.name for f in fields(owner)} - rules.LABELS:
            new = replace(owner, **{name: getattr(owner, name) + 1})
            part = {"trunk": new} if owner is supplied.trunk else {"plants": [new]}
            changed.append(replace(supplied, **part))
    assert len(set(map(fingerprint, (base, rich, supplied, *changed)))) == len(changed) + 3 > 38

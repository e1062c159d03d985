"""A callback has each better plan and bound."""

import verify


def test_each_better_plan_is_feasible_and_the_last_is_the_answer():
    events, instance = [], verify.read("clustered-30")
    result = verify.solve(instance, iterations=3000, progress=events.append)
    plans = [event for event in events if isinstance(event, verify.BetterPlan)]
    checks = [verify.check(instance, plan.solution) for plan in plans]
    costs = [check.cost for check in checks]
    assert all(checks)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == result.cost


def test_no_bound_passes_the_optimum():
    events = []
    proof = verify.exact(verify.read("clustered-30"), progress=events.append)
    bounds = [event.lower_bound for event in events if isinstance(event, verify.Bound)]
    assert bounds == sorted(bounds)
    assert 0.99 * proof.cost < bounds[-1] <= proof.cost
    assert all(isinstance(event, str) for event in events)

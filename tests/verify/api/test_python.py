"""What a researcher does from Python."""

import itertools
from dataclasses import replace

import pytest

import verify


def test_legs_follow_the_convention(tiny):
    rounded = replace(tiny, distances="ceil100")
    matrix = verify.distance_matrix(rounded)
    assert matrix[0, 4] == verify.leg(rounded, tiny.depots[0], tiny.customers[2]) == 2023
    one_way = replace(
        tiny, distances="matrix", matrix=[[10 * a + b for b in range(6)] for a in range(6)]
    )
    for (a, origin), (b, end) in itertools.product(enumerate(tiny.sites), repeat=2):
        assert (
            verify.leg(one_way, origin, end)
            == verify.distance_matrix(one_way)[a, b]
            == (10 * a + b) * (a != b)
        )


def test_listing_and_plotting(tiny, best, tmp_path):
    assert len(verify.list_instances("prins")) == 30
    verify.plot(str(tmp_path / "plan.svg"), tiny, best)
    assert "<svg" in (tmp_path / "plan.svg").read_text("utf-8")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_a_changed_model_is_labelled_as_such(solver, tiny):
    model = verify.PaperModel(tiny, vehicles=3)
    assert model.solve(solver=solver).objective == 58
    first, second = tiny.customers[:2]
    together = [model.x[k, a, b] for k in range(3) for a, b in ((first, second), (second, first))]
    model.problem += sum(together) == 0
    result = model.solve(solver=solver)
    assert (result.status, result.model_bound, result.check.cost) == ("optimal", 64, 64)
    assert "no bound for the instance itself" in result.reason
    model.problem += model.y[2] == 0
    assert model.solve(solver=solver).status == "infeasible"


def test_a_changed_model_may_have_continuous_variables(tiny):
    model = verify.PaperModel(tiny, vehicles=2)
    toll = model.problem.add_variable("toll", 0)
    model.problem += toll >= 0.5 * model.y[1]
    model.problem.setObjective(model.problem.objective + toll)
    assert [model.solve(solver=name).objective for name in ("cbc", "highs")] == [58.5, 58.5]


def test_the_stages_of_the_papers_method(cli, tmp_path):
    instance = verify.read("clustered-30")
    found = verify.solve(instance, method="csom")
    _, sited, savings, improved = (stage.cost for stage in found.stages)
    assert sited > savings >= improved == found.cost
    assert verify.solve(instance, method="csom-printed").cost >= found.cost
    cli("solve", "clustered-30", "--method", "csom", "--report", "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (page.count('<svg class="map"'), "The path of neuron 1" in page) == (5, True)


def test_a_changed_model_shows_no_routes_that_the_checker_rejects(tiny, monkeypatch):
    from milp.compact import changed

    only_one_customer = [(0, len(tiny.depots))]
    monkeypatch.setattr(changed, "solve", lambda *_: (1.0, only_one_customer))
    result = verify.PaperModel(tiny).solve()
    assert (result.status, result.solution, result.model_bound) == ("unknown", None, None)
    assert "is not served" in result.reason

"""One annealing run under the rich rules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clrp.runtime.clock import Clock
from clrp.search import state as plain
from clrp.search.anneal import BEST, OVERLOAD, ROUTING
from clrp.search.parameters import Parameters
from clrp.search.rich import anneal as sa
from clrp.search.rich import state as st
from clrp.search.worker import Job, Worker
from clrp.tools.arrays import Array, Tour
from clrp.tools.rich import RichArrays, type_of, typed

# Of waiting and of lateness, in how near two customers are (Vidal and others 2013).
_WAIT_WEIGHT, _WARP_WEIGHT = 0.2, 1.0
_TIGHT_WINDOWS = 0.2  # the share of customers that have one, from which routes keep their order


def rich_problem(data: RichArrays, base: plain.Problem, parameters: Parameters) -> st.Problem:
    instance, holds = data.instance, data.holds
    scales = data.vehicle_capacity / np.maximum(holds.max(axis=0), 1e-300)
    route_costs, rates = (
        np.array([getattr(vehicle, name) for vehicle in instance.fleet], float)
        for name in ("route_cost", "cost_per_distance")
    )
    fleet = st.Fleet(
        holds=np.floor(holds[:, 0] * data.load_scale),
        other_holds=np.ascontiguousarray((holds * scales)[:, 1:]),
        route_cost=route_costs,
        rate=rates,
        available=data.counts,
        max_duration=data.max_durations,
        signature=np.random.default_rng(1).integers(2**62, size=len(rates)),
    )
    into = _transposed(data.distance)
    dearest = 2 * rates.max() * data.distance.max() + route_costs.max() + data.opening.max()
    dearest += data.handling.max() * data.vehicle_capacity
    return st.Problem(
        out_of=data.distance,
        into=into,
        time_out_of=data.time,
        time_into=into if data.time is data.distance else _transposed(data.time),
        windows=data.windows,
        demand=data.demand,
        other_demands=np.ascontiguousarray((data.loads * scales)[:, 1:]),
        admits=data.admits,
        neighbours=base.neighbours,
        companions=_companions(data, parameters.companions),
        near_depots=np.argsort(
            data.distance[:, : data.m] + into[:, : data.m], axis=1, kind="stable"
        ).astype(np.int32),
        capacity=data.capacity,
        max_routes=data.max_routes,
        handling=data.handling,
        signature=base.signature,
        required=base.required,
        fleet=fleet,
        vehicle_capacity=data.vehicle_capacity,
        least_route_cost=float(route_costs.min()),
        least_rate=float(rates.min()),
        idle_charge=float(4 * dearest + 1) if base.idle_charge else 0.0,
        max_length=float(data.longest),
        length_per_service=1 / instance.speed,
        timed=instance.is_timed,
        time_is_distance=data.time is data.distance,
        limits_duration=bool(np.isfinite(data.max_durations).any()),
        keeps_order=data.n > parameters.longest_dissolved
        and sum(bool(c.window) for c in instance.customers) > _TIGHT_WINDOWS * data.n,
        counted=bool((data.counts < data.n).any()),
        restricted=not data.admits[data.m :].all(),
    )


def _transposed(matrix: Array) -> Array:
    return matrix if (matrix == matrix.T).all() else np.ascontiguousarray(matrix.T)


def _companions(data: RichArrays, count: int) -> Array:
    m, (opens, closes, service) = data.m, data.windows.T
    pace = data.distance.mean() / (data.time.mean() or 1)

    def apart(a: Any, b: Any) -> Array:
        gap = service[a] + data.time[a, b]
        wait, warp = opens[b] - gap - closes[a], opens[a] + gap - closes[b]
        delay = _WAIT_WEIGHT * np.maximum(wait, 0) + _WARP_WEIGHT * np.maximum(warp, 0)
        return data.distance[a, b] + pace * delay

    others = np.arange(m, m + data.n)
    rows = (np.minimum(apart(node, others), apart(others, node)) for node in range(m + data.n))
    return np.array([m + np.argsort(row, kind="stable")[:count] for row in rows], np.int32)


class RichWorker(Worker):
    anneal = staticmethod(sa.anneal)
    data: RichArrays

    def __init__(
        self, data: RichArrays, problem: Any, parameters: Parameters, clock: Clock, routes: int
    ) -> None:
        super().__init__(data, problem, parameters, clock, routes)
        fleet, nearest = problem.fleet, problem.near_depots[data.m :, 0]
        trip = 2 * problem.into[np.arange(data.m, data.m + data.n), nearest].mean()
        route = fleet.rate.max() * trip + fleet.route_cost.max() or 1.0
        route += data.handling.max() * data.demand.sum() / data.n
        self.unit_price = parameters.first_penalty * route / max(data.demand.sum() / data.n, 1.0)
        pace = (data.distance.mean() or 1) / (data.time.mean() or 1)
        self.time_price = parameters.first_time_penalty * pace * route / (trip or 1)

    def _empty_plan(self, slots: int, longest: int) -> Any:
        return st.empty_plan(self.problem, slots, longest)  # type: ignore[arg-type]

    def _first_prices(self) -> Array:
        return np.append(super()._first_prices()[:-1], self.time_price)

    def _left_by(self, tours: Sequence[Tour]) -> Any:
        problem: Any = super()._left_by(tours)
        used = np.bincount(list(map(type_of, tours)), minlength=len(self.data.counts))
        return problem._replace(fleet=problem.fleet._replace(available=self.data.counts - used))

    def _begin(self, job: Job) -> None:
        run: Any = self.run
        run.plan.vehicle[: len(job.tours)] = list(map(type_of, job.tours))
        for plan in (run.plan, run.accepted):
            plan.figures.fill(0)
        run.totals[[ROUTING, OVERLOAD, sa.LATE, BEST]] = 0, 0, 0, np.inf
        run.totals[sa.LEAST_TIME_PRICE] = (
            self.time_price * run.totals[sa.LEAST_PRICE] / self.unit_price
        )
        super()._begin(job)

    def _surplus(self) -> Array:
        plan, fleet = self.run.plan, self.problem.fleet  # type: ignore[attr-defined]
        return np.maximum(plan.vehicles_used - fleet.available, 0)  # type: ignore[attr-defined]

    def _faulty(self) -> Array:
        plan: Any = self.run.plan
        return (
            plan.figures[:, [st.OVERLOAD, st.LATENESS]].any(axis=1)
            | (self._surplus() > 0)[plan.vehicle]
        )

    def _penalty(self) -> float:
        plan: Any = self.run.plan
        overload, late = plan.figures[:, [st.OVERLOAD, st.LATENESS]].sum(axis=0)
        overload += self._surplus().sum() * self.data.vehicle_capacity
        return 2 * (self.unit_price * overload + self.time_price * late)

    def _tours(self, store: Any, slots: Array) -> list[Tour]:
        return list(map(typed, super()._tours(store, slots), store.vehicle[slots].tolist()))

"""How often the gate fails unchanged code, and how small a loss it catches.

python benchmarks/gate.py

Each solver runs with many seeds on each instance. A trial draws a baseline and a new campaign from
those real costs, so the seeds of the two differ, as they do in effect after any change of code.
"""

import random
from pathlib import Path
from statistics import fmean, stdev

import verify
from verify.suites.gates import Baseline, Case
from verify.suites.regressions import Spread

NAMES = ("20-5-1", "20-5-2b", "50-5-1", "50-5-2", "50-5-3b", "100-5-1", "100-10-2", "111112")
SOLVERS = {"search": {"iterations": 3000, "workers": 1}, "csom": {"method": "csom"}}
POOL, TRIALS, POWER = 100, 4000, 0.9
LOSSES = (0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7.5, 10, 15, 20, 30, 50)


def alarms(pools: list[list[float]], seeds: int, loss: float, trials: int) -> float:
    rng = random.Random(0)

    def campaign(factor: float) -> list[Case]:
        drawn = ([factor * cost for cost in rng.choices(pool, k=seeds)] for pool in pools)
        return [
            Case(str(k), "solver", fmean(own), spread=Spread(seeds, stdev(own)))
            for k, own in enumerate(drawn)
        ]

    def fails() -> bool:
        judged = Baseline(Path(), campaign(1), 0, {}, ()).applied(campaign(1 + loss / 100))
        return any(case.fault for case in judged)

    return fmean(fails() for _ in range(trials))


def main() -> None:
    print("solver, spread, instances, seeds, false alarms, loss caught nine times in ten")
    for solver, options in SOLVERS.items():
        instances = map(verify.read, NAMES)
        pools = [[verify.solve(i, seed=k, **options).cost for k in range(POOL)] for i in instances]
        for own in (pools, pools[2:3]):
            spread = fmean(100 * stdev(pool) / fmean(pool) for pool in own)
            for seeds in (2, 3, 5, 10):
                false = alarms(own, seeds, 0, TRIALS)
                caught = next((x for x in LOSSES if alarms(own, seeds, x, 200) >= POWER), None)
                print(
                    f"{solver}, {spread:.2f}%, {len(own)}, {seeds}, {100 * false:.2f}%, {caught}%"
                )


if __name__ == "__main__":
    main()

"""The search with time windows and fleets, beside PyVRP. docs/results.md has the figures.

The files are those in CLRP_DATA/published.csv. Every run has one core.
"""

import csv
import os
import resource
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import fmean

from harness import Bench, Record, main, show, timed

DATA = Path(os.environ["CLRP_DATA"]).resolve()


def _published(bench: Bench, *sets: str) -> dict[str, float]:
    with (DATA / "published.csv").open() as file:
        costs = {row["instance"]: float(row["cost_of_routes"]) for row in csv.DictReader(file)}
    chosen = bench.names or sets
    return {f: c for f, c in costs.items() if {Path(f).parent.name, Path(f).stem} & {*chosen}}


def _ours(file: str, seconds: float) -> Record:
    return {"cost": timed("solve", DATA / file, "--time-limit", seconds)["cost"]}


def _theirs(file: str, seconds: float) -> Record:
    """From the file itself, with the rounding of PyVRP's own benchmarks."""
    import pyvrp

    tenths = file.startswith("homberger")
    data = pyvrp.read(DATA / file, "dimacs" if tenths else "exact")
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False, display=False)
    return {"cost": result.cost() / (10 if tenths else 1000) if result.is_feasible() else None}


def _gaps(bench: Bench, sets: tuple[str, ...], seconds: float, methods: dict) -> None:
    rows, seconds = [], bench.seconds or seconds
    by_set = defaultdict(list)
    for file, best in _published(bench, *sets).items():
        row: Record = {"Instance": file}
        for name, method in methods.items():
            key = f"{file.replace('/', '-')}-{seconds}-{name}"
            cost = bench.kept(key, partial(method, file, seconds))["cost"]
            row[name] = cost and 100 * (cost / best - 1)
        rows.append(row)
        if None not in row.values():
            by_set[Path(file).parent.name].append(row)
            by_set["all"].append(row)
    means = (
        f"{name}: " + ", ".join(f"{m} {fmean(row[m] for row in own):.3f}%" for m in methods)
        for name, own in by_set.items()
    )
    show(rows, "Mean gaps where every method is feasible. " + "; ".join(means))


def pyvrp(bench: Bench) -> None:
    _gaps(bench, ("hfvrp", "mdvrptw", "homberger"), 30, {"Search": _ours, "PyVRP": _theirs})


def solomon(bench: Bench) -> None:
    _gaps(bench, ("solomon",), 10, {"Search": _ours})


def sdvrptw(bench: Bench) -> None:
    _gaps(bench, ("sdvrptw",), 30, {"Search": _ours})


def depots(bench: Bench) -> None:
    """PyVRP is given the depots that the search opened, so their capacities are lifted."""
    from dataclasses import replace

    import verify
    from clrp.problem.generator import generate

    def both(customers: int, seconds: float) -> Record:
        made = generate(customers, customers // 50 + 4, "windows-fleet", customers)
        instance = replace(made, depots=[replace(d, capacity=float("inf")) for d in made.depots])
        from verify.suites.bench.pyvrp_method import route

        ours = verify.solve(instance, time_limit=seconds)
        opened = [str(used.depot.id) for used in ours.check.depots]
        theirs = verify.check(instance, route(instance, opened, seconds, None, 0)[0])
        return {"Search": ours.cost, "PyVRP": theirs.cost if theirs.feasible else None}

    sizes, seconds = (200, 400, 700, 1000), bench.seconds or 30
    rows = [
        {"Customers": n} | bench.kept(f"{n}-{seconds}", partial(both, n, seconds)) for n in sizes
    ]
    above = [100 * (row["PyVRP"] / row["Search"] - 1) for row in rows if row["PyVRP"]]
    show(rows, f"PyVRP is dearer by {', '.join(f'{share:.2f}%' for share in above)}")


def memory(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "rich.json")
        timed("generate", "--customers", 1000, "--depots", 20, "--kind", "all-rules", "--out", file)
        run = timed("solve", file, "--time-limit", bench.seconds or 20, "--workers", 2)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"Feasible: {run['feasible']}; at most {peak:.0f} MB on two cores")


if __name__ == "__main__":
    main({f.__name__: f for f in (pyvrp, solomon, sdvrptw, depots, memory)}, __doc__)

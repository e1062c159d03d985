"""The prover beside VRPSolver, on one core each. docs/results.md has the figures.

`--peer` is the Python of an environment with VRPSolverEasy 0.1.2, which is free for research.
VRPSolver is told the optimum, as in its papers. Ours is not, and its time includes starting Python.
"""

import json
import os
import subprocess
from functools import partial
from pathlib import Path

from harness import Bench, Record, geometric_mean, main, show, timed

import verify
from clrp.problem.legs import length

DATA = Path(os.environ["CLRP_DATA"]).resolve()
OPEN_RUN = 2  # counts as this many time limits
PEER = """
import json, os, sys, time
from VRPSolverEasy.src import solver
given, model = json.load(sys.stdin), solver.Model()
os.chdir(given["folder"])  # it writes its tree into the working folder
home, *customers = given["sites"]
window = {key: home[key] for key in ("tw_begin", "tw_end")}
model.add_depot(id=0, **window)
model.add_vehicle_type(1, 0, 0, max_number=given["routes"], capacity=given["capacity"],
                       var_cost_dist=1, **window)
for j, customer in enumerate(customers, 1):
    model.add_customer(id=j, **customer)
for a, row in enumerate(given["legs"]):
    for b in range(a + 1, len(row)):
        model.add_link(a, b, distance=row[b], time=row[b] if home["tw_end"] else 0)
model.set_parameters(time_limit=given["seconds"], upper_bound=given["cost"] + 1, print_level=-2)
started = time.monotonic()
model.solve()
print(json.dumps({"closed": model.status == 0, "wall": time.monotonic() - started}))
"""


def _theirs(bench: Bench, file: Path, seconds: float) -> Record:
    instance = verify.read(file)
    published = verify.check(instance, verify.read_solution(file.with_suffix(".sol"), instance))
    cost = published.cost if published.feasible else float(published.stated_cost)

    def site(own: verify.Customer | verify.Depot) -> Record:
        service, demand = getattr(own, "service", 0), int(getattr(own, "demand", 0))
        opens, closes = own.window or (0, 0)
        # Its windows hold the whole service.
        times = {"tw_begin": opens, "tw_end": closes + service, "service_time": service}
        return times | {"demand": demand}

    given = {
        "sites": list(map(site, instance.sites)),
        "legs": [[length(instance, a, b) for b in instance.sites] for a in instance.sites],
        "capacity": int(instance.fleet[0].capacities[0]),
        "routes": instance.fleet[0].count or instance.depots[0].max_routes or len(instance.sites),
        "cost": cost,
        "seconds": seconds,
        "folder": str(bench.store),
    }
    run = partial(subprocess.run, input=json.dumps(given), capture_output=True, text=True)
    try:
        printed = run([bench.peer, "-c", PEER], timeout=OPEN_RUN * seconds, check=True).stdout
    except subprocess.TimeoutExpired:
        return {"closed": False}
    return json.loads(printed.splitlines()[-1]) | {"optimum": cost}


def _ours(file: Path, seconds: float) -> Record:
    run = timed("exact", file, "--time-limit", seconds, "--workers", 1)
    return {"closed": run["status"] == "optimal", "wall": run["wall"], "optimum": run["cost"]}


def _beside(bench: Bench, folders: tuple[str, ...], seconds: float) -> None:
    seconds, rows = bench.seconds or seconds, []
    files = [f for name in folders for f in sorted((DATA / name).iterdir()) if f.suffix != ".sol"]
    _ours(files[0], 10)  # long enough to reach the route model, and compile it
    for file in files:
        if not file.with_suffix(".sol").exists() or (bench.names and file.stem not in bench.names):
            continue
        ours = bench.kept(f"{file.stem}-{seconds:g}-ours", partial(_ours, file, seconds))
        theirs = bench.kept(f"{file.stem}-{seconds:g}", partial(_theirs, bench, file, seconds))
        if ours["closed"] and theirs["closed"] and abs(ours["optimum"] - theirs["optimum"]) > 1e-6:
            raise SystemExit(f"{file.stem}: our optimum is not the published one")
        times = [run["wall"] if run["closed"] else OPEN_RUN * seconds for run in (ours, theirs)]
        rows.append({"Instance": file.stem, "Ours (s)": times[0], "VRPSolver (s)": times[1]})
    ratio = geometric_mean(row["Ours (s)"] / row["VRPSolver (s)"] for row in rows)
    closed = [sum(r[k] < OPEN_RUN * seconds for r in rows) for k in ("Ours (s)", "VRPSolver (s)")]
    show(rows, f"Ratio {ratio:.2f}. Of {len(rows)}, we close {closed[0]}, and it {closed[1]}")


def capacitated(bench: Bench) -> None:
    _beside(bench, ("xml100", "cvrplib"), 60)


def solomon(bench: Bench) -> None:
    _beside(bench, ("solomon",), 90)


if __name__ == "__main__":
    main({f.__name__: f for f in (capacitated, solomon)}, __doc__)

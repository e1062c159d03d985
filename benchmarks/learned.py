"""`evaluate` on the test sets of a neural solver, on one core. docs/results.md has the figures."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from harness import Bench, Record, main, show, timed

SETS = Path(os.environ["CLRP_DATA"], "drlhq").resolve()
LOOP = """
import json, sys, time
import numpy as np, verify
arrays = {name: values.tolist() for name, values in np.load(sys.argv[1]).items()}
def proved(k):
    own = {name: values[k] for name, values in arrays.items()}
    sites = zip(own["depot_xy"], own["depot_capacity"], own["opening_cost"])
    depots = [verify.Depot(i, *xy, room, cost) for i, (xy, room, cost) in enumerate(sites)]
    sites = zip(own["customer_xy"], own["demand"])
    customers = [verify.Customer(j, *xy, demand) for j, (xy, demand) in enumerate(sites)]
    instance = verify.Instance("", depots, customers, own["vehicle_capacity"], own["route_cost"])
    return verify.exact(instance, workers=1).cost
print(json.dumps([proved(k) for k in range(len(arrays["demand"]))]))
"""


def _first(bench: Bench, name: str, count: int) -> Path:
    path = (bench.store / f"{name}-{count}.npz").resolve()
    np.savez(path, **{key: values[:count] for key, values in np.load(SETS / f"{name}.npz").items()})
    return path


def release(bench: Bench) -> None:
    """Beside a loop over the release's `exact`. Both times include starting Python."""

    def both(path: Path) -> Record:
        started = time.monotonic()
        theirs = json.loads(subprocess.check_output([bench.release, "-P", "-c", LOOP, path]))
        old, run = time.monotonic() - started, timed("evaluate", path, "--workers", 1)
        same = np.allclose(theirs, [row["cost"] for row in run["rows"]], rtol=1e-8, atol=0)
        return {"Release (s)": old, "Now (s)": run["wall"], "Same optima": bool(same)}

    both(_first(bench, "5_20_500", 1))  # compile
    rows = []
    for name, count in (("5_20_500", 200), ("10_50_500", 24)):
        row = bench.kept(name, partial(both, _first(bench, name, count)))
        rows.append(
            {"Set": name, "First": count, **row, "Ratio": row["Now (s)"] / row["Release (s)"]}
        )
    show(rows, "")


def memory(bench: Bench) -> None:
    """The memory of all processes, over 10,000 instances of six customers."""
    rng, count, path = np.random.default_rng(0), 10_000, (bench.store / "many.npz").resolve()
    places = {"depot_xy": rng.random((count, 2, 2)), "customer_xy": rng.random((count, 6, 2))}
    np.savez(path, **places, demand=rng.integers(1, 10, (count, 6)), vehicle_capacity=20)
    command = [sys.executable, "-m", "verify", "evaluate", path, "--workers", "1"]
    run, sizes = psutil.Popen(command, cwd=bench.store, stderr=subprocess.DEVNULL), []
    while run.poll() is None:
        sizes.append(sum(own.memory_info().rss for own in (run, *run.children())) / 2**20)
        time.sleep(1)
    print(", ".join(f"{sizes[len(sizes) * k // 10]:.0f}" for k in range(1, 10)), "MB at each tenth")


if __name__ == "__main__":
    main({"release": release, "memory": memory}, __doc__)

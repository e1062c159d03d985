"""The provers' speed and bounds. docs/results.md has the figures."""

import heapq
import os
import random
import sys
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import fmean, median
from unittest import mock

from harness import Bench, Record, geometric_mean, main, show, timed

import verify
from clrp.problem.generator import KINDS, generate
from milp.log import Log
from verify.catalogue import register, storage

# Of 50 to 100 customers: those that close in about a minute, and harder ones.
CLOSED = """Christofides69-50x5 Christofides69-75x10 50-5-1 50-5-1b 50-5-2 50-5-2b 50-5-2BIS
50-5-2bBIS 50-5-3 50-5-3b 100-5-1 100-5-2 100-5-3 100-5-3b 100-10-2 100-10-2b 111112 112112 112212
112222 113212""".split()  # noqa: SIM905
OPEN = """Christofides69-100x10 Daskin95-88x8 100-5-1b 100-5-2b 100-10-1 100-10-1b 100-10-3
100-10-3b 111122 111212 111222 112122 113112 113122 113222""".split()  # noqa: SIM905


def speed(bench: Bench) -> None:
    """Each proof beside the release's, one straight after the other."""

    def both(name: str) -> Record:
        command = ("exact", name, "--time-limit", bench.seconds or 60, *bench.workers)
        return {"old": timed(*command, python=bench.release), "new": timed(*command)}

    for python in (bench.release, sys.executable):
        timed("exact", "20-5-1", "--model", "routes", python=python)  # compile
    rows = []
    for name in bench.names or CLOSED:
        run = bench.kept(name, partial(both, name))
        if run["old"]["status"] == "optimal":
            old, new = run["old"]["wall"], run["new"]["wall"]
            row = {"Instance": name, "Release (s)": old, "Now (s)": new, "Ratio": new / old}
            rows.append(row | {"Status": run["new"]["status"]})
    show(rows, f"Geometric mean of the ratios: {geometric_mean(r['Ratio'] for r in rows):.2f}")


def small(bench: Bench) -> None:
    """A first run in the flow model, with compilation, and a second."""

    def twice(python: str) -> Record:
        with (
            tempfile.TemporaryDirectory() as cache,
            mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache),
        ):
            walls = [timed("small", "--model", "flow", python=python)["wall"] for _ in range(2)]
        return dict(zip(("First run (s)", "Later run (s)"), walls, strict=True))

    old = bench.kept("release", partial(twice, bench.release))
    new = bench.kept("now", partial(twice, sys.executable))
    ratios = ", ".join(f"{new[key] / old[key]:.2f}" for key in old)
    show([{"": "Release"} | old, {"": "Now"} | new], f"Ratios: {ratios}")


def _bounds(bench: Bench, names: list[str], seconds: float) -> None:
    """Against the best known cost; where there is none, against the run's own solution."""
    seconds, rows = bench.seconds or seconds, []
    for name in bench.names or names:
        command = partial(timed, "exact", name, "--time-limit", seconds, *bench.workers)
        run, entry = bench.kept(Path(name).stem, command), register.find(name)
        best = float(entry.best_known) if entry and entry.best_known else run["cost"]
        row = {"Instance": Path(name).stem, "Status": run["status"], "Seconds": run["wall"]}
        rows.append(row | {"Bound below (%)": max(100 * (1 - run["lower_bound"] / best), 0)})
    closed = sum(row["Status"] == "optimal" for row in rows)
    mean = fmean(row["Bound below (%)"] for row in rows)
    show(rows, f"In {seconds:g} s each: {closed} of {len(rows)} closed; mean {mean:.2f}% below")


def hard(bench: Bench) -> None:
    _bounds(bench, OPEN, 600)


def early(bench: Bench) -> None:
    _bounds(bench, [e.name for e in register.members("paper") if e.customers == 200], 5)


def schneider(bench: Bench) -> None:
    _bounds(bench, [e.name for e in register.members("schneider20") if e.customers >= 400], 60)


def large(bench: Bench) -> None:
    """Carrasco Heine, Demleitner and Matuschke's files and the large SMIO ones, under CLRP_DATA."""
    data = Path(os.environ["CLRP_DATA"]).resolve()
    files = [*sorted(data.glob("carrasco/*.dat")), *sorted(data.glob("smio/dev_large*"))]
    _bounds(bench, list(map(str, files)), 40)


def auto(bench: Bench) -> None:
    """Generated instances of every kind, up to 40 customers, with no flags."""

    def proved(seed: int) -> Record:
        sizes = random.Random(seed)
        instance = generate(
            sizes.randint(8, 40), sizes.randint(2, 8), KINDS[seed % len(KINDS)], seed
        )
        workers = int(bench.workers[1]) if bench.workers else None
        proof = verify.exact(instance, time_limit=bench.seconds or 300, workers=workers)
        row = {"Instance": instance.name, "Seed": seed, "Status": proof.status}
        return row | {"Seconds": proof.seconds}

    rows = [bench.kept(str(seed), partial(proved, seed)) for seed in range(100)]
    closed = sum(row["Status"] == "optimal" for row in rows)
    middle = median(row["Seconds"] for row in rows)
    rows.sort(key=lambda row: -row["Seconds"])
    show(rows[:5], f"The slowest five. {closed} of {len(rows)} closed; median {middle:.2f} s")


def echelons(bench: Bench) -> None:
    """Certified optima with two echelons: Contardo's up to 25 customers, the others up to 50."""

    def certified(name: str) -> Record:
        path = (bench.store / "certificates" / f"{name}.json.gz").resolve()
        run = timed("exact", name, "--time-limit", 120, "--workers", 1, "--certificate", path)
        is_certified = run["status"] == "optimal" and run["certified"]
        return {"Instance": name, "Certified optimum": is_certified, "Seconds": run["wall"]}

    names = [
        entry.name
        for entry in register.entries()
        if entry.plants and storage.local_path(entry)
        if entry.customers <= (25 if entry.set == "contardo" else 50)
    ]
    rows = [bench.kept(name, partial(certified, name)) for name in bench.names or names]
    closed, middle = sum(r["Certified optimum"] for r in rows), median(r["Seconds"] for r in rows)
    show(rows, f"{closed} of {len(rows)} certified; median {middle:.1f} s")


def _makespan(nodes: list[tuple[int, int, float]], workers: int) -> float:
    """A free worker takes the node, of those whose parents have ended, that was solved first."""
    tickets, children = {ticket for ticket, _, _ in nodes}, defaultdict(list)
    for order, (ticket, parent, seconds) in enumerate(nodes):
        children[parent if parent in tickets - {ticket} else None].append((order, ticket, seconds))
    ready, running, now = children[None], [], 0.0
    while ready or running:
        while ready and len(running) < workers:
            _, ticket, seconds = heapq.heappop(ready)
            heapq.heappush(running, (now + seconds, ticket))
        now, ended = heapq.heappop(running)
        for child in children[ended]:
            heapq.heappush(ready, child)
    return now


def cluster(bench: Bench) -> None:
    """Speed-ups simulated from the times of the nodes on one core, with no time for messages."""

    def nodes(name: str) -> Record:
        start = verify.record(instance := verify.read(name)).solution
        with mock.patch("milp.proof.Log", return_value=(log := Log())):
            proof = verify.exact(instance, start=start, workers=1, time_limit=bench.seconds or 300)
        return {"status": proof.status, "nodes": log.nodes}

    rows = []
    for name in bench.names or ("50-5-1b", "100-5-3", "100-10-3"):
        run = bench.kept(name, partial(nodes, name))
        alone = _makespan(run["nodes"], 1)
        row = {"Instance": name, "Status": run["status"], "Nodes": len(run["nodes"])}
        row |= {"Seconds": alone, "Root (s)": run["nodes"][0][2]}
        rows.append(row | {f"{n} workers": alone / _makespan(run["nodes"], n) for n in (16, 128)})
    show(rows, "How many times faster the tree ends than on one worker")


if __name__ == "__main__":
    parts = (speed, small, hard, early, schneider, large, auto, echelons, cluster)
    main({f.__name__: f for f in parts}, __doc__)

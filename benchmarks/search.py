"""The search at scale and under side rules. docs/results.md has the figures.

The files are named by their path under CLRP_DATA.
"""

import os
import resource
import sys
from functools import partial
from pathlib import Path
from statistics import fmean

from harness import Bench, Record, geometric_mean, main, show, timed

# The best known cost; and the seconds and the gap in percent of FILO2 (Accorsi and Vigo 2024).
BELGIUM = {
    "Leuven1": (192848, 41, 0.61),
    "Antwerp2": (291350, 36, 1.68),
    "Ghent1": (469531, 35, 0.92),
    "Brussels1": (501719, 43, 1.39),
    "Flanders2": (4373244, 55, 3.04),
}
ITALY = {"Trentino-Alto-Adige": 102063181}
CORDEAU = {"p01": 576.87, "p04": 1001.04, "p08": 4372.78, "p14": 1360.12, "p20": 4058.07}
CORDEAU |= {"pr01": 861.32, "pr04": 2058.31}
# The lower of the costs of two entries to the SMIO-Hexaly challenge.
SMIO = {"medium-01": 65948.22, "medium-03": 54647.27, "medium-05": 61393.10, "medium-07": 65811.84}
SMIO |= {"medium-08": 24084.59, "medium-09": 64912.97, "medium-10": 65185.44, "small-01": 37569.09}
SMIO |= {"small-03": 27168.88, "small-05": 34489.66, "small-07": 37108.33, "small-08": 8779.87}
SMIO |= {"small-09": 43007.18, "small-10": 35865.77}


def _solved(bench: Bench, file: str, seconds: float, *flags: object) -> Record:
    def measured() -> Record:
        run = timed(
            "solve", Path(os.environ["CLRP_DATA"], file).resolve(), "--time-limit", seconds, *flags
        )
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        return {key: run.get(key) for key in ("cost", "seconds", "lower_bound")} | {"peak": peak}

    return bench.kept("-".join(map(str, (Path(file).stem, seconds, *flags))), measured)


def _gaps(bench: Bench, cases: dict[str, tuple[float, float]], *flags: object) -> None:
    """`cases` are by file: the best known cost, and the seconds."""
    rows = []
    for file, (best, seconds) in cases.items():
        if not bench.names or Path(file).stem in bench.names:
            run = _solved(bench, file, bench.seconds or seconds, *flags)
            row = {"Instance": Path(file).stem, "Seconds": run["seconds"]}
            rows.append(row | {"Gap (%)": 100 * (run["cost"] / best - 1), "MB so far": run["peak"]})
    show(rows, f"Mean gap {fmean(row['Gap (%)'] for row in rows):.3f}%")


def belgium(bench: Bench) -> None:
    _gaps(bench, {f"cvrplib/{name}.vrp": figures[:2] for name, figures in BELGIUM.items()})
    print(f"FILO2 in the same seconds: {fmean(figures[2] for figures in BELGIUM.values()):.3f}%")


def italy(bench: Bench) -> None:
    _gaps(
        bench, {f"cvrplib/{name}.vrp": (best, 120) for name, best in ITALY.items()}, "--workers", 2
    )


def cordeau(bench: Bench) -> None:
    _gaps(bench, {f"cordeau/{name}": (best, 20) for name, best in CORDEAU.items()})


def smio(bench: Bench) -> None:
    _gaps(bench, {f"smio/clrp-{k}.txt": (best, 60) for k, best in SMIO.items()}, *bench.workers)


def longer(bench: Bench) -> None:
    """Files without a published cost, against a run that is ten times as long."""
    data, seconds, rows = Path(os.environ["CLRP_DATA"]), bench.seconds or 60, []
    for path in [*sorted(data.glob("carrasco/*.dat")), *sorted(data.glob("smio/dev_large*"))]:
        if not bench.names or path.stem in bench.names:
            solved = partial(_solved, bench, str(path.relative_to(data)))
            short, long = solved(seconds), solved(10 * seconds)
            row = {"Instance": path.stem, "Seconds": short["seconds"], "Cost": short["cost"]}
            rows.append(row | {"Above the longer (%)": 100 * (short["cost"] / long["cost"] - 1)})
    show(rows, f"{seconds:g} s against {10 * seconds:g} s")


def release(bench: Bench) -> None:
    """The same iterations beside the last release, and then the time to check the plan."""

    def measured(name: str, python: str) -> Record:
        plan = (bench.store / "plan.out.json").resolve()
        timed("solve", name, "--iterations", 100, python=python)  # compile
        run = timed("solve", name, "--iterations", 500_000, "--out", plan, python=python)
        check = min(timed("check", name, plan, python=python)["wall"] for _ in range(5))
        return {"Search": run["seconds"], "Cost": run["cost"], "Check": check}

    def ratios(name: str) -> Record:
        old, new = measured(name, bench.release), measured(name, sys.executable)
        return {"Instance": name} | {key: new[key] / old[key] for key in old}

    names = bench.names or ("50-5-1b", "100-10-1", "131112", "200-10-3")
    rows = [bench.kept(name, partial(ratios, name)) for name in names]
    means = [
        f"{k} {geometric_mean(row[k] for row in rows):.3f}" for k in ("Search", "Cost", "Check")
    ]
    show(rows, f"Geometric means of the ratios: {', '.join(means)}")


if __name__ == "__main__":
    main({f.__name__: f for f in (belgium, italy, cordeau, smio, longer, release)}, __doc__)

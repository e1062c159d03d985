"""Break the judges, the cuts and the bound on purpose, in a copy, and see that a test notices.

python tests/mutants.py [NUMBER ...]
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
CHECKER, CERTIFICATE = "tests/verify/checker", "tests/verify/certificate"
ROUTES, CLAIMS = "tests/milp/routes", "tests/verify/api"

# By file: the tests that should notice, and what is replaced by what.
MUTANTS = {
    ("verify/checker/results.py", CHECKER): [
        ("load > capacity * (1 + LOAD_TOLERANCE)", "load > capacity * (1 + 1e-9)"),
    ],
    ("verify/checker/rules.py", CHECKER): [
        ("if len(visits) != 1:", "if not visits:"),
        ("used.routes - depot.max_routes) > 0", "used.routes - depot.max_routes) > 1"),
        ("self.instance.matrix[a][b] if", "self.instance.matrix[b][a] if"),
        ("vehicle.route_cost * len(own)", "vehicle.route_cost"),
        ("is not None and str(route.end) != str(route.depot)", "is not None and False"),
    ],
    ("verify/checker/trunks.py", "tests/verify/test_two_echelons.py"): [
        ("if len(own := visits[depot]) != 1:", "if not (own := visits[depot]):"),
        ("_distance(instance, plant, needed))", "0)"),
    ],
    ("milp/routes/trunks.py", "tests/verify/test_two_echelons.py"): [
        ("fewest = max(-(-total // max(self.room, 1)), 1)", "fewest = 2"),
    ],
    ("clrp/problem/legs.py", CHECKER): [
        ("math.floor(scaled + 0.5 + ROUNDING_GUARD)", "round(scaled)"),
    ],
    ("verify/certificate/rows.py", CERTIFICATE): [
        ("upper=len(subset) // 2,", "upper=(len(subset) - 1) // 2,"),
        ("lower=problem.vehicles_for(excess),", "lower=problem.vehicles_for(excess + 1),"),
        ("y={i: -len(customers)}", "y={i: -1}"),
        ("sum(multipliers) // denominator,", "(sum(multipliers) - 1) // denominator,"),
        ("if least[-1] <= problem.capacity[i]:", "if least[-1] < problem.capacity[i]:"),
        ("-min(held[own], trunks.room)", "1 - min(held[own], trunks.room)"),
    ],
    ("verify/certificate/kernels.py", CERTIFICATE): [
        ("bits.kept_leaving[tail, word] & bits.kept_arriving", "bits.kept_arriving"),
    ],
    ("verify/certificate/tree.py", CERTIFICATE): [
        ("replace(row, lower=at + 1)", "replace(row, lower=at + 2)"),
        ("node.most_routes * min(least, 0)", "min(least, 0)"),
        ("row.y if len(row.y) == 1 else ()", "row.y"),
        ("if (left[i] != node.arcs[i]).any():", "if False:"),
        ("bound + _opening(node, duals, i) + gaps[i]", "self.problem.goal"),
    ],
    ("verify/certificate/resources.py", "tests/verify/test_pickups.py"): [
        ("(pickups, demands) if backward else (demands, pickups)", "(pickups, demands)"),
    ],
    ("clrp/problem/resources/pickups.py", "tests/verify/test_pickups.py"): [
        ("floor=0 if backward else 1", "floor=0"),
    ],
    ("verify/certificate/duals.py", CERTIFICATE): [
        ("if largest * (self._most_visits + 2) >= RANGE:", "if False:"),
        ("(loads >= threshold)", "(loads + 1 >= threshold)"),
    ],
    ("milp/routes/cuts/load_cuts.py", ROUTES): [
        ("most_edges(data, nodes),", "most_edges(data, nodes) - 1,"),
    ],
    ("milp/routes/cuts/depot_cuts.py", ROUTES): [
        ("data.vehicles_needed(excess),", "data.vehicles_needed(excess) + 1,"),
        ("fewest_depots(data, others, missing))", "fewest_depots(data, others, missing) + 1)"),
    ],
    ("milp/routes/pricing/labelling.py", ROUTES): [
        ("span.threshold - rules.load_price[bucket]", "span.threshold - rules.load_price[-1] * 2"),
        ("opposite.load[other] > room", "opposite.load[other] >= room"),
    ],
    ("milp/routes/counters.py", ROUTES): [
        ("~((other | counters.guards[word]) - own) & counters.guards[word]", "0"),
    ],
    ("milp/routes/cuts/route_loads.py", ROUTES): [
        ("-float(most[best])", "1 - float(most[best])"),
    ],
    ("milp/routes/duals.py", ROUTES): [
        ("fixed + most_routes * min(least_route, 0)", "fixed + min(least_route, 0)"),
        ("least_value(self.opening, y_lower, y_upper)", "float(self.opening @ y_lower)"),
    ],
    ("milp/routes/column_generation.py", ROUTES): [
        ("dual_bound.bound - opening[", "dual_bound.bound - 2 * opening["),
    ],
    ("milp/lagrangian/charges.py", "tests/milp/test_lagrangian.py"): [
        ("np.minimum(charges, most)", "charges"),
        ("(capacity + rounded_up) // unit", "max(capacity // unit - 1, 1)"),
    ],
    ("milp/proof.py", "tests/milp/test_proof.py"): [
        ("min(bound, self.cutoff) / self.scale", "bound / self.scale"),
        ("math.ceil(self._proved / self.step", "1 + math.ceil(self._proved / self.step"),
    ],
    ("verify/api/judging/verdicts.py", CLAIMS): [
        ("return max(_rounded_up_to(claimed), under_next_digit(claimed))", "return float(claimed)"),
    ],
}


def survives(copy, file, tests, old, new):
    source = (ROOT / file).read_text()
    assert source.count(old) == 1, f"{file} has changed: {old}"
    (copy / file).write_text(source.replace(old, new))
    run = subprocess.run(
        [sys.executable, "-B", "-m", "pytest", "-x", "-q", tests],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        capture_output=True,
    )
    (copy / file).write_text(source)
    assert run.returncode in (0, 1), run.stdout.decode()
    return run.returncode == 0


def main(*numbers):
    mutants = [(*place, *change) for place, changes in MUTANTS.items() for change in changes]
    chosen, survivors = list(map(int, numbers)) or range(len(mutants)), 0
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(ROOT, Path(folder, "copy"), ignore=shutil.ignore_patterns(".*"))
        for number in chosen:
            survived = survives(copy, *mutants[number])
            survivors += survived
            print(number, "SURVIVED" if survived else "noticed", *mutants[number][::3], flush=True)
    print(f"{survivors} of {len(chosen)} survived")
    return bool(survivors)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

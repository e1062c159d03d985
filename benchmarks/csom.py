"""What each of our additions to CSOM&CW is worth. docs/results.md has the figures."""

from functools import partial
from statistics import fmean

from harness import Bench, Record, main, show

import verify
from clrp.csom.solve import AS_PRINTED, STRENGTHENED, Additions, best_attempt
from clrp.problem.arrays import Arrays
from clrp.runtime.clock import Clock
from verify.catalogue import library, register

_SEEDS = range(3)


def additions(bench: Bench) -> None:
    """The mean gap to the best known costs of the paper's instances, over three seeds."""
    instances, _ = library.load_available(register.members("paper"))

    def gaps(chosen: Additions) -> Record:
        found = []
        for instance in instances:
            data = Arrays.of(instance)
            attempts = (best_attempt(data, Clock(), seed, additions=chosen) for seed in _SEEDS)
            found += [verify.check(instance, a.solution).gap for a in attempts if a]
        return {"gap": fmean(found), "failures": len(instances) * len(_SEEDS) - len(found)}

    def gap(chosen: Additions) -> float:
        run = bench.kept("".join(str(int(on)) for on in chosen), partial(gaps, chosen))
        assert not run["failures"], chosen
        return run["gap"]

    rows = [
        {
            "Addition": name.replace("_", " "),
            "Printed, with it (%)": gap(AS_PRINTED._replace(**{name: True})),
            "Ours, without it (%)": gap(STRENGTHENED._replace(**{name: False})),
        }
        for name in Additions._fields
    ]
    show(rows, f"As printed {gap(AS_PRINTED):.2f}%; with all {gap(STRENGTHENED):.2f}%")


if __name__ == "__main__":
    main({"additions": additions}, __doc__)

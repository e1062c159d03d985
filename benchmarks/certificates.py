"""What a certificate costs, on one core. docs/results.md has the figures."""

import subprocess
import sys
import time
from functools import partial
from statistics import median

from harness import Bench, Record, main, show, timed

import verify
from verify.catalogue import library, records, register


def optima(bench: Bench) -> None:
    """Every Barreto, Prins and Akca instance of up to 50 customers that can be had."""

    def measured(instance: verify.Instance) -> Record:
        prove = partial(verify.exact, instance, workers=1, time_limit=bench.seconds)
        plain, certified = prove(), prove(certify=True)
        replay = certified.replayed.seconds if certified.replayed is not None else 0
        certified_optimum = certified.certified and certified.status == "optimal"
        (bench.store / f"{instance.name}.json.gz").write_bytes(certified.certificate or b"")
        return {
            "Instance": instance.name,
            "Certified optimum": "yes" if certified_optimum else "no",
            "Proof (s)": plain.seconds,
            "With writing (s)": certified.seconds - replay,
            "Replay (s)": replay,
            "kB": len(certified.certificate or b"") // 1000,
        }

    sets = bench.names or ("barreto", "prins", "akca")
    entries = [entry for name in sets for entry in register.members(name) if entry.customers <= 50]
    instances, missing = library.load_available(entries)
    verify.exact(verify.read("by-hand-8"), certify=True)  # load the compiled code
    rows = [bench.kept(instance.name, partial(measured, instance)) for instance in instances]
    writing, replaying = (
        median(row[key] / row["Proof (s)"] for row in rows)
        for key in ("With writing (s)", "Replay (s)")
    )
    certified = sum(row["Certified optimum"] == "yes" for row in rows)
    show(
        rows,
        f"{certified} of {len(rows)} certified; {len(missing)} could not be had. Against the proof "
        f"alone, in the median: with writing {writing:.2f}, the replay {replaying:.2f}",
    )


def reference(bench: Bench) -> None:
    """The checker in one file beside `replay`, on the optima whose certificates are shipped."""
    shipped = records.CHECKOUT / "reports/certificates"

    def measured(name: str) -> Record:
        bundle = (bench.store / name).resolve()
        fast = timed("replay", name, shipped / f"{name}.json.gz", "--bundle", bundle)
        started = time.monotonic()
        command = [sys.executable, "-I", "-S", "replay.py", "instance.json", "certificate.json.gz"]
        subprocess.run(command, cwd=bundle, check=True, capture_output=True)
        slow = time.monotonic() - started
        return {"Instance": name, "Replay (s)": fast["wall"], "One file (s)": slow}

    certified = [e.name for e in register.entries() if (shipped / f"{e.name}.json.gz").exists()]
    rows = [bench.kept(name, partial(measured, name)) for name in bench.names or certified]
    show(rows, f"The slowest took {max(row['One file (s)'] for row in rows):.0f} s")


if __name__ == "__main__":
    main({"optima": optima, "reference": reference}, __doc__)

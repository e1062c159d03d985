"""One verdict on a claimed cost, from top to bottom.

Routes are checked. A bare cost is judged on each reading that its name or file leaves open: from
what is known, and else by a proof. It is impossible only if it is so on every one.
"""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from clrp.formats.solutions import native
from clrp.formats.text import printed_cost
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.progress import Progress
from milp.checkpoint.folder import held
from milp.method import Method
from verify.api.arguments import Source, instance_of, require_seconds, usable_workers
from verify.api.checking import readings
from verify.api.checking.readings import Missing
from verify.api.checking.solutions import check_as_read
from verify.api.data.readers import FilePath
from verify.api.judging import near_misses, verdicts
from verify.api.judging.verdicts import ClaimResult, ReadingVerdict
from verify.api.proving import certificate_files, recorded, replaying
from verify.api.proving.certifying import require_size
from verify.api.proving.models import prove_and_certify
from verify.catalogue import identity
from verify.catalogue.register import Entry
from verify.checker.rules import KEEPS
from verify.output.text import problem

DEFAULT_SECONDS = 60.0
# Once one reading attains the cost, the verdict on another is worth this much time.
_SIDE_SECONDS = 2.0
# A certificate should show the optimum, where that takes no longer than this.
_QUICK_CUSTOMERS, _QUICK_SECONDS = 40, 5.0

Reading = Instance | Missing


@dataclass(frozen=True)
class Judging:
    """Whether certificates are `kept` changes no verdict, and no reason.

    If it `remakes` them, one that the records lack is made anew.
    """

    seconds: float = DEFAULT_SECONDS
    workers: int | None = None
    fresh: bool = False
    kept: bool = False
    proof: Path | None = None
    progress: Progress | None = None
    checkpoint: Path | None = None
    scheduler: str | None = None
    remakes: bool = False


def claim(
    instance: Source,
    cost: str | Decimal | float,
    solution: Solution | None = None,
    *,
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
    workers: int | None = None,
    certificate: FilePath | None = None,
    proof: FilePath | None = None,
    fresh: bool = False,
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
) -> ClaimResult:
    """Judge a claimed cost.

    Args:
        instance: The problem.
        cost: Give it as text to keep its precision, which counts in its favour: "424.9" may be
            rounded or truncated, so it stands for anything from 424.85 to just under 425.
        solution: The routes that go with it. Without them, the cost is refuted or attained.
        time_limit: Seconds for that.
        progress: Called with a line of text now and then.
        workers: The cores to use; by default all.
        certificate: Write the certificate of the bound here, if one was needed. That of a second
            reading goes beside it, with the edition or convention in its name.
        proof: Judge from this certificate and any beside it, without solving.
        fresh: Ignore our records, which otherwise answer at once where they can.
        checkpoint: A folder that keeps the proof as it goes. The same call then continues it.
        scheduler: The address of a Dask cluster, whose workers solve the nodes of the tree.

    Raises:
        InputError: If the cost is not a number, or `proof` cannot be read.
    """
    instance = instance_of(instance)
    if proof and (solution or certificate):
        raise InputError("--proof goes with neither --solution nor --certificate")
    if certificate:
        certificate_files.reserve(Path(certificate), instance)
        require_size(instance)
    given = Path(proof) if proof else None
    judging = Judging(time_limit, workers, fresh, bool(certificate), given, progress)
    folder = Path(checkpoint) if checkpoint else None
    judging = replace(judging, checkpoint=folder, scheduler=scheduler, remakes=bool(certificate))
    result = judge(instance, cost, solution, judging)
    for path, content in certificates(Path(certificate), result).items() if certificate else ():
        result = replace(result, notes=result.notes + certificate_files.write(path, content))
    return result


def judge(
    instance: Instance, cost: str | Decimal | float, solution: Solution | None, judging: Judging
) -> ClaimResult:
    KEEPS.require(instance)  # whatever is said of a claim, the checker has the last word
    instance.origin.require_no_statuses("a verdict")
    instance.origin.require_whole_orders("a verdict")
    require_seconds(judging.seconds)
    judging = replace(judging, workers=usable_workers(judging.workers))
    claimed = printed_cost(str(cost).strip(), None)
    in_use, clock = readings.in_use(instance, claimed), Clock(judging.seconds, judging.progress)
    with held(judging.checkpoint, instance):
        if solution is not None:
            judged = [_on_routes(in_use, claimed, replace(solution, stated_cost=None), judging)]
        else:
            judged = list(zip(in_use, _on_each(in_use, claimed, judging, clock), strict=True))
    result = _together(instance, judged)
    return replace(result, notes=(*result.notes, *clock.overrun(), *filter(None, [result.unsaved])))


def _on_routes(
    in_use: list[Reading], claimed: Decimal, solution: Solution, judging: Judging
) -> tuple[Reading, ClaimResult]:
    """Routes are about the reading on which they cost what is claimed."""
    checked = [(r, check_as_read(r, solution)) for r in in_use if isinstance(r, Instance)]
    meant, result = min(
        checked, key=lambda pair: (not verdicts.is_printed_as(pair[1].cost, claimed), not pair[1])
    )
    record = None if judging.fresh else recorded.record(meant)
    verdict = verdicts.on_routes(meant, claimed, result, _entry(meant), record)
    return meant, replace(verdict, best_bound=record.lower_bound if record else None)


def _on_each(
    in_use: list[Reading], claimed: Decimal, judging: Judging, clock: Clock
) -> list[ClaimResult]:
    replayed = {}
    if judging.proof:
        replayed = _from_certificates(in_use, claimed, judging.proof, judging.fresh, clock)
    results = {}
    for k, reading in enumerate(in_use):
        own = replace(judging, fresh=True) if k in replayed else judging
        known = _from_knowledge(reading, claimed, own, clock)
        results[k] = replayed.get(k) if known is None else known
    # The last reading is the likelier one for a cost with a fraction.
    waiting = [k for k, result in results.items() if result is None][::-1]
    for left, k in zip(range(len(waiting), 0, -1), waiting, strict=True):
        attained = any(results.values())
        step = clock.within(_SIDE_SECONDS if attained else clock.remaining / left)
        results[k] = _from_proof(in_use[k], claimed, judging, step)
    return [result for result in results.values() if result is not None]


def _from_certificates(
    in_use: list[Reading], claimed: Decimal, path: Path, fresh: bool, clock: Clock
) -> dict[int, ClaimResult]:
    """Each goes to the reading that it was made for; the one that was named, else to the first."""
    instances = {k: reading for k, reading in enumerate(in_use) if isinstance(reading, Instance)}
    place = {identity.fingerprint(instance): k for k, instance in instances.items()}
    beside = (_beside(path, readings.tag(instance)) for instance in instances.values())
    results = {}
    for file in (*filter(Path.is_file, beside), path):
        document = replaying.read(file)
        k = place.get(str(document.get("fingerprint")), 0 if file == path else None)
        if k is not None:
            found = replaying.replay_document(instances[k], document, clock)
            record = None if fresh else recorded.record(instances[k])
            routes = record.solution if record else None
            if routes is None and found.cost is not None:
                routes = native.solution_from(document["solution"])
            results[k] = _explained(
                verdicts.on_replay(claimed, found), instances[k], claimed, routes
            )
    return results


def _from_knowledge(
    reading: Reading, claimed: Decimal, judging: Judging, clock: Clock
) -> ClaimResult | None:
    """The catalogue and the records."""
    known = verdicts.on_best_known(claimed, _entry(reading))
    if isinstance(reading, Missing) or judging.fresh or not (record := recorded.record(reading)):
        return known
    result = known or verdicts.on_record(claimed, record)
    if result is None:
        return None
    if result.verdict == "impossible":
        content = recorded.certificate_for(reading, record, clock if judging.kept else None)
        if judging.remakes and content is None:
            anew = _from_proof(reading, claimed, judging, clock)
            content = anew.certificate if anew.certified else None
            result = replace(result, interrupted=anew.interrupted, unsaved=anew.unsaved)
        absent = None if content else record.certificate
        result = replace(result, certificate=content, absent_certificate=absent)
        result = _explained(result, reading, claimed, record.solution)
    return replace(result, best_bound=record.lower_bound)


def _from_proof(reading: Reading, claimed: Decimal, judging: Judging, clock: Clock) -> ClaimResult:
    if isinstance(reading, Missing):
        return ClaimResult("unproven", f"Not decided, as {reading.cause}.")
    if judging.proof:
        return ClaimResult("unproven", "No certificate was given for it.")
    if sentence := near_misses.in_other_scale(reading, claimed, clock):
        return ClaimResult("unproven", sentence)
    options = Method(
        workers=judging.workers or 1, checkpoint=judging.checkpoint, scheduler=judging.scheduler
    )
    found = prove_and_certify(reading, clock, options, target=verdicts.highest(claimed))
    result = verdicts.on_proof(claimed, found)
    if (
        result.certified
        and found.status != "optimal"
        and len(reading.customers) <= _QUICK_CUSTOMERS
    ):
        closed = prove_and_certify(reading, clock.within(_QUICK_SECONDS), options, found.solution)
        better = verdicts.on_proof(claimed, closed)
        if better.certified and closed.status == "optimal":
            found, result = closed, better
    record = None if judging.fresh else recorded.record(reading)
    result = replace(result, best_bound=record.lower_bound if record else None)
    return _explained(result, reading, claimed, (record and record.solution) or found.solution)


def _explained(
    result: ClaimResult, instance: Instance, claimed: Decimal, routes: Solution | None
) -> ClaimResult:
    """Add how a claim that is not upheld may have come about."""
    if result.upheld or result.interrupted or result.fault or routes is None:
        return result
    sentence = near_misses.other_convention(instance, claimed, routes)
    return replace(result, reason=f"{result.reason} {sentence}") if sentence else result


def _together(asked: Instance, judged: list[tuple[Reading, ClaimResult]]) -> ClaimResult:
    """One reading that upholds the claim decides. To refute it, all must."""
    deciding = [pair for pair in judged if pair[1].upheld][:1] or judged
    results = [result for _, result in deciding]
    agreed = len({result.verdict for result in results}) == 1
    named = len(judged) > 1 or judged[0][0] is not asked
    sentences = [
        _on(reading, result.reason) if named else result.reason for reading, result in deciding
    ]
    sentences += [
        _on(r, f"It is {result.verdict}.") for r, result in judged if (r, result) not in deciding
    ]
    if not results[0].upheld:
        sentences += readings.left_out(asked)
    bests = (_entry(reading) for reading, _ in deciding)
    return ClaimResult(
        results[0].verdict if agreed else "unproven",
        " ".join(sentences),
        lower_bound=_least([result.lower_bound for result in results]),
        best_known=_least([float(entry.best_known or 0) if entry else None for entry in bests]),
        cost=min((result.cost for result in results if result.cost is not None), default=None),
        interrupted=any(result.interrupted for _, result in judged),
        fault=next((result.fault for result in results if result.fault), None),
        notes=tuple(dict.fromkeys(note for _, result in judged for note in result.notes)),
        certified=all(result.certified for result in results),
        certificate=results[0].certificate,
        problem=problem.sentence([r for r, _ in deciding if isinstance(r, Instance)] or [asked]),
        readings=tuple(_verdict_on(reading, result, asked) for reading, result in judged),
        best_bound=_least([_best_bound(result) for result in results]),
        unsaved=next((result.unsaved for _, result in judged if result.unsaved), None),
        ignored=asked.origin.ignored,
        is_from_records=all(result.is_from_records for result in results),
        absent_certificate=next(filter(None, (own.absent_certificate for own in results)), None),
    )


def _on(reading: Reading, sentence: str) -> str:
    label = readings.label(reading)
    return f"{label[0].upper()}{label[1:]}: {sentence[0].lower()}{sentence[1:]}"


def _verdict_on(reading: Reading, result: ClaimResult, asked: Instance) -> ReadingVerdict:
    if isinstance(reading, Missing):
        return ReadingVerdict(reading.edition, asked.distances, result.verdict)
    refutation = result.certificate if result.certified else None
    edition, data = reading.origin.edition, identity.fingerprint(reading)
    return ReadingVerdict(edition, reading.distances, result.verdict, data, refutation)


def _best_bound(result: ClaimResult) -> float | None:
    bounds = (bound for bound in (result.lower_bound, result.best_bound) if bound is not None)
    return max(
        (b for b in bounds if b <= (result.cost or math.inf) * (1 + COST_TOLERANCE)), default=None
    )


def _least(values: list[float | None]) -> float | None:
    """What holds for every reading."""
    known = [value for value in values if value is not None]
    return min(known) if len(known) == len(values) else None


def _entry(reading: Reading) -> Entry | None:
    entry = reading.entry if isinstance(reading, Missing) else identity.match(reading)
    return entry if entry and entry.best_known is not None else None


def certificates(path: Path, result: ClaimResult) -> dict[Path, bytes]:
    """The first reading's goes to `path`, and any other that refutes the claim beside it."""
    files = {path: result.certificate} if result.certificate else {}
    for reading in result.readings[1:] if not result.upheld else ():
        if reading.certificate:
            files[_beside(path, reading.edition or reading.distances)] = reading.certificate
    return files


def _beside(path: Path, tag: str) -> Path:
    return path.with_name(re.sub(r"(\.json)?(\.gz)?$", rf"-{tag}\g<0>", path.name, count=1))

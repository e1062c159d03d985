"""From the authors' files of routes to the claims that they are evidence for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from clrp.formats.options import ReadOptions
from clrp.runtime import ledger
from clrp.runtime.errors import InputError
from clrp.runtime.files import is_folder
from clrp.runtime.progress import Progress
from verify.api.judging.runs import CheckedRun, checked_runs, run_for
from verify.output.text.privacy import short_path
from verify.suites.claims import columns
from verify.suites.claims.reading import Claim
from verify.suites.claims.remarks import Remark
from verify.suites.folders import files_in
from verify.suites.matching import Matcher

# Logs, pictures and code may be named after an instance too.
_NO_ROUTES = (".pdf", ".png", ".jpg", ".jpeg", ".svg", ".eps", ".py", ".cpp", ".h", ".m", ".java")


class Submission:
    """`claims` are those given, each with its run in `runs` if it has one."""

    def __init__(
        self,
        claims: Sequence[Claim],
        folder: Path | None,
        reading: ReadOptions,
        numbering: str | None,
        progress: Progress,
    ) -> None:
        self.claims, self.remarks = list(claims), list[Remark]()
        self.runs: dict[int, CheckedRun] = {}  # by the claim's place
        self._folder, self._mapping, self._numbering = folder, reading.mapping, numbering
        self._rows: dict[tuple[int, int], list[int]] = defaultdict(list)
        for place, claim in enumerate(claims):
            if claim.instance and not (claim.error or claim.other_problem or claim.scale):
                self._rows[claim.row].append(place)
        self._by_source = self._from_folder(folder, progress) if folder else {}
        offered = {row: self._offered(places) for row, places in self._rows.items()}
        votes = Counter(
            (row[0], claims[place].column)
            for row, places in self._rows.items()
            for place in self._borne_out(places, offered[row])
        )
        for row, places in self._rows.items():
            self._assign(places, offered[row], votes)
        self.remarks += self._faulty_runs()

    def _shown(self, path: Path) -> str:
        is_inside = self._folder and path.is_relative_to(self._folder)
        return path.relative_to(self._folder or "").as_posix() if is_inside else short_path(path)

    def _from_folder(self, folder: Path, progress: Progress) -> dict[str, list[CheckedRun]]:
        if not is_folder(folder):
            raise InputError("--solutions takes a folder or a zip", source=folder)
        instances = {str(c.source): c.instance for c in self.claims if c.instance}
        matcher, runs = Matcher(instances), defaultdict[str, list[CheckedRun]](list)
        paths = [
            path
            for path in files_in(folder)
            if not (ledger.is_input(path) or ledger.is_output(path))
        ]
        if not paths:
            raise InputError("there is no solution file in it", source=folder)
        for number, path in enumerate(paths, 1):
            progress(f"file {number} of {len(paths)}")
            instance = None
            try:
                if path.suffix.lower() in _NO_ROUTES:
                    raise InputError("it is no file of routes")
                instance = instances[source := matcher.instance_for(path, folder)]
                runs[source] += checked_runs(path, instance, self._numbering, self._mapping)
            except InputError as error:
                cause = InputError(error.cause.partition("; check it")[0], error.place)
                name = instance.name if instance else matcher.public_name(path, folder)
                kind = "unreadable_file" if instance else "unmatched_file"
                self.remarks.append(
                    Remark(kind, name, f"{self._shown(path)} was not used: {cause}.")
                )
        return runs

    def _offered(self, places: list[int]) -> list[CheckedRun]:
        """A row's own file, if its table names one."""
        claim = self.claims[places[0]]
        if not (claim.routes and claim.instance):
            return self._by_source.get(str(claim.source), [])
        try:
            return checked_runs(Path(claim.routes), claim.instance, self._numbering, self._mapping)
        except InputError as error:
            own = max(places, key=self._is_likely_theirs)
            self.claims[own] = replace(self.claims[own], error=error.for_report)
            return []

    def _is_likely_theirs(self, place: int) -> tuple[bool, bool, bool, int]:
        """Authors put their own columns last."""
        claim = self.claims[place]
        is_best = columns.statistic(claim.column) == "best"
        return is_best, claim.is_called_new, columns.is_authors_own(claim.column), place

    def _borne_out(self, places: list[int], runs: list[CheckedRun]) -> list[int]:
        costs = {place: Decimal(self.claims[place].cost) for place in places}
        return [place for place in places if not all(run.distance(costs[place]) for run in runs)]

    def _assign(
        self, places: list[int], runs: list[CheckedRun], votes: Counter[tuple[int, str]]
    ) -> None:
        """To a new best, or else to the column that most files bear out; never to a rival."""

        def rank(place: int) -> tuple[object, ...]:
            claim, likely = self.claims[place], self._is_likely_theirs(place)
            return *likely[:2], votes[claim.row[0], claim.column], *likely[2:]

        own = max(places, key=rank)
        for place in places:
            claim = self.claims[place]
            cost = Decimal(claim.cost)
            run = run_for(cost, runs) if runs else None
            # A second method of theirs may have done better.
            is_better = cost < Decimal(self.claims[own].cost) or claim.is_called_new
            is_borne_out = run is not None and not run.distance(cost)
            if run and (place == own or (is_better and is_borne_out)):
                self.runs[place] = run
            elif self._folder and not claim.error and (place == own or claim.is_called_new):
                message = f"No routes were found for the cost {claim.cost} on {claim.name}."
                self.remarks.append(Remark("no_routes", claim.resolved, message))
            self.claims[place] = replace(
                claim, routes=str(run.path) if run and place in self.runs else None
            )

    def _faulty_runs(self) -> Iterator[Remark]:
        """Those that back no claim, but went into an average."""
        used = set(map(id, self.runs.values()))
        by_name = {str(claim.source): claim.resolved for claim in self.claims}
        for source, runs in self._by_source.items():
            for run in (run for run in runs if id(run) not in used and run.result.violations):
                fault = run.result.violations[0].message
                yield Remark("faulty_run", by_name[source], f"In {self._shown(run.path)}, {fault}.")

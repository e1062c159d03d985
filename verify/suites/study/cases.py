"""The scenarios of a workbook, each as an instance with the depots that it forces."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from clrp.formats.instances.reader import ReadOptions, is_tables, name_of, read_tables
from clrp.formats.tables import plans, settings
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.mapping import NO_MAP
from clrp.formats.tables.settings import Scenario, Values
from clrp.formats.tables.sheets import choose_sources
from clrp.formats.tables.sources import Source, sources_in
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.clock import Progress
from clrp.runtime.errors import InputError, Location, in_file
from verify.api.arguments import forced_depots
from verify.api.planning.assignments import in_driving_order, read_plan, routed_list

BASE = "Base"
# A scenario that changes only these is another answer to the same question.
_CHOICES = {"open", "closed", "max_depots", "time_limit", "iterations", "seed"}
_TODAYS_DEPOT = re.compile(r"(current|today|served)", re.IGNORECASE)


@dataclass(frozen=True)
class Case:
    """`values` are all its settings, and `changes` those of its own row. Depots are by place."""

    name: str
    instance: Instance
    opened: frozenset[int]
    closed: frozenset[int]
    values: Values
    changes: Values

    @property
    def facts(self) -> Values:
        """What its costs depend on."""
        return {name: value for name, value in self.values.items() if name not in _CHOICES}

    def allows(self, depots: frozenset[int]) -> bool:
        few = len(depots) <= self.instance.depot_limit
        return few and self.opened <= depots and not self.closed & depots


class Workbook:
    """A setting yields to a flag, and a flag to a scenario's cell."""

    def __init__(self, path: Path, reading: ReadOptions, flags: Values) -> None:
        if not path.exists():
            raise InputError(f"{path}: there is no such file; `study --template FILE` writes one")
        if not is_tables(path):
            raise InputError(f"{path}: a study needs a workbook, or a folder of CSV files")
        self.path, self.name, self._reading = path, name_of(path), reading
        with in_file(path):
            self._sources, self._mapping = sources_in(path), reading.mapping or NO_MAP
            self._tables = choose_sources(self._sources, self._mapping)[0]
        own, scenarios = self._tables.get("settings"), self._tables.get("scenarios")
        self._values = settings.read_settings(own, reading.decimal)[0] if own else {}
        given = vars(reading) | flags
        self._values |= {name: value for name, value in given.items() if value is not None}
        self._instances: dict[ReadOptions, Instance] = {}
        rows = settings.read_scenarios(scenarios, self._values.get("decimal")) if scenarios else []
        self.cases = [self._case(row) for row in rows or [Scenario(BASE, {}, Location(path))]]
        self.plain = self._case(Scenario(BASE, {}, Location(path)))

    def _case(self, scenario: Scenario) -> Case:
        options = settings.applied(self._reading, scenario.changes, overriding=True)
        with in_file(scenario.place):
            if options not in self._instances:
                self._instances[options] = read_tables(self.name, self._sources, options)
            instance = self._instances[options]
            if unconverted := [note for note in instance.notes if "taken to be for that" in note]:
                raise InputError(unconverted[0].removeprefix("warning: "))
            usual, own = (
                [_depots(instance, values.get(key, "")) for key in ("open", "closed")]
                for values in (self._values, scenario.changes)
            )
            opened = [*own[0], *(depot for depot in usual[0] if depot not in own[1])]
            closed = [*own[1], *(depot for depot in usual[1] if depot not in own[0])]
            forced = forced_depots(instance, opened, closed)
        values = self._values | scenario.changes
        return Case(scenario.name, instance, *forced, values, scenario.changes)

    def todays_plan(
        self, path: Path | None, numbering: str | None, progress: Progress
    ) -> Solution | None:
        """From a file, else a table of that name, else a column of the customers' own table."""
        instance, source = self.plain.instance, self._tables.get("today")
        if path:
            given = read_plan(
                path, instance, numbering=numbering, columns=self._mapping, progress=progress
            )
            return in_driving_order(instance, given, path.name)
        if not (source := source or self._customers_if_assigned()):
            return None
        source.use()
        try:
            listed = plans.parse_source(source, instance, self._mapping)
        except plans.AssignmentError as error:
            seconds = self.plain.values.get("time_limit")
            return routed_list(instance, error.pairs, source.title, progress, seconds)
        return in_driving_order(instance, listed, source.title)

    def _customers_if_assigned(self) -> Source | None:
        source = self._tables["customers"]
        header = plans.depot_header(source, self._mapping)
        return source if header and _TODAYS_DEPOT.match(header) else None


def _depots(instance: Instance, given: str | Sequence[str]) -> list[str]:
    """A cell may list several, unless all of it is one depot's name."""
    ids = Ids((depot.id, depot.name) for depot in instance.depots)
    texts = [given] if isinstance(given, str) else given
    parts = (
        part.strip()
        for text in texts
        for part in ([text] if ids.find(text) is not None else re.split(r"[,;\n]| and ", text))
    )
    return [str(ids[part]) for part in parts if part]


def on_sites(case: Case, depots: frozenset[int]) -> Case:
    """The same scenario with just these depots, whatever it says of depots itself."""
    others = frozenset(range(len(case.instance.depots))) - depots
    return replace(
        case, instance=replace(case.instance, max_depots=None), opened=depots, closed=others
    )

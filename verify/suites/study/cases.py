"""The scenarios of a workbook, each as an instance with the depots that it forces."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from pathlib import Path

from clrp.formats.instances.reader import is_tables, name_of
from clrp.formats.options import ReadOptions
from clrp.formats.workbook import plans, reading, settings
from clrp.formats.workbook.account import Account
from clrp.formats.workbook.ids import Ids
from clrp.formats.workbook.mapping import NO_MAP
from clrp.formats.workbook.settings import Scenario, Values
from clrp.formats.workbook.sources import Source, sources_in
from clrp.formats.workbook.statuses import depots_in
from clrp.problem import rules
from clrp.problem.digest import digest
from clrp.problem.instance import Instance
from clrp.problem.origin import Origin
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError, Location, in_file
from clrp.runtime.files import exists
from clrp.runtime.progress import Progress
from verify.api.arguments import forced_depots
from verify.api.planning.assignments import in_driving_order, read_plan, routed_list

KEEPS = rules.Keeper("a study", rules.THIRD_RULES)

BASE = "Base"
USUAL_HORIZON = 5.0  # years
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
    def horizon(self) -> float:
        return self.values.get("horizon", USUAL_HORIZON)

    def has_figures_of(self, other: "Case") -> bool:
        """Then the two are answers to the same question, and differ only in their depots."""
        return self._figures == other._figures

    @cached_property
    def _figures(self) -> object:
        unlimited = replace(self.instance, max_depots=None)
        return digest(unlimited), unlimited.origin.days_per_year, self.horizon

    def allows(self, depots: frozenset[int]) -> bool:
        few = len(depots) <= self.instance.depot_limit
        return few and self.opened <= depots and not self.closed & depots


class Workbook:
    """A setting yields to a flag, and a flag to a scenario's cell."""

    def __init__(self, path: Path, options: ReadOptions, flags: Values) -> None:
        if not exists(path):
            raise InputError(f"{path}: there is no such file; `study --template FILE` writes one")
        if (horizon := flags.get("horizon")) is not None and not 0 < horizon < 1000:
            raise InputError(f"the horizon must be above 0 and under 1,000 years, not {horizon:g}")
        if not is_tables(path):
            raise InputError(f"{path}: a study needs a workbook, or a folder of CSV files")
        self.name, self._mapping, self._flags = name_of(path), options.mapping or NO_MAP, flags
        base, account = Scenario(BASE, {}, Location(path)), Account(options)
        with in_file(path):
            with account.gathering():
                self._book = reading.Workbook(self.name, sources_in(path), account)
                self._tables, rows = self._book.chosen, []
                if source := self._tables.get("scenarios"):
                    source.use()
                    rows = settings.read_scenarios(source, account)
                cases = []
                for row in (base, *rows):
                    with account.gathering():
                        cases.append(self._case(row))
                origin = cases[0].instance.origin if cases else Origin()
                if any(cost for _, cost in origin.one_off_costs) and not origin.days_per_year:
                    doubt = (
                        "to weigh these against a day's costs, how many delivery days has a year?"
                    )
                    account.ask("the one-off costs", doubt, "--days-per-year", "250")
            account.settle()
        self.plain, *self.cases = cases
        if not any(case.has_figures_of(self.plain) for case in self.cases):
            names = chain([BASE], (f"{BASE} {k}" for k in count(2)))
            name = next(own for own in names if all(case.name != own for case in self.cases))
            self.cases.append(replace(self.plain, name=name))

    def _case(self, scenario: Scenario) -> Case:
        with in_file(scenario.location):
            instance, values = self._book.read(scenario.changes)
            KEEPS.require(instance)
            changes = {name: values[name] for name in scenario.changes}
            values |= {k: v for k, v in self._flags.items() if v is not None and k not in changes}
            ids = Ids((depot.id, depot.name) for depot in instance.depots)
            usual, own = (
                [list(map(str, depots_in(given.get(key) or "", ids))) for key in ("open", "closed")]
                for given in (self._flags, changes)
            )
            opened = [*own[0], *(depot for depot in usual[0] if depot not in own[1])]
            closed = [*own[1], *(depot for depot in usual[1] if depot not in own[0])]
            forced = forced_depots(instance, opened, closed)
        return Case(scenario.name, instance, *forced, values, changes)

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


def on_sites(case: Case, depots: frozenset[int]) -> Case:
    """The same scenario with just these depots, whatever it says of depots itself."""
    others = frozenset(range(len(case.instance.depots))) - depots
    instance = (
        replace(case.instance, max_depots=None) if case.instance.max_depots else case.instance
    )
    return replace(case, instance=instance, opened=depots, closed=others)

"""Refuse bad arguments before any work is done."""

import math
import os
from collections.abc import Collection

from clrp.formats.workbook.ids import Ids
from clrp.problem.instance import Instance
from clrp.problem.origin import CLOSED, MUST_KEEP
from clrp.problem.values import Id, plain_ids
from clrp.runtime.errors import InputError
from verify.catalogue import library

MAX_WORKERS = 256
Source = Instance | str | os.PathLike[str]


def instance_of(source: Source) -> Instance:
    """Wherever an instance is wanted, its name or its path will do."""
    if isinstance(source, Instance):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected an instance, its name or its path, not {source!r:.60}")
    return library.load(source)


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f'unknown {name} "{value}": use {", ".join(choices)}')


def require_seconds(seconds: float | None) -> None:
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"a time limit must be a number of seconds, not {seconds}")


def require_counts(iterations: int | None, seed: int, workers: int) -> None:
    if iterations is not None and iterations < 1:
        raise InputError(f"the iterations must be 1 or more, not {iterations}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"the workers must be 1 to {MAX_WORKERS}, not {workers}")


def forced_depots(
    instance: Instance, opened: Collection[Id], closed: Collection[Id]
) -> tuple[frozenset[int], frozenset[int]]:
    opened, closed = plain_ids(opened) or (), plain_ids(closed) or ()
    ids = Ids((depot.id, depot.name) for depot in instance.depots)
    opened, closed = ([ids[str(name)] for name in names] for names in (opened, closed))
    # A table's statuses hold, unless a depot is named for the opposite.
    opened, closed = (
        [*own, *(depot for depot in instance.origin.marked(status) if depot not in other)]
        for own, other, status in ((opened, closed, MUST_KEEP), (closed, opened, CLOSED))
    )
    position = {str(depot.id): i for i, depot in enumerate(instance.depots)}
    for name in (*opened, *closed):
        if str(name) not in position:
            known = ", ".join(list(position)[:20])
            raise InputError(f'{instance.name} has no depot "{name}": its depots are {known}')
    must, must_not = (frozenset(position[str(name)] for name in ids) for ids in (opened, closed))
    for i in must:
        if i in must_not or instance.depots[i].max_routes == 0:
            raise InputError(f"depot {instance.depots[i].id} cannot be both open and closed")
    if len(must) > instance.depot_limit:
        raise InputError(f"{len(must)} depots must be open, but the limit is {instance.max_depots}")
    return must, must_not


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_workers(workers: int | None) -> int:
    """All cores, unless fewer are asked for."""
    workers = min(cores(), MAX_WORKERS) if workers is None else workers
    require_counts(None, 0, workers)
    return workers

"""How large an instance the solvers take. It is counted before any work on it begins."""

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError

MAX_SITES = 250_000
MAX_DEPOT_PAIRS = 50_000_000  # depots times customers
MAX_RICH_SITES = 6_000
MAX_MATRIX_SITES = 20_000  # for the exact models


def require_solvable_size(instance: Instance) -> None:
    m, n = len(instance.depots), len(instance.customers)
    if m + n > MAX_SITES:
        raise InputError(f"{m + n:,} sites; the solvers' limit is {MAX_SITES:,}")
    if m * n > MAX_DEPOT_PAIRS:
        cause = f"{m:,} depots times {n:,} customers"
        raise InputError(f"{cause} is above the solvers' limit of {MAX_DEPOT_PAIRS:,}")
    if m + n > MAX_RICH_SITES and (later := instance.rules - rules.FIRST_RULES):
        added = " or ".join(rules.in_words(later))
        cause = f"{m + n:,} sites need the search in parts, which cannot keep"
        raise InputError(f"{cause} {added}; with that, the limit is {MAX_RICH_SITES:,}")


def require_matrix_size(sites: int) -> None:
    if sites > MAX_MATRIX_SITES:
        raise InputError(f"{sites:,} sites; the exact models' limit is {MAX_MATRIX_SITES:,}")


def require_provable_size(instance: Instance) -> None:
    require_matrix_size(len(instance.sites))
    require_solvable_size(instance)

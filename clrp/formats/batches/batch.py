"""Instances of one size as arrays, whose first axis counts them."""

import hashlib
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from clrp.formats.batches import tours
from clrp.formats.batches.whole_loads import Loads, recovered
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.tours import Array
from clrp.problem.values import MAX_VALUE
from clrp.runtime.errors import InputError, Question

MAX_INSTANCES = 1_000_000
# The axes of each array, after the first.
AXES: dict[str, tuple[str | int, ...]] = {
    "depot_xy": ("depots", 2),
    "customer_xy": ("customers", 2),
    "demand": ("customers",),
    "vehicle_capacity": (),
    "route_cost": (),
    "depot_capacity": ("depots",),
    "opening_cost": ("depots",),
    "tours": ("length",),
}
_DEFAULTS = {"route_cost": 0.0, "depot_capacity": math.inf, "opening_cost": 0.0, "tours": None}
RESULTS = ("cost", "optimal")  # that a report writes beside the arrays


@dataclass(frozen=True)
class Batch:
    """Depots have the ids 0 to m - 1, and customers follow. Legs are unrounded."""

    arrays: Mapping[str, Array]
    tours: Array | None = None
    has_first_axis: bool = True  # as it was given

    @classmethod
    def of(cls, given: Mapping[str, Any], ignore: Collection[str] = ()) -> "Batch":
        """Raises `InputError`, with the array and the index."""
        _require_names(given, ignore)
        named = (name for name in AXES if name not in ignore and given.get(name) is not None)
        arrays = {name: _as_numbers(name, given[name]) for name in named}
        if lacking := [name for name in AXES if name not in (*arrays, *_DEFAULTS)]:
            found = ", ".join(f'"{name}"' for name in given) or "none"
            raise InputError(f'the array "{lacking[0]}" is missing; the arrays are {found}')
        has_first_axis = arrays["depot_xy"].ndim != 2
        sizes = _sizes(arrays, has_first_axis)
        for name, values in arrays.items():
            _require_values(name, values, sizes["depots"] + sizes["customers"])
        shaped = {}
        for name, axes in AXES.items():
            if (own := arrays.get(name, _DEFAULTS.get(name))) is not None:
                shape = [sizes.get(axis, axis) for axis in ("instances", *axes)]
                shaped[name] = np.broadcast_to(own, list(map(int, shape)))
        given_tours = shaped.pop("tours", None)
        return cls(shaped, given_tours, has_first_axis)

    def __len__(self) -> int:
        return len(self.arrays["demand"])

    def only(self, index: int) -> "Batch":
        """Without its tour."""
        return Batch({name: values[index : index + 1] for name, values in self.arrays.items()})

    def digest(self) -> str:
        content = (np.ascontiguousarray(values, float).tobytes() for values in self.arrays.values())
        shapes = repr([values.shape for values in self.arrays.values()]).encode()
        return hashlib.sha256(b"".join([shapes, *content])).hexdigest()[:24]

    def loads(self, index: int) -> Loads:
        names = ("demand", "vehicle_capacity", "depot_capacity")
        demand, capacity, room = (self.arrays[name][index].astype(float) for name in names)
        return recovered(Loads(demand, float(capacity), room))

    def instance(self, index: int, name: str) -> Instance:
        own, loads = {k: v[index].tolist() for k, v in self.arrays.items()}, self.loads(index)
        depots = zip(
            own["depot_xy"], loads.depot_capacity.tolist(), own["opening_cost"], strict=True
        )
        customers = zip(own["customer_xy"], loads.demand.tolist(), strict=True)
        first = len(own["depot_xy"])
        note = f"its loads are whole numbers that were divided by {loads.divisor}, which is undone"
        return Instance(
            name,
            tuple(Depot(i, x, y, room, cost) for i, ((x, y), room, cost) in enumerate(depots)),
            tuple(Customer(j, x, y, demand) for j, ((x, y), demand) in enumerate(customers, first)),
            loads.vehicle_capacity,
            own["route_cost"],
            notes=(note,) if loads.divisor > 1 else (),
        )


def _require_names(given: Mapping[str, Any], ignore: Collection[str]) -> None:
    """A misspelt capacity, or a rule that we do not keep, would give other optima."""
    doubt = f"nothing uses it, but it could change the answer; the known ones are {', '.join(AXES)}"
    unknown = [name for name in given if name not in (*AXES, *RESULTS, *ignore)]
    if unknown and given.keys() >= AXES.keys() - _DEFAULTS.keys():
        raise InputError.asking(
            [Question(f'the array "{name}"', doubt, ("--ignore", name)) for name in unknown]
        )


def _as_numbers(name: str, given: Any) -> Array:
    if hasattr(given, "detach"):  # a tensor of PyTorch
        given = given.detach().cpu()
    if name == "tours" and isinstance(given, list | tuple):
        with suppress(TypeError, ValueError):  # they may differ in length
            given = tours.padded(given, float)
    with suppress(TypeError, ValueError):
        if (values := np.asarray(given)).dtype.kind in "iuf":
            return values
    raise InputError(f'"{name}" is no array of numbers, with rows of one length')


def _sizes(arrays: Mapping[str, Array], has_first_axis: bool) -> dict[str | int, int]:
    """The first array that has an axis gives its size."""
    sizes: dict[str | int, int] = {2: 2} | ({} if has_first_axis else {"instances": 1})
    for name, values in arrays.items():
        axes = ("instances", *AXES[name]) if has_first_axis else AXES[name]
        if not AXES[name] and values.shape in ((), (1,)):
            continue
        wanted = ", ".join(f"{sizes[a]} {a}" if a in sizes and a != 2 else str(a) for a in axes)
        found = zip(axes, values.shape, strict=False)
        if values.ndim != len(axes) or any(sizes.setdefault(a, size) != size for a, size in found):
            needs = f"({wanted})" if axes else "one number"
            raise InputError(f'"{name}" has the shape {values.shape}, but it should be {needs}')
        if not values.size:
            raise InputError(f'"{name}" has the shape {values.shape}, so it is empty')
    if sizes["instances"] > MAX_INSTANCES:
        raise InputError(f"more than the limit of {MAX_INSTANCES:,} instances")
    return sizes


def _require_values(name: str, values: Array, sites: int) -> None:
    most = np.float64(MAX_VALUE)
    if name == "tours":
        needs = f"a depot or a customer from 0 to {sites - 1}, or {tours.PADDING} for padding"
        is_good = (
            (values >= np.int64(tours.PADDING))
            & (values < np.int64(sites))
            & (values == np.rint(values))
        )
    elif name.endswith("_xy"):
        needs, is_good = "a finite number", np.abs(values) <= most
    elif name == "vehicle_capacity":
        needs, is_good = "a finite number above 0", (values > 0) & (values <= most)
    else:
        needs, is_good = "a finite number of 0 or more", (values >= 0) & (values <= most)
        is_good |= (values == np.inf) & (name == "depot_capacity")
    if not is_good.all():
        index = np.unravel_index(np.argmin(is_good), values.shape)
        place = f"[{', '.join(map(str, index))}]" if index else ""
        shown = "NaN" if np.isnan(values[index]) else values[index]
        raise InputError(f"{name}{place} is {shown}, but it should be {needs}")

"""From clrp-checkpoint/1, which pickled the prover's classes and hashed an instance's `repr`.

Everything here is frozen as that version had it, so that the classes themselves are free to change.
"""

import hashlib
import io
import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clrp.problem.instance import Instance
from milp.checkpoint.files import Checkpoint

FORMAT = "clrp-checkpoint/1"
_FIELDS = {
    "Instance": "depots customers vehicle_capacity route_cost distances matrix cost_per_distance "
    "geographic has_coordinates max_depots max_route_length detour vehicles speed durations "
    "open_routes",
    "Depot": "id x y capacity opening_cost max_routes name window handling_cost",
    "Customer": "id x y demand service name window vehicles other_demands",
    "Vehicle": "id capacity route_cost cost_per_distance count max_duration depots",
}
_KINDS = ("VISITS", "LOAD", "ROUTES", "EDGES_WITHIN", "ENTRIES", "RANK_ONE", "DEPOTS")
_NUMPY = ("dtype", "ndarray", "_reconstruct", "_frombuffer", "scalar")


class _Verbatim(str):
    def __repr__(self) -> str:
        return str(self)


def _as_then(kind: str, owners: Iterable[object]) -> tuple[_Verbatim, ...]:
    names = _FIELDS[kind].split()
    values = (", ".join(f"{name}={getattr(owner, name)!r}" for name in names) for owner in owners)
    return tuple(_Verbatim(f"{kind}({text})") for text in values)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:24]


def identity(instance: Instance) -> str:
    kept = {name: getattr(instance, name) for name in _FIELDS["Instance"].split()}
    kept["depots"] = _as_then("Depot", instance.depots)
    kept["customers"] = _as_then("Customer", instance.customers)
    kept["vehicles"] = _as_then("Vehicle", instance.vehicles)
    tables = (instance.matrix or (), instance.durations or ())
    return _digest(repr((kept, [[list(row) for row in table] for table in tables])))


class _Fields:
    """It stands in for a class that was only its fields."""


class _Tour(tuple[Any, ...]):
    """It takes the attribute `vehicle`, which a plain tuple cannot."""


class _Ordering:
    def __new__(cls, by_time: bool, with_load: bool) -> Any:
        return {"by_time": by_time, "with_load": with_load}


_STAND_INS: dict[str, Any] = {
    **dict.fromkeys(("Columns", "Node", "Neighbourhoods", "Row", "Step", "Trail"), _Fields),
    "Kind": lambda number: _KINDS[number - 1],
    "Family": lambda name: "rank_one" if name == "subset_row" else name,
    "Ordering": _Ordering,
    "TypedTour": _Tour,
}


class _Loader(pickle.Unpickler):
    """A pickle can name any function, so only what a tree was made of may be loaded."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in _NUMPY:
            return super().find_class(module, name)
        if name not in _STAND_INS:
            raise pickle.UnpicklingError(f"it names {module}.{name}")
        return _STAND_INS[name]


class _Pickled(Checkpoint):
    def decoded(self, content: bytes) -> Any:
        try:
            return _Loader(io.BytesIO(content)).load()
        except (pickle.UnpicklingError, AttributeError, EOFError, ImportError) as error:
            raise ValueError(error) from None


def _plain(value: Any) -> Any:
    if isinstance(value, _Fields):
        return {name: _plain(field) for name, field in vars(value).items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple | frozenset) else value


def migrate(root: Path, instance: Instance, question: object, target: Checkpoint) -> None:
    """If `root` holds this proof in the first version. Those files stay as they are."""
    old = _Pickled(root / _digest(f"{identity(instance)} {question}"))
    if (state := old.load()) is None:
        return
    keys = {key for _, key, _ in state["nodes"]} | {trail.stored for trail, _ in state["trails"]}
    moved = {key: target.put(_plain(old.get(key))) for key in keys if key}
    state["nodes"] = [(bound, moved[key], place) for bound, key, place in state["nodes"]]
    state["trails"] = [
        _plain(trail) | {"children": children, "stored": moved.get(trail.stored)}
        for trail, children in state["trails"]
    ]
    state["tours"] = [(list(tour), getattr(tour, "vehicle", 0)) for tour in state["tours"]]
    target.save(state, set(moved.values()))

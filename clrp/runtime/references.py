"""Let compiled code pass a named tuple by its address.

Numba passes one by value, as seven words or more for each array in it. Writing out and then
optimising those calls is most of the time to compile. Once the calls are inlined, the address
disappears, and the machine code is as fast as before.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

Record = TypeVar("Record", bound=tuple[Any, ...] | None)


def by_reference(record: Record) -> Record:
    """It offers the record's fields, and lasts only until the function that made it returns."""
    return record


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Reference({record})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return "Reference", (self.record,)


@register_model(Reference)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.record).get_value_type().as_pointer())


@type_callable(by_reference)
def _type_of_address(_: Any) -> Any:
    return lambda record: record if record == types.none else Reference(record)


@lower_builtin(by_reference, types.BaseNamedTuple)
def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """An empty instruction hands the address on, so that no reading can move before the writing."""
    address = cgutils.alloca_once_value(builder, arguments[0])
    same = ir.FunctionType(address.type, [address.type])
    return builder.asm(same, "", "=r,0,~{memory}", [address], side_effect=True)


@lower_builtin(by_reference, types.none)
def _nothing(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[0]


def _field(kind: Reference, name: str) -> tuple[int, Any]:
    """Its place and its type. A named tuple within is again given by its address."""
    place = kind.record.fields.index(name)
    own = kind.record.types[place]
    return place, Reference(own) if isinstance(own, types.BaseNamedTuple) else own


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _field(kind, name)[1] if name in kind.record.fields else None


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    place, own = _field(kind, name)
    within = cgutils.gep_inbounds(builder, address, 0, place)
    if isinstance(own, Reference):
        return within
    value = _unchanging(builder, within)
    if context.enable_nrt:
        context.nrt.incref(builder, own, value)
    return value


def _unchanging(builder: Any, address: Any) -> Any:
    """Word by word, each marked as constant, so that a write to an array does not reload it."""
    kind = address.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(address)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = kind(ir.Undefined)
    for place in range(len(kind.elements)):
        word = _unchanging(builder, cgutils.gep_inbounds(builder, address, 0, place))
        value = builder.insert_value(value, word, place)
    return value

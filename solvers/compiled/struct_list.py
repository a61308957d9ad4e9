"""A list of structs of different classes, whose methods compiled code calls by index.

    ask = method_of_member("ask", bool)
    ask(structs, k, x)  # in compiled code: structs.members[k].ask(structs.members[k], x)

The members' classes are part of the list's type, and of the type of a struct that holds it. So
only their methods are compiled. An inherited method is compiled once, for the class that has it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from solvers.compiled.jit import IS_UNCOMPILED
from solvers.compiled.struct import CLASSES, Indices, Struct, StructType

_RESULTS: Any = {bool: types.boolean, int: types.int64, float: types.float64, None: types.none}


class StructList(Struct):
    addresses: Indices

    def __init__(self, members: Sequence[Struct]) -> None:
        self.members = list(members)
        self.addresses = np.array([member._address for member in members])
        own, kinds = self._numba_type_, tuple(member._numba_type_ for member in members)
        vars(self)["_numba_type_"] = StructType(own.class_name, own.fields, own.stamp, kinds)

    def __reduce__(self) -> tuple[type, tuple[list[Struct]]]:
        return StructList, (self.members,)


def method_of_member(name: str, result: type | None) -> Callable[..., Any]:
    def in_python(structs: StructList, k: int, *arguments: Any) -> Any:
        return getattr(structs.members[k], name)(structs.members[k], *arguments)

    def typed(typing: Any, structs: StructType, k: Any, *arguments: Any) -> Any:
        rest = types.StarArgTuple(tuple(map(types.unliteral, arguments)))
        return _RESULTS[result](structs, types.intp, rest), lowered

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """A switch on k, with one case for each distinct method."""
        (structs, _, rest), (pointer, k, arguments) = signature.args, values
        addresses = builder.load(builder.bitcast(pointer, pointer.type.as_pointer().as_pointer()))
        member = builder.load(builder.gep(addresses, [k]))
        returned = cgutils.alloca_once(builder, context.get_value_type(signature.return_type))
        end, cases = builder.append_basic_block(), dict[type[Struct], Any]()
        switch = builder.switch(k, end)
        for index, kind in enumerate(structs.members):
            owner = next(one for one in CLASSES[kind.class_name].__mro__ if name in vars(one))
            if owner not in cases:
                cases[owner] = builder.append_basic_block()
            switch.add_case(index, cases[owner])
        for owner, block in cases.items():
            builder.position_at_end(block)
            method, kinds = numba.typeof(owner._methods[name]), (owner._numba_type_, *rest)
            call = context.typing_context.resolve_function_type(method, kinds, {})
            given = [member, *cgutils.unpack_tuple(builder, arguments)]
            value = context.get_function(method, call)(builder, given)
            value = context.cast(builder, value, call.return_type, signature.return_type)
            builder.store(value, returned)
            builder.branch(end)
        builder.position_at_end(end)
        return builder.load(returned)

    return in_python if IS_UNCOMPILED else intrinsic(typed)

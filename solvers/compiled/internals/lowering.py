"""Fewer LLVM instructions for what our code does most. All else is lowered as numba does it.

Compile time grows with their number, and numba spends thirty on `a[i]`, a hundred on a `range`, and
more on counting references. Code that allocates nothing needs no counts, and other code is refused.
"""

import operator
from collections import Counter
from functools import reduce
from typing import Any

from llvmlite.ir import IntType
from numba.core import cgutils, ir, types
from numba.core.lowering import Lower

from solvers.compiled.records import member, record, view

Typed = tuple[Any, types.Type]  # an LLVM value, and numba's type of it

_INTEGER, _ITERATOR = IntType(64), types.range_iter64_type
_MOST_INLINED_BLOCKS = 25
_INDEXING = ("getitem", "static_getitem")
_BORROWING = ("getattr", "build_tuple", "exhaust_iter", "getiter", "iternext", "pair_first")


class Allocates(Exception):
    """The function may make an array, which only numba's own way would free again."""


class Callee(types.Callable, types.Dummy):
    """The type of a function that is lowered in this way too."""


class LeanLower(Lower):
    def init(self) -> None:
        super().init()
        self.context.enable_nrt = False
        # A variable that is assigned only once needs no place on the stack.
        assignments = (one for block in self.blocks.values() for one in block.find_insts(ir.Assign))
        counts = Counter(assignment.target.name for assignment in assignments)
        self._singly_assigned_vars = {name for name, count in counts.items() if count == 1}
        self._unit_ranges: dict[int, list[Any]] = {}  # start and stop, by the id of the range

    def post_lower(self) -> None:
        super().post_lower()
        attributes = self.function.attributes
        if len(self.function.blocks) > _MOST_INLINED_BLOCKS and "alwaysinline" not in attributes:
            attributes.add("noinline")  # or it is optimised again in each caller up the chain

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.SetItem | ir.StaticSetItem):
            kind, index = self.typeof(inst.target.name), _index_of(inst)
            if self._count_indices(kind, index) == getattr(kind, "ndim", None):
                address = self._address(kind, self.loadvar(inst.target.name), index)
                value = self._load_as(inst.value, kind.dtype)
                self.context.pack_value(self.builder, kind.dtype, value, address)
                return
        super().lower_inst(inst)

    def lower_expr(self, resty: types.Type, expr: Any) -> Any:
        found = None
        if expr.op in _INDEXING:
            found = self._item(expr.value, _index_of(expr))
        elif expr.op == "getattr" and expr.attr == "size":
            found = self._member(expr.value, "nitems")
        elif expr.op == "call" and not expr.kws and not expr.vararg:
            found = self._builtin(getattr(self.typeof(expr.func.name), "typing_key", None), expr)
        elif expr.op == "getiter" and resty == _ITERATOR:
            found = self._begin_range(self.loadvar(expr.value.name))
        elif expr.op == "iternext" and self.typeof(expr.value.name) == _ITERATOR:
            found = self._advance_range(self.loadvar(expr.value.name), resty), resty
        if found:
            return self.context.cast(self.builder, *found, resty)
        if self.context.data_model_manager[resty].contains_nrt_meminfo() and self._makes(expr):
            raise Allocates(f"{expr} at {expr.loc.short()}")
        return super().lower_expr(resty, expr)

    def lower_binop(self, resty: types.Type, expr: Any, op: Any) -> Any:
        if op in (operator.pow, operator.ipow):  # only there does a constant operand matter
            exponent = getattr(self.typeof(expr.rhs.name), "literal_value", 0)
            if exponent > 0 and self.typeof(expr.lhs.name) == resty == types.float64:
                return self._power(self.loadvar(expr.lhs.name), exponent)
            return super().lower_binop(resty, expr, op)
        signature, typing = self.fndesc.calltypes[expr], self.context.typing_context
        function = typing.resolve_value_type(op)
        apply = self.context.get_function(
            function, typing.resolve_function_type(function, signature.args, {})
        )
        result = apply(self.builder, list(map(self._load_as, (expr.lhs, expr.rhs), signature.args)))
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def alloca(self, name: str, kind: types.Type) -> Any:
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind), zfill=False)

    def _power(self, base: Any, exponent: int) -> Any:
        """numba's products in numba's order, but not as a loop, which would stop vectorisation."""
        factors = []
        while exponent:
            factors += [base] * (exponent & 1)
            base, exponent = self.builder.fmul(base, base), exponent >> 1
        return reduce(self.builder.fmul, factors)

    def _makes(self, expr: Any) -> bool:
        if expr.op == "call":
            return not isinstance(self.typeof(expr.func.name), Callee)
        if expr.op in _INDEXING and (index := _index_of(expr)):
            parts = _parts(self.typeof(index.name))
            return not all(isinstance(one, types.Integer | types.SliceType) for one in parts)
        return expr.op not in (*_BORROWING, *_INDEXING, "cast", "null", "undef")

    def _load_as(self, variable: ir.Var, kind: types.Type) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)

    def _member(self, array: ir.Var, name: str, *axis: int) -> Typed | None:
        if not isinstance(kind := self.typeof(array.name), types.Array):
            return None
        value = member(self.context, self.builder, kind, self.loadvar(array.name), name, *axis)
        return value, types.intp

    def _builtin(self, function: Any, call: Any) -> Typed | None:
        if function is len:
            return self._member(call.args[0], "shape", 0)
        kind, builder = self.fndesc.calltypes[call].return_type, self.builder
        if function in (min, max) and len(call.args) == 2 and kind in (types.int64, types.float64):
            first, second = (self._load_as(one, kind) for one in call.args)
            compare = builder.icmp_signed if kind == types.int64 else builder.fcmp_ordered
            is_better = compare("<" if function is min else ">", second, first)
            return builder.select(is_better, second, first), kind
        if function is range and len(call.args) < 3 and kind == types.range_state64_type:
            ends = [_INTEGER(0), *(self._load_as(one, types.int64) for one in call.args)][-2:]
            state = record(
                self.context, builder, kind, start=ends[0], stop=ends[1], step=_INTEGER(1)
            )
            self._unit_ranges[id(state)] = ends
            return state, kind
        return None

    def _begin_range(self, state: Any) -> Typed | None:
        if id(state) not in self._unit_ranges:
            return None
        (start, stop), builder = self._unit_ranges[id(state)], self.builder
        current, left = (cgutils.alloca_once(builder, _INTEGER) for _ in range(2))
        builder.store(start, current)
        builder.store(builder.sub(stop, start), left)
        members = {"iter": current, "stop": stop, "step": _INTEGER(1), "count": left}
        return record(self.context, builder, _ITERATOR, **members), _ITERATOR

    def _advance_range(self, iterator: Any, pair: types.Type) -> Any:
        context, builder = self.context, self.builder
        current, step, left = (
            member(context, builder, _ITERATOR, iterator, name)
            for name in ("iter", "step", "count")
        )
        value, count = builder.load(current), builder.load(left)
        builder.store(builder.add(value, step, flags=["nsw"]), current)
        builder.store(builder.sub(count, _INTEGER(1), flags=["nsw"]), left)
        goes_on = builder.icmp_signed(">", count, _INTEGER(0))
        return record(context, builder, pair, first=value, second=goes_on)

    def _item(self, source: ir.Var, index: ir.Var | None) -> Typed | None:
        kind, context, builder = self.typeof(source.name), self.context, self.builder
        if not (count := self._count_indices(kind, index)):
            return None
        array = self.loadvar(source.name)
        address = self._address(kind, array, index)
        if count == kind.ndim:
            return context.unpack_value(builder, kind.dtype, address), kind.dtype
        rest, axes = kind.copy(ndim=kind.ndim - count), range(count, kind.ndim)
        shape = [member(context, builder, kind, array, "shape", axis) for axis in axes]
        return view(context, builder, rest, address, shape), rest

    def _count_indices(self, array: types.Type, index: ir.Var | None) -> int:
        """How many integers pick from a contiguous array of numbers, or 0 for any other case."""
        if self.context.enable_boundscheck:  # which numba's own indexing does
            return 0
        if index is None or not isinstance(array, types.Array) or array.layout != "C":
            return 0
        parts = _parts(self.typeof(index.name))
        is_plain = isinstance(array.dtype, types.Number | types.Boolean) and array.aligned
        return len(parts) * (is_plain and all(isinstance(one, types.Integer) for one in parts))

    def _address(self, kind: types.Array, array: Any, index: Any) -> Any:
        context, builder, given = self.context, self.builder, self.typeof(index.name)
        value, parts, offset = self.loadvar(index.name), _parts(given), None
        places = cgutils.unpack_tuple(builder, value) if parts[0] is not given else [value]
        for axis in range(kind.ndim):
            length = member(context, builder, kind, array, "shape", axis)
            offset = offset and builder.mul(offset, length)
            if axis < len(parts):
                place = self._from_start(places[axis], parts[axis], length)
                offset = builder.add(offset, place) if offset else place
        return builder.gep(member(context, builder, kind, array, "data"), [offset], inbounds=True)

    def _from_start(self, place: Any, kind: Any, length: Any) -> Any:
        builder = self.builder
        place = self.context.cast(builder, place, kind, types.intp)
        if not kind.signed or getattr(kind, "literal_value", -1) >= 0:
            return place
        is_negative = builder.icmp_signed("<", place, place.type(0))
        return builder.select(is_negative, builder.add(place, length), place)


def _index_of(node: Any) -> ir.Var | None:
    return node.index if isinstance(node.index, ir.Var) else node.index_var


def _parts(index: Any) -> list[types.Type]:
    return list(index) if isinstance(index, types.Tuple | types.UniTuple) else [index]

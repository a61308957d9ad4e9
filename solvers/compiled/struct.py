"""State with named fields that Python and compiled code share without copying.

    class Counter(Struct):
        total: float
        history: Vector

    @compiled
    def add(counter: Counter, amount: float) -> None:
        counter.total += amount

A field is an int, float, bool, array or another struct. Compiled code sees a struct as one
pointer, so passing it is free and nothing is reference-counted. It may assign to numbers and
write into arrays; only Python replaces an array or a nested struct, and Python keeps them alive.
A compiled function that the class holds as a static method can be called as `struct.name(...)`.
Attributes without a class-level annotation are Python's alone. Structs pickle and deep-copy.
"""

import ctypes
import inspect
from dataclasses import dataclass
from pathlib import Path
from struct import Struct as Layout
from typing import Annotated, Any, ClassVar, get_args, get_origin

import numba
import numpy as np
from llvmlite.ir import FunctionType
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numpy.typing import NDArray

from solvers.compiled.jit import IS_UNCOMPILED
from solvers.compiled.records import view
from solvers.lineage import fingerprint

# An array field names its dtype and number of axes. The dtype may be a structured one.
Vector = Annotated[NDArray[np.float64], np.float64, 1]
Matrix = Annotated[NDArray[np.float64], np.float64, 2]
Cube = Annotated[NDArray[np.float64], np.float64, 3]
Indices = Annotated[NDArray[np.int64], np.int64, 1]
IndexMatrix = Annotated[NDArray[np.int64], np.int64, 2]
Flags = Annotated[NDArray[np.bool_], np.bool_, 1]
Bits = Annotated[int, np.uint64]

NONE = -1
"""An index that points at nothing."""

_NUMBERS = {int: np.int64, float: np.float64, bool: np.bool_, Bits: np.uint64}
_WORD = 8
CLASSES: dict[str, type["Struct"]] = {}  # by `StructType.class_name`


class StructType(types.Type):
    """numba's view of a struct: each field's type and its first word in the struct's memory."""

    def __init__(
        self,
        class_name: str,
        fields: dict[str, tuple[types.Type, int]],
        stamp: str,
        members: tuple["StructType", ...] = (),
    ) -> None:
        self.class_name, self.fields = class_name, fields
        self.stamp = stamp  # of its methods' sources, so that an edit outdates the cached callers
        self.members = members  # of the `StructList` that it is or holds
        super().__init__(f"{class_name}{list(members) or ''}")

    @property
    def key(self) -> object:
        return self.class_name, tuple(self.fields.items()), self.stamp, self.members

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass
class _NumberField:
    word: int
    dtype: type
    words = 1

    def __post_init__(self) -> None:
        self._layout = Layout(np.dtype(self.dtype).char)
        # Uncompiled, only numpy's floats divide by zero as compiled code does.
        self._as_numpy = IS_UNCOMPILED and self.dtype is np.float64

    def numba_type(self) -> types.Type:
        return numba.from_dtype(np.dtype(self.dtype))

    def __get__(self, struct: "Struct", owner: type) -> Any:
        value = self._layout.unpack_from(struct._memory, _WORD * self.word)[0]
        return np.float64(value) if self._as_numpy else value

    def __set__(self, struct: "Struct", value: Any) -> None:
        self._layout.pack_into(struct._memory, _WORD * self.word, value)


# The next two have no __get__: reading finds the object in the instance's own dictionary.
@dataclass
class _ArrayField:
    """Stored as the address of the data, then the shape."""

    word: int
    name: str
    dtype: np.dtype[Any]
    ndim: int

    @property
    def words(self) -> int:
        return 1 + self.ndim

    def numba_type(self) -> types.Type:
        return types.Array(numba.from_dtype(self.dtype), self.ndim, "C")

    if IS_UNCOMPILED:  # the kernels may read an array that was never assigned

        def __get__(self, struct: "Struct", owner: type) -> Any:
            array = struct.__dict__.get(self.name)
            return np.empty((0,) * self.ndim, self.dtype) if array is None else array

    def __set__(self, struct: "Struct", value: Any) -> None:
        array = np.ascontiguousarray(value, self.dtype)
        if not array.flags.writeable:
            array = array.copy()
        if array.ndim != self.ndim:
            raise TypeError(f"{self.name} needs {self.ndim} axes, not {array.ndim}")
        if IS_UNCOMPILED and self.dtype.names:  # so that a record's fields are attributes
            array = array.view((np.record, self.dtype))
        struct.__dict__[self.name] = array
        struct._memory[self.word : self.word + self.words] = [array.ctypes.data, *array.shape]


@dataclass
class _StructField:
    word: int
    name: str
    kind: type["Struct"]
    words = 1

    def numba_type(self) -> types.Type:
        return self.kind._numba_type_

    def __set__(self, struct: "Struct", value: "Struct") -> None:
        if not isinstance(value, self.kind):
            raise TypeError(f"{self.name} needs a {self.kind.__name__}")
        struct.__dict__[self.name] = value
        struct._memory[self.word] = value._address
        if members := value._numba_type_.members:  # which the class alone does not determine
            own = struct._numba_type_
            fields = own.fields | {self.name: (value._numba_type_, self.word)}
            struct.__dict__["_numba_type_"] = StructType(own.class_name, fields, own.stamp, members)


_Field = _NumberField | _ArrayField | _StructField


def _field(name: str, annotation: Any, word: int) -> _Field:
    if annotation in _NUMBERS:
        return _NumberField(word, _NUMBERS[annotation])
    if get_origin(annotation) is Annotated:
        _, dtype, ndim = get_args(annotation)
        return _ArrayField(word, name, np.dtype(dtype), ndim)
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return _StructField(word, name, annotation)
    raise TypeError(f"a struct cannot hold {name}: {annotation}")


def _compiled_methods(kind: type) -> dict[str, Any]:
    members = {name: one for base in reversed(kind.__mro__) for name, one in vars(base).items()}
    statics = {name: one.__func__ for name, one in members.items() if type(one) is staticmethod}
    return {name: function for name, function in statics.items() if hasattr(function, "py_func")}


class Struct:
    """Numbers start at zero and arrays empty. A nested struct must be assigned before use."""

    _fields: ClassVar[dict[str, _Field]] = {}
    _words: ClassVar[int] = 0
    _methods: ClassVar[dict[str, Any]]
    _numba_type_: ClassVar[StructType]
    _memory: ctypes.Array[ctypes.c_int64]
    _address: int

    def __init_subclass__(cls) -> None:
        cls._fields = dict(cls._fields)
        for name, annotation in inspect.get_annotations(cls).items():
            if get_origin(annotation) is not ClassVar:
                # A subclass may declare a nested struct again, with a narrower type.
                inherited = cls._fields.get(name)
                if inherited and not isinstance(inherited, _StructField):
                    raise TypeError(f"{cls.__name__} already has a field {name}")
                word = inherited.word if inherited else cls._words
                field = cls._fields[name] = _field(name, annotation, word)
                cls._words = max(cls._words, word + field.words)
                setattr(cls, name, field)
        layout = {name: (field.numba_type(), field.word) for name, field in cls._fields.items()}
        name = f"{cls.__module__}.{cls.__qualname__}"
        CLASSES[name] = cls
        methods = cls._methods = _compiled_methods(cls)
        stamp = " ".join(fingerprint(Path(inspect.getfile(f.py_func))) for f in methods.values())
        cls._numba_type_ = StructType(name, layout, stamp)

    def __new__(cls, *args: object, **kwargs: object) -> Any:
        struct = super().__new__(cls)
        struct._memory = (ctypes.c_int64 * cls._words)()
        struct._address = ctypes.addressof(struct._memory)
        return struct

    def __getstate__(self) -> dict[str, Any]:
        derived = "_memory", "_address", "_numba_type_"
        state = {name: value for name, value in vars(self).items() if name not in derived}
        numbers = (k for k, field in self._fields.items() if isinstance(field, _NumberField))
        return state | {name: getattr(self, name) for name in numbers}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)


register_model(StructType)(models.OpaqueModel)


@unbox(StructType)
def _unbox_struct(struct_type: StructType, struct: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr(struct, _interned(c.builder, c.context, "_address"))
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _interned(builder: Any, context: Any, text: str) -> Any:
    """A Python string that is made only once, which saves a tenth of a call's time."""
    module, name = builder.module, f"solvers.{text}"
    if (kept := module.globals.get(name)) is None:
        kept = cgutils.add_global_variable(module, cgutils.voidptr_t, name)
        kept.initializer, kept.linkage = cgutils.voidptr_t(None), "internal"
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(kept))):
        kind = FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t])
        intern = cgutils.get_or_insert_function(module, kind, "PyUnicode_InternFromString")
        builder.store(builder.call(intern, [context.insert_const_string(module, text)]), kept)
    return builder.load(kept)


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct_type: StructType, name: str) -> Any:  # type: ignore[override]
        if method := CLASSES[struct_type.class_name]._methods.get(name):
            return numba.typeof(method)
        return struct_type.fields[name][0] if name in struct_type.fields else None


def _sibling(typing: Any, struct: Any, address: Any) -> Any:
    """The struct at `address`, which must be of the same class as `struct`."""

    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[1], arguments[0].type)

    return struct(struct, types.intp), cast


sibling: Any = intrinsic(_sibling)


def _word_pointer(context: Any, builder: Any, struct: Any, word: int, kind: types.Type) -> Any:
    start = builder.gep(struct, [cgutils.intp_t(_WORD * word)], inbounds=True)
    return builder.bitcast(start, context.get_data_type(kind).as_pointer())


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, struct_type: StructType, struct: Any, name: str) -> Any:
    def load(word: int, kind: types.Type) -> Any:
        pointer = _word_pointer(context, builder, struct, word, kind)
        return context.unpack_value(builder, kind, pointer)

    if name not in struct_type.fields:  # a method, of which its type says all
        return context.get_dummy_value()
    kind, word = struct_type.fields[name]
    if not isinstance(kind, types.Array):
        return load(word, kind)
    shape = [load(word + 1 + axis, types.intp) for axis in range(kind.ndim)]
    pointer = context.get_data_type(kind.dtype).as_pointer()
    return view(context, builder, kind, builder.bitcast(load(word, types.voidptr), pointer), shape)


@lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct_type, value_type), (struct, value) = signature.args, arguments
    kind, word = struct_type.fields[name]
    if isinstance(kind, types.Array | StructType):
        raise TypeError(f"compiled code can write into {name}, but not replace it")
    pointer = _word_pointer(context, builder, struct, word, kind)
    context.pack_value(builder, kind, context.cast(builder, value, value_type, kind), pointer)

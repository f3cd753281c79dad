"""SIMD vectors for numba.

LLVM vectorises only an innermost loop, and then adds up its lanes. With 30 trials in
that loop, the adding costs more than the loop. Explicit vectors let each lane keep a sum
of its own. The plain functions say what each operation means, and run when compilation
is switched off. Nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core.cgutils import get_or_insert_function
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

Vector = Any


def _vector_bytes() -> int:
    """Return the width for the CPU that numba compiles for, which also keys its cache.

    Where registers are narrower than 32 bytes, LLVM splits each vector over several.
    """
    features = config.CPU_FEATURES
    if features is None:
        features = get_host_cpu_features()
    return 64 if config.ENABLE_AVX and "+avx512f" in features.split(",") else 32


VECTOR_BYTES = _vector_bytes()


def load(array: np.ndarray, start: int) -> Vector:
    """Read a vector from a flat array."""
    return array[start : start + VECTOR_BYTES // array.itemsize].copy()


def load_four(array: np.ndarray, start: int) -> Vector:
    """Read a vector of four lanes, for work that has no use for more on any CPU."""
    return array[start : start + 4].copy()


def store(array: np.ndarray, start: int, vector: Vector) -> None:
    """Write a vector to a flat array."""
    array[start : start + len(vector)] = vector


def load_two(array: np.ndarray, start: int) -> tuple[Vector, Vector]:
    """Read two interleaved vectors, such as the parts of complex numbers."""
    both = array[start : start + 2 * VECTOR_BYTES // array.itemsize]
    return both[::2].copy(), both[1::2].copy()


def store_two(array: np.ndarray, start: int, first: Vector, second: Vector) -> None:
    """Write two vectors, interleaved."""
    array[start : start + 2 * len(first)] = np.column_stack([first, second]).ravel()


def fill(like: Vector, value: float) -> Vector:
    """Return a vector with one value in every lane."""
    return np.full_like(like, value)


def root(vector: Vector) -> Vector:
    """Return each lane's square root."""
    return np.sqrt(vector)


def reverse(vector: Vector) -> Vector:
    """Return the lanes in the opposite order."""
    return vector[::-1]


def add_lanes(vector: Vector) -> float:
    """Return the sum of the lanes."""
    return vector.sum()


def above(first: Vector, second: Vector) -> Vector:
    """Return 1 in the lanes where the first is larger, and 0 in the others."""
    return (first > second).astype(first.dtype)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int | None = None) -> None:
        self.dtype = dtype
        self.lanes = lanes or 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype}, {self.lanes})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _compiles(function: Any, arguments: tuple[type, ...], result: Any) -> Any:
    """Teach numba ``function``; ``result`` maps the vector's type to the return type."""

    def infer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
        given = [each for each in (a, b, c, d) if each is not None]
        if len(given) == len(arguments) and all(map(isinstance, given, arguments)):
            return result(a if isinstance(a, _VectorType) else _VectorType(a.dtype))
        return None

    type_callable(function)(lambda context: infer)
    return lower_builtin(function, *arguments)


def _same(vector: _VectorType) -> _VectorType:
    return vector


def _pointer(context: Any, builder: Any, signature: Any, args: Any, count: int) -> Any:
    """Point at ``count`` vectors of ``array[start:]``, as one."""
    array = signature.args[0]
    data = context.make_array(array)(context, builder, args[0]).data
    element = context.get_value_type(array.dtype)
    wide = ir.VectorType(element, count * _VectorType(array.dtype).lanes)
    return builder.bitcast(builder.gep(data, [args[1]]), wide.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
    return builder.shuffle_vector(first, second, mask)


_PLACE = (types.Array, types.Integer)


@_compiles(load, _PLACE, _same)
def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, args, 1), align=1)


def _pointer_to(
    vector: Any, context: Any, builder: Any, signature: Any, args: Any
) -> Any:
    """Point at ``array[start:]`` as a vector of any width."""
    return builder.bitcast(
        _pointer(context, builder, signature, args, 1), vector.as_pointer()
    )


@_compiles(load_four, _PLACE, lambda vector: _VectorType(vector.dtype, 4))
def _load_four(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    return builder.load(_pointer_to(vector, context, builder, signature, args), align=1)


@_compiles(store, (*_PLACE, _VectorType), lambda vector: types.none)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    place = _pointer_to(args[2].type, context, builder, signature, args)
    builder.store(args[2], place, align=1)
    return context.get_dummy_value()


@_compiles(load_two, _PLACE, lambda vector: types.UniTuple(vector, 2))
def _load_two(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    both = builder.load(_pointer(context, builder, signature, args, 2), align=1)
    parts = [
        _shuffle(builder, both, both, range(at, both.type.count, 2)) for at in (0, 1)
    ]
    return context.make_tuple(builder, signature.return_type, parts)


@_compiles(store_two, (*_PLACE, _VectorType, _VectorType), lambda vector: types.none)
def _store_two(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    order = np.arange(2 * args[2].type.count).reshape(2, -1).T.ravel().tolist()
    both = _shuffle(builder, args[2], args[3], order)
    builder.store(both, _pointer(context, builder, signature, args, 2), align=1)
    return context.get_dummy_value()


@_compiles(fill, (_VectorType, types.Number), _same)
def _fill(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = context.cast(builder, args[1], signature.args[1], signature.args[0].dtype)
    first = builder.insert_element(args[0], value, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * first.type.count)


@_compiles(reverse, (_VectorType,), _same)
def _reverse(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _shuffle(builder, args[0], args[0], range(args[0].type.count)[::-1])


@_compiles(add_lanes, (_VectorType,), lambda vector: vector.dtype)
def _add_lanes(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    (vector,) = args
    while (half := vector.type.count // 2) > 0:
        low = _shuffle(builder, vector, vector, range(half))
        high = _shuffle(builder, vector, vector, range(half, 2 * half))
        vector = builder.fadd(low, high)
    return builder.extract_element(vector, ir.IntType(32)(0))


@_compiles(above, (_VectorType, _VectorType), _same)
def _above(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    one, zero = (args[0].type([value] * args[0].type.count) for value in (1.0, 0.0))
    return builder.select(builder.fcmp_ordered(">", *args), one, zero)


def _instruction(name: str) -> Callable[..., Any]:
    # "contract" lets a product and a sum fuse, and changes nothing else.
    return lambda context, builder, signature, args: getattr(builder, name)(
        *args, flags=["contract"]
    )


def _intrinsic(name: str) -> Callable[..., Any]:
    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = signature.args[0]
        shape = ir.FunctionType(args[0].type, [args[0].type])
        full_name = f"llvm.{name}.v{vector.lanes}f{vector.dtype.bitwidth}"
        return builder.call(
            get_or_insert_function(builder.module, shape, full_name), args
        )

    return call


_compiles(abs, (_VectorType,), _same)(_intrinsic("fabs"))
_compiles(root, (_VectorType,), _same)(_intrinsic("sqrt"))
for _function, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _compiles(_function, (_VectorType, _VectorType), _same)(_instruction(_name))

"""A vector of 64 float32 numbers for compiled loops, which LLVM maps to the registers at hand.

Numba does not vectorise a loop that reads and writes rows of one table, and never keeps a row in
registers, so the sampler's inner loops are written with these operations. They exist only inside
compiled functions, on C-contiguous two-dimensional float32 arrays, and check no bounds.

This rests on the internals of Numba and llvmlite, so whatever uses it needs a plain path too.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 64

_intrinsic: Any = intrinsic
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def _shuffle(builder: Any, vector: Any, picks: range | list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(picks)), list(picks))
    return builder.shuffle_vector(vector, vector, mask)


def _address(context: Any, builder: Any, table_type: Any, table: Any, row: Any, column: Any) -> Any:
    if (table_type.dtype, table_type.ndim, table_type.layout) != (types.float32, 2, "C"):
        raise TypeError("lanes need a C-contiguous two-dimensional float32 array")
    array = context.make_array(table_type)(context, builder, table)
    pointer = cgutils.get_item_pointer(context, builder, table_type, array, [row, column])
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@_intrinsic  # type: ignore[untyped-decorator]
def spread(typing: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffle(builder, first, [0] * WIDTH)

    return _LANES(types.float32), emit


@_intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, table, *arguments), align=4)

    return _LANES(table, types.intp, types.intp), emit


@_intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    """Write `table[row, column : column + WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _address(context, builder, table, *arguments[:3]), align=4)
        return context.get_dummy_value()

    return types.none(table, types.intp, types.intp, _LANES), emit


@_intrinsic  # type: ignore[untyped-decorator]
def multiply(typing: Any, first: Any, second: Any) -> Any:
    """`first * second`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*arguments, flags=["contract"])

    return _LANES(_LANES, _LANES), emit


@_intrinsic  # type: ignore[untyped-decorator]
def multiply_add(typing: Any, first: Any, second: Any, third: Any) -> Any:
    """`first * second + third`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(*arguments[:2], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), emit


def _signs_by_byte(builder: Any, bits: Any) -> Any:
    """Without mask registers, it is fastest to look up eight lanes at a time."""
    eight = ir.VectorType(ir.FloatType(), 8)
    word = bits.type
    if (table := builder.module.globals.get("catfp_signs")) is None:
        rows = [eight([(byte >> bit & 1) * 2.0 - 1 for bit in range(8)]) for byte in range(256)]
        table = cgutils.global_constant(builder, "catfp_signs", ir.ArrayType(eight, 256)(rows))
    octets = (builder.and_(builder.lshr(bits, word(at)), word(255)) for at in range(0, WIDTH, 8))
    parts = [builder.load(builder.gep(table, [word(0), octet])) for octet in octets]
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        mask = ir.Constant(ir.VectorType(_INDEX, len(both)), both)
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [builder.shuffle_vector(low, high, mask) for low, high in pairs]
    return parts[0]


@_intrinsic  # type: ignore[untyped-decorator]
def signs(typing: Any, bits: Any) -> Any:
    """1 for each bit that is set, and -1 for each that is not."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "+avx512f" not in context.codegen().magic_tuple()[2]:
            return _signs_by_byte(builder, arguments[0])
        chosen = builder.bitcast(arguments[0], ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(chosen, _VECTOR([1.0] * WIDTH), _VECTOR([-1.0] * WIDTH))

    return _LANES(types.uint64), emit


@_intrinsic  # type: ignore[untyped-decorator]
def total(typing: Any, lanes: Any) -> Any:
    """The sum of the lanes, in a fixed order."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        half = WIDTH // 2
        while half:
            low, high = (_shuffle(builder, vector, range(at, at + half)) for at in (0, half))
            vector = builder.fadd(low, high, flags=["contract"])
            half = half // 2
        return builder.extract_element(vector, _INDEX(0))

    return types.float32(_LANES), emit

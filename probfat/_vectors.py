"""Steps of the hottest loops that numba cannot vectorize by itself, written as plain LLVM for any processor."""

import platform
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from probfat._checks import Array
from probfat._compute import inline_kernel

_PERMUTES = platform.machine().lower() in ("x86_64", "amd64")  # elsewhere a plain loop is the faster one
_LANES = 4
_HALVES = 2 * _LANES  # AVX2 permutes 32-bit halves, not whole doubles


def _holds(kind: Any, element: Any) -> bool:
    return bool(kind.dtype == element and kind.layout == "C")


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _order(pattern: int) -> int:
    """The halves, those of the lanes flagged in `pattern` first, packed in three bits each."""
    halves = sorted(range(_HALVES), key=lambda half: ~pattern >> half // 2 & 1)
    return sum(half << 3 * place for place, half in enumerate(halves))


@intrinsic  # type: ignore[untyped-decorator]
def _compress_lanes(_: Any, values: Any, flags: Any, start: Any, out: Any, kept: Any) -> Any:
    """Write four values from `start` on to `out[kept:]`, the flagged ones first. Returns how many are flagged."""
    if not (_holds(values, types.float64) and _holds(flags, types.uint8) and _holds(out, types.float64)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def pointer(array: int, index: int, vector: Any) -> Any:
            return _pointer(context, builder, signature.args[array], arguments[array], arguments[index], vector)

        word = ir.IntType(32)
        words, marks = ir.VectorType(word, _HALVES), ir.VectorType(ir.IntType(8), _LANES)
        flagged = builder.icmp_unsigned("!=", builder.load(pointer(1, 2, marks), align=1), marks(None))
        pattern = builder.zext(builder.bitcast(flagged, ir.IntType(_LANES)), ir.IntType(64))
        orders = ir.ArrayType(word, 2**_LANES)([word(_order(each)) for each in range(2**_LANES)])
        packed = builder.load(builder.gep(cgutils.global_constant(builder, "orders", orders), [word(0), pattern]))
        # Unpacked by a vector shift: a table of plain indices would be read, and applied, one lane at a time.
        spread = builder.shuffle_vector(builder.insert_element(words(None), packed, word(0)), words(None), words(None))
        order = builder.and_(builder.lshr(spread, words([3 * place for place in range(_HALVES)])), words([7] * _HALVES))
        given = moved = builder.load(pointer(0, 2, words), align=1)
        for place in map(word, range(_HALVES)):
            half = builder.extract_element(given, builder.extract_element(order, place))
            moved = builder.insert_element(moved, half, place)
        builder.store(moved, pointer(3, 4, words), align=8)
        return builder.ctpop(pattern)

    return types.int64(values, flags, types.int64, out, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, values: Any, index: Any) -> Any:
    """A hint to the cache, which is harmless past the end of the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word, place = ir.IntType(32), _pointer(context, builder, values, arguments[0], arguments[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [place.type, word, word, word])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind), [place, *map(word, (0, 2, 1))]
        )

    return types.void(values, types.int64), generate


@inline_kernel
def compress(values: Array, flags: Array, out: Array, kept: int, ahead: int = 0) -> int:
    """Append the flagged `values` to `out[:kept]`, and return the new length. What lies past it is overwritten.

    Meanwhile the values that are `ahead` places further on are fetched from memory.
    """
    vectorized = min(len(values), len(out) - kept) // _LANES * _LANES if _PERMUTES else 0
    for start in range(0, vectorized, _LANES):
        kept += _compress_lanes(values, flags, start, out, kept)
        if ahead:
            _prefetch(values, start + ahead)
    for index in range(vectorized, len(values)):
        if kept < len(out):
            out[np.uint64(kept)] = values[np.uint64(index)]
        kept += flags[np.uint64(index)]
    return kept


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def four_polynomials(_: Any, table: Any, row: Any, degree: Any, x: Any) -> Any:
    """The four polynomials of `table[row]`, which is (degree + 1, 4) with the lowest power first, at x."""
    if not _holds(table, types.float64) or not isinstance(degree, types.IntegerLiteral):
        return None
    terms, result = degree.literal_value + 1, types.UniTuple(types.float64, _LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, numbers = ir.IntType(32), ir.VectorType(ir.DoubleType(), _LANES)
        start = builder.mul(arguments[1], ir.IntType(64)(terms * _LANES))
        powers = _pointer(context, builder, table, arguments[0], start, numbers)
        total, *lower = (builder.load(builder.gep(powers, [word(power)]), align=8) for power in reversed(range(terms)))
        first = builder.insert_element(numbers(None), arguments[3], word(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(word, _LANES)(None))
        for term in lower:
            total = builder.fadd(builder.fmul(total, spread, flags=["contract"]), term, flags=["contract"])
        return context.make_tuple(builder, result, [builder.extract_element(total, word(k)) for k in range(_LANES)])

    return result(table, types.int64, degree, types.float64), generate

"""Steps of the hottest loops that numba cannot vectorize by itself, written in LLVM with a way for any processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8  # values that `greater` and `keep` take at once; a mask has a bit for each, the lowest for the first
_FOUR = 4
_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(LANES)


def _holds(kind: Any, element: Any) -> bool:
    return bool(kind.dtype == element and kind.layout == "C")


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def greater(_: Any, values: Any, first: Any, second: Any) -> Any:
    """The mask of `values[first + lane] > values[second + lane]`. All lanes must lie within the array."""
    if not _holds(values, types.float64):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, *starts = arguments
        left, right = (builder.load(_pointer(context, builder, values, array, at, _DOUBLES), align=8) for at in starts)
        return builder.zext(builder.bitcast(builder.fcmp_ordered(">", left, right), _BITS), _LONG)

    return types.int64(values, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def keep(_: Any, values: Any, start: Any, mask: Any, out: Any, kept: Any) -> Any:
    """Append the lanes from `values[start]` on that are in the mask to `out[:kept]`, and return the new length.

    All of `out[kept : kept + LANES]` may be overwritten, so it must exist. It may overlap the lanes that are read.
    """
    if not (_holds(values, types.float64) and _holds(out, types.float64)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, start, mask, target, kept = arguments
        features = context.codegen().magic_tuple()[2].split(",")
        pack = _pack_at_once if "+avx512f" in features else _pack_by_fours if "+avx2" in features else _pack_one_by_one
        lanes = builder.load(_pointer(context, builder, values, source, start, _DOUBLES), align=8)
        pack(builder, lanes, mask, _pointer(context, builder, out, target, kept, ir.DoubleType()))
        return builder.add(kept, _bits_below(builder, mask, LANES))

    return types.int64(values, types.int64, types.int64, out, types.int64), generate


def _bits_below(builder: Any, mask: Any, lane: int) -> Any:
    return builder.ctpop(builder.and_(mask, _LONG(2**lane - 1)))


def _pack_at_once(builder: Any, lanes: Any, mask: Any, place: Any) -> None:
    flags = builder.bitcast(builder.trunc(mask, _BITS), ir.VectorType(ir.IntType(1), LANES))
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES, _DOUBLES, flags.type])
    compress = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx512.mask.compress.v8f64")
    builder.store(builder.call(compress, [lanes, lanes, flags]), builder.bitcast(place, _DOUBLES.as_pointer()), align=8)


def _order(pattern: int) -> int:
    """The halves of four doubles, those that are flagged in `pattern` first, packed in three bits each."""
    halves = sorted(range(2 * _FOUR), key=lambda half: ~pattern >> half // 2 & 1)
    return sum(half << 3 * place for place, half in enumerate(halves))


def _pack_by_fours(builder: Any, lanes: Any, mask: Any, place: Any) -> None:
    """AVX2 permutes eight 32-bit halves, not whole doubles."""
    words, places = ir.VectorType(_WORD, 2 * _FOUR), range(2 * _FOUR)
    orders = ir.ArrayType(_WORD, 2**_FOUR)([_WORD(_order(pattern)) for pattern in range(2**_FOUR)])
    table = cgutils.global_constant(builder, builder.module.get_unique_name("orders"), orders)
    for first in range(0, LANES, _FOUR):
        four = builder.shuffle_vector(lanes, lanes, ir.VectorType(_WORD, _FOUR)(list(range(first, first + _FOUR))))
        pattern = builder.and_(builder.lshr(mask, _LONG(first)), _LONG(2**_FOUR - 1))
        packed = builder.load(builder.gep(table, [_WORD(0), pattern]))
        # Unpacked by a vector shift: a table of plain indices would be read, and applied, one lane at a time.
        spread = builder.shuffle_vector(builder.insert_element(words(None), packed, _WORD(0)), words(None), words(None))
        order = builder.and_(builder.lshr(spread, words([3 * at for at in places])), words([7] * len(places)))
        given = moved = builder.bitcast(four, words)
        for at in map(_WORD, places):
            moved = builder.insert_element(
                moved, builder.extract_element(given, builder.extract_element(order, at)), at
            )
        target = builder.gep(place, [_bits_below(builder, mask, first)])
        builder.store(moved, builder.bitcast(target, words.as_pointer()), align=8)


def _pack_one_by_one(builder: Any, lanes: Any, mask: Any, place: Any) -> None:
    """Without a branch: a lane that is not kept is overwritten by the next."""
    for lane in range(LANES):
        builder.store(builder.extract_element(lanes, _WORD(lane)), place)
        place = builder.gep(place, [builder.and_(builder.lshr(mask, _LONG(lane)), _LONG(1))])


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, values: Any, index: Any) -> Any:
    """A hint to the cache, which is harmless past the end of the array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place = _pointer(context, builder, values, arguments[0], arguments[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [place.type, _WORD, _WORD, _WORD])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind), [place, *map(_WORD, (0, 2, 1))]
        )

    return types.void(values, types.int64), generate


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def four_polynomials(_: Any, table: Any, row: Any, degree: Any, x: Any) -> Any:
    """The four polynomials of `table[row]`, which is (degree + 1, 4) with the lowest power first, at x."""
    if not _holds(table, types.float64) or not isinstance(degree, types.IntegerLiteral):
        return None
    terms, result = degree.literal_value + 1, types.UniTuple(types.float64, _FOUR)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = ir.VectorType(ir.DoubleType(), _FOUR)
        start = builder.mul(arguments[1], _LONG(terms * _FOUR))
        powers = _pointer(context, builder, table, arguments[0], start, numbers)
        total, *lower = (builder.load(builder.gep(powers, [_WORD(power)]), align=8) for power in reversed(range(terms)))
        first = builder.insert_element(numbers(None), arguments[3], _WORD(0))
        spread = builder.shuffle_vector(first, first, ir.VectorType(_WORD, _FOUR)(None))
        for term in lower:
            total = builder.fadd(builder.fmul(total, spread, flags=["contract"]), term, flags=["contract"])
        return context.make_tuple(builder, result, [builder.extract_element(total, _WORD(k)) for k in range(_FOUR)])

    return result(table, types.int64, degree, types.float64), generate

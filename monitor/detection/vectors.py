"""Two sums of products, written as whole-vector operations for LLVM to fit to the processor.

numba would unroll such short loops instead of vectorising them. A kernel may give them only
contiguous float32 arrays.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from monitor.core.samples import Singles

_SINGLE = ir.FloatType()
_INT = ir.IntType(32)
_LANES = 16  # LLVM is many times slower on a vector whose length is no power of two
_LOOSE = ("contract", "reassoc", "nsz")


def dot(one: Singles, other: Singles, length: int) -> Any:
    """`length` must be a constant."""
    return one.ravel()[:length] @ other.ravel()[:length]


def weigh(inputs: Singles, weights: Singles, outputs: Singles, width: int) -> None:
    """One layer, whose last row is its bias. `width` must be a constant, and a multiple of 16."""
    outputs[:width] = inputs @ weights[:-1] + weights[-1]


def _as_vector(builder: Any, numbers: Any, size: int) -> Any:
    return builder.bitcast(numbers, ir.VectorType(_SINGLE, size).as_pointer())


def _load(builder: Any, numbers: Any, size: int) -> Any:
    return builder.load(_as_vector(builder, numbers, size), align=4)


def _arrays(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """All the arguments but the last, which is the constant."""
    pairs = zip(signature.args[:-1], arguments, strict=False)
    return [context.make_array(kind)(context, builder, array) for kind, array in pairs]


def _dot_type(one: Any, other: Any, length: Any) -> Any:
    return types.float32 if isinstance(length, types.IntegerLiteral) else None


def _dot_code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = signature.args[-1].literal_value
    arrays = _arrays(context, builder, signature, arguments)
    products = builder.fmul(*(_load(builder, each.data, size) for each in arrays), flags=_LOOSE)
    kind = ir.FunctionType(_SINGLE, (_SINGLE, products.type))
    name = f"llvm.vector.reduce.fadd.v{size}f32"
    add_up = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(add_up, (_SINGLE(0), products), fastmath=_LOOSE)


def _weigh_type(inputs: Any, weights: Any, outputs: Any, width: Any) -> Any:
    whole_vectors = isinstance(width, types.IntegerLiteral) and width.literal_value % _LANES == 0
    return types.void if whole_vectors else None


def _weigh_code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = signature.args[-1].literal_value
    values, rows, sums = _arrays(context, builder, signature, arguments)

    def row(number: Any) -> list[Any]:
        start = builder.gep(rows.data, [builder.mul(number, number.type(size))])
        return [_load(builder, at, _LANES) for at in pieces(start)]

    def pieces(start: Any) -> list[Any]:
        return [builder.gep(start, [cgutils.intp_t(at)]) for at in range(0, size, _LANES)]

    totals = [cgutils.alloca_once_value(builder, bias) for bias in row(values.nitems)]
    with cgutils.for_range(builder, values.nitems) as loop:
        value = builder.load(builder.gep(values.data, [loop.index]))
        first = builder.insert_element(ir.VectorType(_SINGLE, _LANES)(None), value, _INT(0))
        copies = builder.shuffle_vector(first, first, ir.VectorType(_INT, _LANES)(None))
        for total, piece in zip(totals, row(loop.index), strict=True):
            product = builder.fmul(copies, piece, flags=_LOOSE)
            builder.store(builder.fadd(builder.load(total), product, flags=_LOOSE), total)
    for total, at in zip(totals, pieces(sums.data), strict=True):
        builder.store(builder.load(total), _as_vector(builder, at, _LANES), align=4)
    return context.get_dummy_value()


type_callable(dot)(lambda _context: _dot_type)
lower_builtin(dot, *[types.Array] * 2, types.IntegerLiteral)(_dot_code)
type_callable(weigh)(lambda _context: _weigh_type)
lower_builtin(weigh, *[types.Array] * 3, types.IntegerLiteral)(_weigh_code)

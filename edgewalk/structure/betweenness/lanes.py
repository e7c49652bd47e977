"""A row of ``LANES`` floats as one value, for use inside kernels.

Rows add, multiply and divide lane by lane. A table is a C-ordered array of rows, and a mask has a
bit for each lane. Numba makes no vector instructions of such short loops, so these operations are
written in LLVM's own portable vectors.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from edgewalk.runtime import inlined
from edgewalk.structure.shortest_paths import Floats

LANES = 16

_CACHE_LINE = 64
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(LANES), LANES)
_PLACES = ir.VectorType(ir.IntType(32), LANES)
_TABLE = types.float64[:, ::1]


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW = _RowType("edgewalk.Row")


@inlined
def new_table(rows: int) -> Floats:
    """An unfilled table whose rows straddle as few cache lines as they can."""
    memory = np.empty(rows * LANES + _CACHE_LINE // 8)
    skipped = -np.int64(memory.ctypes.data) % _CACHE_LINE // 8
    return memory[skipped : skipped + rows * LANES].reshape(rows, LANES)


def _operation(signature: Any, write: Any) -> Any:
    """A function for kernels, whose instructions come from ``write(builder, *arguments)``."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, value).data if kind == _TABLE else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        return write(builder, *values)

    # Numba reads the number of arguments from the function that gives the types.
    typers = (
        lambda context, first: (signature, generate),
        lambda context, first, second: (signature, generate),
        lambda context, first, second, third: (signature, generate),
    )
    return extending.intrinsic(typers[len(signature.args) - 1])


def _address(builder: Any, table: Any, index: Any) -> Any:
    first = builder.gep(table, [builder.mul(index, index.type(LANES))])
    return builder.bitcast(first, _FLOATS.as_pointer())


def _load(builder: Any, table: Any, index: Any) -> Any:
    return builder.load(_address(builder, table, index), align=8)


def _store(builder: Any, table: Any, index: Any, row: Any) -> None:
    builder.store(row, _address(builder, table, index), align=8)


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.VectorType(value.type, LANES)(None)
    first = builder.insert_element(blank, value, _PLACES.element(0))
    return builder.shuffle_vector(first, blank, _PLACES(None))


def _choose(builder: Any, mask: Any, row: Any, otherwise: Any) -> Any:
    bits = builder.and_(_spread(builder, mask), _BITS([1 << lane for lane in range(LANES)]))
    return builder.select(builder.icmp_unsigned("!=", bits, _BITS(None)), row, otherwise)


def _total(builder: Any, row: Any) -> Any:
    for halving in range(1, LANES.bit_length()):
        partners = _PLACES([lane ^ (LANES >> halving) for lane in range(LANES)])
        row = builder.fadd(row, builder.shuffle_vector(row, row, partners))
    return builder.extract_element(row, _PLACES.element(0))


def _define_operator(symbol: Any, write: Any) -> None:
    extending.type_callable(symbol)(
        lambda context: lambda left, right: _ROW if left == right == _ROW else None
    )
    extending.lower_builtin(symbol, _ROW, _ROW)(
        lambda context, builder, signature, rows: write(builder, *rows)
    )


extending.register_model(_RowType)(
    lambda manager, kind: extending.models.PrimitiveModel(manager, kind, _FLOATS)
)
_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)

load = _operation(_ROW(_TABLE, types.int64), _load)
store = _operation(types.void(_TABLE, types.int64, _ROW), _store)
spread = _operation(_ROW(types.float64), _spread)
"""One number in every lane."""
choose = _operation(_ROW(types.uint16, _ROW, _ROW), _choose)
"""The first row in the lanes of a mask, and the second in the others."""
total = _operation(types.float64(_ROW), _total)

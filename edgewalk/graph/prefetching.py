"""Let a kernel ask the processor for an array's element some time before it reads it."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    element = cgutils.get_item_pointer(context, builder, signature.args[0], array, [index])
    address = builder.bitcast(element, cgutils.voidptr_t)
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    for_reading, into_every_cache, of_data = word(0), word(3), word(1)
    builder.call(function, [address, for_reading, into_every_cache, of_data])


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    return types.void(array, index), _generate


prefetch = cast(Callable[[Any, Any], None], intrinsic(_prefetch))

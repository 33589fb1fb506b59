"""Two machine instructions that Numba does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _add_at(typing_context: Any, array: Any, index: Any, terms: Any) -> Any:
    """In a kernel, ``array[index : index + len(terms)] += terms`` as a single vector addition.

    ``array`` is flat float64 and ``terms`` a tuple of floats. Bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector_type = ir.VectorType(ir.DoubleType(), len(terms))
        vector = ir.Constant(vector_type, ir.Undefined)
        for i in range(len(terms)):
            term = builder.extract_value(arguments[2], i)
            vector = builder.insert_element(vector, term, ir.IntType(32)(i))
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), vector_type.as_pointer())
        builder.store(builder.fadd(builder.load(place, align=8), vector), place, align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.UniTuple(types.float64, len(terms))), generate


def _fetch(typing_context: Any, array: Any, index: Any) -> Any:
    """In a kernel, start loading an element of a flat array that will soon be added to."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        # For writing, into the nearest cache, and data rather than code.
        how = [ir.IntType(32)(flag) for flag in (1, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in (place, *how)])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [place.type], kind), [place, *how]
        )
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


add_at: Any = intrinsic(_add_at)
fetch: Any = intrinsic(_fetch)

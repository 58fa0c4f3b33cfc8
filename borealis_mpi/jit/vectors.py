"""Portable LLVM vectors as numba values.

A vector has as many lanes as its `width` argument has bits. Arithmetic works lane by lane, and a
scalar operand is repeated in every lane. A comparison gives an integer mask with one bit a lane.
"""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from borealis_mpi.jit.internals import has_avx2, has_mask_registers

Lanes = Any  # how kernels annotate a vector
_BIT, _INT32 = ir.IntType(1), ir.IntType(32)
_AVX2_BITS = 256


class Vector(types.Type):
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector({element} x {lanes})")


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> np.ndarray:
    """They start on a cache line, so that no vector straddles two."""
    if not (count := math.prod(shape) * np.dtype(dtype).itemsize):
        return np.zeros(shape, dtype)
    memory = np.zeros(count + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + count].view(dtype).reshape(shape)


def _members(builder: Any, values: Any) -> list[Any]:
    """Of a tuple."""
    return [builder.extract_value(values, index) for index in range(len(values.type))]


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _is_real(vector: Vector) -> bool:
    return isinstance(vector.element, types.Float)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, given, vector.element)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, vector.lanes), None))


def _operands(context: Any, builder: Any, signature: Any, values: Any, skip: int = 0) -> list[Any]:
    vector = signature.args[skip]
    pairs = zip(values[skip:], signature.args[skip:], strict=True)
    return [_as_vector(context, builder, value, given, vector) for value, given in pairs]


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(vector).as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any, width: Any) -> Any:
    """The lanes from a flat index of a contiguous array."""
    vector = Vector(array.dtype, width.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, vector), align=1)

    return vector(array, start, width), emit


def in_words(values: np.ndarray) -> np.ndarray:
    """For `load_repeated`. Narrow values are repeated to fill 32 bits."""
    return values.repeat(4 // values.itemsize) if values.itemsize < 4 else values


def _hidden(builder: Any, value: Any, register: str) -> Any:
    """The same value, of which the optimiser knows nothing."""
    call = builder.asm(ir.FunctionType(value.type, [value.type]), "", f"={register},0", [value], False)
    call.attributes.add("readnone")
    return call


def _repeated_word(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    """On AVX2 a load repeats a word at no cost, but the optimiser would rather shuffle a register."""
    if has_mask_registers() or not has_avx2():
        return _as_vector(context, builder, value, given, vector)
    count = min(_AVX2_BITS // vector.element.bitwidth, vector.lanes)
    part = _hidden(builder, _as_vector(context, builder, value, given, Vector(vector.element, count)), "x")
    return builder.shuffle_vector(part, part, _constants(_INT32, [*range(count)] * (vector.lanes // count)))


@intrinsic
def load_repeated(_: Any, array: Any, index: Any, width: Any) -> Any:
    """One value of an array that is `in_words`. A word is quicker to repeat than its half."""
    vector, bits = Vector(array.dtype, width.bitwidth), max(array.dtype.bitwidth, 32)
    words = Vector(types.Integer.from_bitwidth(bits), vector.lanes * array.dtype.bitwidth // bits)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        first = builder.bitcast(data, ir.IntType(bits).as_pointer())
        word = builder.load(builder.gep(first, [context.cast(builder, values[1], index, types.intp)]))
        repeated = _repeated_word(context, builder, word, words.element, words)
        return builder.bitcast(repeated, context.get_value_type(vector))

    return vector(array, index, width), emit


@intrinsic
def store(_: Any, array: Any, start: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)
        return context.get_dummy_value()

    return (types.none(array, start, vector), emit) if array.dtype == vector.element else None


@intrinsic
def repeat(_: Any, scalar: Any, width: Any) -> Any:
    vector = Vector(scalar, width.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], scalar, vector)

    return vector(scalar, width), emit


@intrinsic
def convert(_: Any, vector: Any, element: Any) -> Any:
    """Signed lanes as another type. A narrower integer keeps the low bits."""
    result = Vector(element.dtype, vector.lanes)
    growth = result.element.bitwidth - vector.element.bitwidth
    if _is_real(vector) != _is_real(result):
        instruction = "fptosi" if _is_real(vector) else "sitofp"
    elif _is_real(vector):
        instruction = "fpext" if growth > 0 else "fptrunc"
    else:
        instruction = "sext" if growth > 0 else "trunc"

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(result))

    return result(vector, element), emit


@intrinsic
def reinterpret(_: Any, vector: Any, element: Any) -> Any:
    result = Vector(element.dtype, vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vector, element), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.trunc(values[0], ir.IntType(chosen.lanes))
        condition = builder.bitcast(bits, ir.VectorType(_BIT, chosen.lanes))
        return builder.select(condition, *_operands(context, builder, signature, values, skip=1))

    return chosen(mask, chosen, otherwise), emit


def _is_paired(vector: Vector) -> bool:
    return vector.element.bitwidth == 16 and vector.lanes == 32 and not has_mask_registers()


@intrinsic
def masked(_: Any, word: Any, vector: Any) -> Any:
    """Zero in the lanes whose bit is clear in the word, or in any of a tuple of words.

    The lanes of a sum of these must be put `in_order`.

    Without mask registers, the quickest way to a mask is to repeat the word as it lies in memory. A 16-bit
    lane then sees only half of it, so lanes i and i + 16 lie side by side.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, element = vector.lanes, ir.IntType(vector.element.bitwidth)
        given = [(values[0], word)]
        if isinstance(word, types.BaseTuple):
            given = [*zip(_members(builder, values[0]), word, strict=True)]
        if has_mask_registers():
            whole = reduce(builder.and_, (context.cast(builder, *each, types.uint64) for each in given))
            condition = builder.bitcast(builder.trunc(whole, ir.IntType(lanes)), ir.VectorType(_BIT, lanes))
        else:
            share = 2 if _is_paired(vector) else 1
            words = Vector(types.Integer.from_bitwidth(element.width * share, False), lanes // share)
            own = _constants(element, [1 << lane // share for lane in range(lanes)])
            each_repeated = (_repeated_word(context, builder, *each, words) for each in given)
            repeated = builder.bitcast(reduce(builder.and_, each_repeated), own.type)
            condition = builder.icmp_unsigned("==", builder.and_(repeated, own), own)
        return builder.select(condition, values[1], ir.Constant(values[1].type, None))

    return vector(word, vector), emit


@intrinsic
def in_order(_: Any, vector: Any) -> Any:
    """See `masked`. Lanes of 16 bits come out 32 wide."""
    result = Vector(types.int32, vector.lanes) if vector.element.bitwidth == 16 else vector

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not _is_paired(vector):
            return values[0] if result == vector else builder.sext(values[0], context.get_value_type(result))
        half = _constants(_INT32, [16] * 16)
        pairs = builder.bitcast(values[0], half.type)
        low, high = builder.ashr(builder.shl(pairs, half), half), builder.ashr(pairs, half)
        return builder.shuffle_vector(low, high, _constants(_INT32, list(range(32))))

    return result(vector), emit


def _constants(element: Any, values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(element, len(values)), values)


def _extreme(relation: str) -> Any:
    @intrinsic
    def choose(_: Any, vector: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            left, right = _operands(context, builder, signature, values)
            compare = getattr(builder, _pick(vector, "icmp_signed", "icmp_unsigned", "fcmp_ordered"))
            return builder.select(compare(relation, left, right), left, right)

        return vector(vector, other), emit

    return choose


larger, smaller = _extreme(">"), _extreme("<")


def _call_on_reals(function: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector, kind = signature.return_type, context.get_value_type(signature.return_type)
    name = f"llvm.{function}.v{vector.lanes}f{vector.element.bitwidth}"
    declared = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind, [kind] * len(values)))
    return builder.call(declared, _operands(context, builder, signature, values))


@intrinsic
def multiply_add(_: Any, vector: Any, factor: Any, addend: Any) -> Any:
    """Fused where the processor can."""
    return vector(vector, factor, addend), partial(_call_on_reals, "fmuladd")


@intrinsic
def ceiling(_: Any, vector: Any) -> Any:
    return vector(vector), partial(_call_on_reals, "ceil")


@intrinsic
def sign_bits(_: Any, vector: Any) -> Any:
    """Of whole lanes, as a mask. Without mask registers, eight at a time need no shuffles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, count = ir.IntType(64)(0), vector.lanes if has_mask_registers() else 8
        for first in range(0, vector.lanes, count):
            part = builder.shuffle_vector(
                values[0], values[0], _constants(_INT32, [*range(first, first + count)])
            )
            bits = builder.bitcast(
                builder.icmp_signed("<", part, ir.Constant(part.type, None)), ir.IntType(count)
            )
            word = builder.or_(word, builder.shl(builder.zext(bits, word.type), word.type(first)))
        return word

    return types.int64(vector), emit


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The index of the lowest set bit of a nonzero mask."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], _BIT(1))

    return types.int64(types.int64), emit


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return types.int64(types.int64), emit


@intrinsic
def following(_: Any, index: Any) -> Any:
    """index + 1, hidden from the optimiser, whose unrolling makes a short loop slower."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _hidden(builder, builder.add(values[0], values[0].type(1)), "r")

    return types.uint64(types.uint64), emit


@intrinsic
def call_address(_: Any, address: Any, arguments: Any) -> Any:
    """Call an `addressable` kernel. The tuple must have exactly the types that it was compiled for."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(context.get_value_type(types.none), [*map(context.get_value_type, arguments)])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), _members(builder, values[1]))

    return types.none(address, arguments), emit


@intrinsic
def call_c(_: Any, address: Any, arguments: Any) -> Any:
    """Call a C function that returns an int. The tuple holds its arguments, each a word wide."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_INT32, [*map(context.get_value_type, arguments)])
        words = _members(builder, values[1])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), words)

    return types.int32(address, arguments), emit


def _define(symbol: Any, emit: Callable[..., Any], result: Any = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) and (left == right or isinstance(right, types.Number)):
            return result or left
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, signature.args[0], *_operands(context, builder, signature, values))

    type_callable(symbol)(lambda _: typer)
    lower_builtin(symbol, Vector, Vector)(lower)
    lower_builtin(symbol, Vector, types.Number)(lower)


def _pick(vector: Vector, signed: str, unsigned: str, real: str) -> str:
    return real if _is_real(vector) else signed if vector.element.signed else unsigned


def _arithmetic(signed: str, unsigned: str, real: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
        return getattr(builder, _pick(vector, signed, unsigned, real))(left, right)

    return emit


def _comparison(relation: str) -> Callable[..., Any]:
    def emit(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
        compare = getattr(builder, _pick(vector, "icmp_signed", "icmp_unsigned", "fcmp_ordered"))
        bits = compare(relation, left, right)
        return builder.zext(builder.bitcast(bits, ir.IntType(vector.lanes)), ir.IntType(64))

    return emit


for _symbol, _instructions in {
    operator.add: ("add", "add", "fadd"),
    operator.sub: ("sub", "sub", "fsub"),
    operator.mul: ("mul", "mul", "fmul"),
    operator.truediv: ("", "", "fdiv"),
    operator.and_: ("and_", "and_", ""),
    operator.or_: ("or_", "or_", ""),
    operator.xor: ("xor", "xor", ""),
    operator.lshift: ("shl", "shl", ""),
    operator.rshift: ("ashr", "lshr", ""),
}.items():
    _define(_symbol, _arithmetic(*_instructions))
for _symbol, _relation in {operator.lt: "<", operator.gt: ">", operator.eq: "=="}.items():
    _define(_symbol, _comparison(_relation), types.int64)

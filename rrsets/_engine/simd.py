"""The vector instructions that the kernels are built from.

They are written on LLVM's vector types, which compile to AVX-512, AVX2, NEON or whatever else the
processor has. They read past what Numba can check, so callers pad their arrays.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

WORD = 64
"""Worlds in a word, a bit to each."""

CHUNK = 16
"""Edges whose coins are flipped together in one world."""

MULTIPLIERS = (0x21F0AAAD, 0x735A2D97)
SHIFTS = (16, 15)

as_int64 = cast(Callable[[int | np.uint64], int], np.int64)
"""Numba compiles a helper anew for each type of argument, and a literal has a type of its own."""

unsigned = np.uint64
"""Numba tests a signed index for being negative, which slows a short loop. This is unsigned."""

_I32, _I64 = ir.IntType(32), ir.IntType(64)

_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, lanes), None))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, lanes: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), lanes)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _load(context: Any, builder: Any, kind: Any, array: Any, offset: Any, lanes: int) -> Any:
    return builder.load(_pointer(context, builder, kind, array, offset, lanes), align=4)


def _coins(builder: Any, keys: Any, other_key: Any) -> Any:
    """The coins of `diffusion/models.py`, one to a lane."""
    lanes = keys.type.count
    mixed = builder.add(keys, _splat(builder, other_key, lanes))
    for shift, multiplier in zip(SHIFTS, MULTIPLIERS, strict=True):
        mixed = builder.xor(mixed, builder.lshr(mixed, _splat(builder, _I32(shift), lanes)))
        mixed = builder.mul(mixed, _splat(builder, _I32(multiplier), lanes))
    return mixed


def _at_most(builder: Any, coins: Any, thresholds: Any) -> Any:
    """A bit for each lane, packed into the low bits of a word."""
    lanes = coins.type.count
    live = builder.bitcast(builder.icmp_unsigned("<=", coins, thresholds), ir.IntType(lanes))
    return live if lanes == WORD else builder.zext(live, _I64)


@intrinsic
def toss(_: Any, world_key: Any, key: Any) -> Any:
    """One coin in one world, as a number below 2³²."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        coins = _coins(builder, _splat(builder, args[0], 1), args[1])
        return builder.zext(builder.extract_element(coins, _I32(0)), _I64)

    return types.int64(types.uint32, types.uint32), generate


@intrinsic
def flip_worlds(_: Any, world_keys: Any, key: Any, threshold: Any, low: Any) -> Any:
    """One edge in 64 worlds: bit i says whether it is live in the world of `world_keys[i]`.

    A `low` of None stands for 0, and costs nothing.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        keys = _load(context, builder, world_keys, args[0], _I64(0), WORD)
        coins = _coins(builder, keys, args[1])
        if low != types.none:
            coins = builder.sub(coins, _splat(builder, args[3], WORD))
        return _at_most(builder, coins, _splat(builder, args[2], WORD))

    return types.uint64(world_keys, types.uint32, types.uint32, low), generate


@intrinsic
def flip_edges(_: Any, keys: Any, thresholds: Any, lows: Any, first: Any, world_key: Any) -> Any:
    """A chunk of edges in one world: bit i says whether edge `first + i` is live."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        coins = _coins(builder, _load(context, builder, keys, args[0], args[3], CHUNK), args[4])
        if lows != types.none:
            coins = builder.sub(coins, _load(context, builder, lows, args[2], args[3], CHUNK))
        limits = _load(context, builder, thresholds, args[1], args[3], CHUNK)
        return _at_most(builder, coins, limits)

    return types.uint64(keys, thresholds, lows, types.int64, types.uint32), generate


@intrinsic
def add_to_worlds(_: Any, totals: Any, first: Any, worlds: Any, amount: Any) -> Any:
    """Add `amount` to `totals[first + i]` for each bit i of `worlds`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, totals, args[0], args[1], WORD)
        old = builder.load(pointer, align=4)
        add = builder.fadd if isinstance(totals.dtype, types.Float) else builder.add
        chosen = builder.bitcast(args[2], ir.VectorType(ir.IntType(1), WORD))
        new = builder.select(chosen, add(old, _splat(builder, args[3], WORD)), old)
        builder.store(new, pointer, align=4)

    return types.void(totals, types.int64, types.uint64, totals.dtype), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an entry to be brought into the cache. It is only a hint, and can't fail."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        byte = ir.IntType(8).as_pointer()
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), byte)
        kind = ir.FunctionType(ir.VoidType(), [byte, _I32, _I32, _I32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(hint, [address, _I32(0), _I32(3), _I32(1)])  # to read, to keep, as data

    return types.void(array, types.int64), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.trunc(builder.cttz(args[0], ir.IntType(1)(1)), _I32)

    return types.uint32(types.uint64), generate


@intrinsic
def leading_zeros(_: Any, number: Any) -> Any:
    """The zeros above the highest set bit of a 32-bit number."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], ir.IntType(1)(0))

    return types.uint32(types.uint32), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.uint64), generate

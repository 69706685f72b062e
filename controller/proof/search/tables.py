"""Lets numpy apply plain functions to whole arrays: values become numbers, and functions become tables.

A table is filled only as it is asked, so each function runs once for each distinct argument.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio
_PLACED_AT_ONCE = 1 << 20


def with_room(array: NDArray[Any], rows: int) -> NDArray[Any]:
    if rows <= len(array):
        return array
    larger = np.zeros((rows + rows // 2, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class Pool:
    """Numbers Python values, from 0, in the order in which they come."""

    def __init__(self, *first: Hashable) -> None:
        self.values: list[Any] = list(first)
        self._numbers = {value: number for number, value in enumerate(first)}

    def number(self, value: Hashable) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Index:
    """Numbers 64-bit keys likewise. It is a hash table in which a key tries slots at ever longer strides."""

    def __init__(self) -> None:
        self.count = 0
        self.keys: Numbers = np.zeros(1, np.int64)
        self._slots = np.full(2, -1, np.int32)

    @property
    def bytes(self) -> int:
        return self.keys.nbytes + self._slots.nbytes

    def pairs(self, first: Numbers, second: Numbers) -> Numbers:
        return self.numbers(first << 32 | second)

    def numbers(self, keys: Numbers) -> Numbers:
        self._make_room(self.count + len(keys))
        slots = self._home(keys)
        found = self._slots.take(slots).astype(np.int64)
        waiting = np.flatnonzero((found < 0) | (self.keys.take(found) != keys))
        slots, stride = slots.take(waiting), 0
        while len(waiting):
            wanted = keys.take(waiting)
            if len(free := np.flatnonzero(self._slots.take(slots) < 0)):
                self._add(slots.take(free), wanted.take(free))
            found[waiting] = there = self._slots.take(slots)
            missed = np.flatnonzero(self.keys.take(there) != wanted)
            stride += 1
            waiting, slots = waiting.take(missed), (slots.take(missed) + stride) & len(self._slots) - 1
        return found

    def _add(self, slots: Numbers, keys: Numbers) -> None:
        """Of several keys that want one slot, one gets it."""
        self._slots[slots] = places = np.arange(len(slots))
        has_won = self._slots[slots] == places
        count = self.count + np.count_nonzero(has_won)
        self._slots[slots[has_won]] = np.arange(self.count, count)
        self.keys[self.count : count], self.count = keys[has_won], int(count)

    def _home(self, keys: Numbers) -> Numbers:
        mixed = keys.view(np.uint64) * _SCATTER
        mixed ^= mixed >> np.uint64(29)
        mixed *= _SCATTER
        return (mixed >> np.uint64(65 - len(self._slots).bit_length())).view(np.int64)

    def _make_room(self, count: int) -> None:
        self.keys = with_room(self.keys, count)
        if (needed := count + count // 2) <= len(self._slots):
            return
        del self._slots  # first, so that the old and the new are never held together
        self._slots = np.full(1 << needed.bit_length(), -1, np.int32)
        for first in range(0, self.count, _PLACED_AT_ONCE):
            self._place(np.arange(first, min(first + _PLACED_AT_ONCE, self.count)))

    def _place(self, waiting: Numbers) -> None:
        slots, stride = self._home(self.keys[waiting]), 0
        while len(waiting):
            is_free = self._slots[slots] < 0
            self._slots[slots[is_free]] = waiting[is_free]
            missed = self._slots[slots] != waiting
            stride += 1
            waiting, slots = waiting[missed], (slots[missed] + stride) & len(self._slots) - 1


class Grid:
    """Numbers pairs as an `Index` does. It has a place for every pair, so it is quicker where they are few."""

    def __init__(self) -> None:
        self.count = 0
        self.keys: Numbers = np.zeros(0, np.int64)
        self._places = np.zeros((0, 0), np.int32)

    @property
    def bytes(self) -> int:
        return self.keys.nbytes + self._places.nbytes

    def pairs(self, first: Numbers, second: Numbers) -> Numbers:
        self._make_room(int(first.max(initial=0)), int(second.max(initial=0)))
        places = first * self._places.shape[1] + second
        found = self._places.take(places)
        if found.min(initial=0) < 0:
            new = np.unique((first << 32 | second)[found < 0])
            self._places[np.divmod(new, 1 << 32)] = np.arange(self.count, self.count + len(new))
            self.keys = with_room(self.keys, self.count + len(new))
            self.keys[self.count : self.count + len(new)] = new
            self.count += len(new)
            found = self._places.take(places)
        return found.astype(np.int64)

    def _make_room(self, *largest: int) -> None:
        sizes = zip(self._places.shape, largest, strict=True)
        more = [(0, 0 if most < size else most + 1 + most // 4 - size) for size, most in sizes]
        if any(extra for _, extra in more):
            self._places = np.pad(self._places, more, constant_values=-1)


class Column:
    """A function of one value from a pool, which gives a number or a row of them."""

    def __init__(
        self, function: Callable[[Any], Any], pool: Pool, width: int = 0, kind: type = np.int64
    ) -> None:
        self._function = function
        self._pool = pool
        self._rows: NDArray[Any] = np.zeros((0, width) if width else 0, kind)
        self._known = np.zeros(0, np.bool_)

    def __call__(self, numbers: Numbers) -> NDArray[Any]:
        values = self._pool.values
        self._rows, self._known = with_room(self._rows, len(values)), with_room(self._known, len(values))
        if not (is_known := self._known.take(numbers)).all():
            new = np.unique(numbers[~is_known])
            self._rows[new] = [self._function(values[number]) for number in new.tolist()]
            self._known[new] = True
        return self._rows.take(numbers, axis=0)


class MoveTable:
    """A function of two numbers, which gives `width` numbers."""

    def __init__(
        self, function: Callable[[int, int], Sequence[int]], width: int, index: Index | Grid | None = None
    ) -> None:
        self._function = function
        self._index = index or Index()
        self._rows = np.zeros((0, width), np.int32)

    @property
    def bytes(self) -> int:
        return self._index.bytes + self._rows.nbytes

    def __call__(self, first: Numbers, second: Numbers) -> list[Numbers]:
        """One array for each of the function's results."""
        index, known = self._index, self._index.count
        numbers = index.pairs(first, second)
        if new := index.keys[known : index.count].tolist():
            self._rows = with_room(self._rows, index.count)
            self._rows[known : index.count] = [self._function(*divmod(key, 1 << 32)) for key in new]
        return list(self._rows.take(numbers, axis=0).T.astype(np.int64, order="C"))

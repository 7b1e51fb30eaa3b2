"""Random numbers from a counter, so that any part of a simulation can be made on its own.

The n-th number is the SplitMix64 hash of n, so there is no state to share between threads. A cell of a discrete law
is drawn in constant time by Walker's alias method: a cell is chosen uniformly, and is kept with its tabulated chance
or else replaced by its alias. The manual's page is docs/explanation/design-loads.md, under "The engine".
"""

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.compiled import compiled, inner

NORMAL_SCORES = special.ndtri((np.arange(512) + 0.5) / 512)
"""Equally likely normal scores, for speeds and axle layouts. They stop at 3.1, as real vehicles' do."""
_LOW, _HIGH = 20, 43
"""How the 63 bits of a random number are divided, and those of an alias table's entry."""
_LOW_MASK, _HIGH_MASK = 2**_LOW - 1, 2**_HIGH - 1


@inner
def random_bits(counter: int) -> int:
    """63 of them."""
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inner
def uniform(counter: int) -> float:
    return (random_bits(counter) >> 10) * 2.0**-53


@inner
def normal_score(bits: int) -> float:
    """From the lowest 9 bits."""
    return NORMAL_SCORES[bits & (len(NORMAL_SCORES) - 1)]


@inner
def count_below(ascending: Floats, value: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


@inner
def pick(table: Ints, first: int, size: int, bits: int) -> tuple[int, float]:
    """A cell of the law table[first:first + size], counted from `first`, and a uniform place within it."""
    place = (bits >> _LOW) * size
    cell = place >> _HIGH
    entry = table[np.uint64(first + cell)]
    # A mask in place of a branch, which no processor could predict.
    stay, alias = ((place & _HIGH_MASK) - (entry >> _LOW)) >> 63, entry & _LOW_MASK
    return alias + ((cell - alias) & stay), ((bits & _LOW_MASK) + 0.5) * 2.0**-_LOW


@compiled
def alias_tables(probability: Floats, first: Ints) -> Ints:
    """Walker's alias tables for the laws probability[draw, first[i]:first[i + 1]].

    An entry holds the chance to stay in its cell in the high bits, and the cell to go to otherwise in the low.
    """
    table = np.empty(probability.shape, np.int64)
    scaled, stack = np.empty(probability.shape[1]), np.empty(probability.shape[1], np.int64)
    for draw in range(len(probability)):
        for law in range(len(first) - 1):
            start, stop = first[law], first[law + 1]
            total = 0.0
            for i in range(start, stop):
                total += probability[draw, i]
            small, large, factor = start, stop, (stop - start) / total
            for i in range(start, stop):
                scaled[i], table[draw, i] = probability[draw, i] * factor, i - start
                # Two stacks, which grow from the ends towards each other.
                if scaled[i] < 1:
                    stack[small] = i
                    small += 1
                else:
                    large -= 1
                    stack[large] = i
            while small > start and large < stop:
                short, tall = stack[small - 1], stack[large]
                table[draw, short] = int(max(scaled[short], 0.0) * _HIGH_MASK) << _LOW | tall - start
                scaled[tall] -= 1 - scaled[short]
                if scaled[tall] < 1:
                    stack[small - 1] = tall
                    large += 1
                else:
                    small -= 1
    return table

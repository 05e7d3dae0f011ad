"""The solutions of one market, as a file.

It is a record of bytes: the count of parts, the length of each, and the parts, which are keys and solutions
in turn.
"""

import struct
from contextlib import suppress
from itertools import accumulate, chain, pairwise

from xlcheb.cache import disk, recipes, record

MOST_BYTES = 64 * 2**20  # once it is read: a whole chain with its Greeks, and half a generation of the memory
_OVERHEAD_BYTES = 200  # of a solution's Python objects, and of a market's
_COUNT = struct.Struct("<q")

Market = tuple[str, bytes]  # a kind, and what its solutions share
Shelf = dict[bytes, bytes]
Stamp = tuple[int, int]


def size_of(market: Market, shelf: Shelf) -> int:
    """In memory."""
    return sum(map(len, chain(market, shelf, shelf.values()))) + _OVERHEAD_BYTES * (len(shelf) + 2)


def stamp(market: Market) -> Stamp | None:
    """It changes when the file is replaced. Its time would change whenever it is read."""
    try:
        status = disk.path_of(market[0], _digest(market)).stat()
    except OSError:
        return None
    return status.st_ino, status.st_size


def read(market: Market) -> Shelf:
    """Empty if the file is missing or damaged."""
    digest = _digest(market)
    with suppress(OSError, record.DamagedError, struct.error, ValueError):
        data = record.decode(digest, disk.read(disk.path_of(market[0], digest))).tobytes()
        [count] = _COUNT.unpack_from(data)
        lengths = struct.unpack_from(f"<{count}q", data, _COUNT.size)
        ends = accumulate(lengths, initial=_COUNT.size * (count + 1))
        parts = [data[start:end] for start, end in pairwise(ends)]
        return dict(zip(parts[::2], parts[1::2], strict=True))
    return {}


def add(market: Market, solutions: Shelf) -> None:
    """They go to the front of the file, and what no longer fits is dropped from its end."""
    import numpy as np

    stored = read(market)
    if solutions.keys() <= stored.keys():
        return
    pairs = (solutions | stored).items()
    sizes = accumulate(len(key) + len(solution) + _OVERHEAD_BYTES for key, solution in pairs)
    parts = [part for pair, size in zip(pairs, sizes, strict=True) if size <= MOST_BYTES for part in pair]
    data, digest = b"".join([*map(_COUNT.pack, (len(parts), *map(len, parts))), *parts]), _digest(market)
    encoded = record.encode(digest, np.frombuffer(data, np.uint8))
    disk.write(disk.path_of(market[0], digest), encoded, disk.size_limit())


def _digest(market: Market) -> bytes:
    return record.digest(market[0], recipes.versioned(market[0], (market[1],)))

"""Solutions that serve any spot: small strings of bytes, of which one call may make thousands.

Memory holds two generations of them. When the young one is full the old one is dropped, so a solution stays
for as long as it is used. They reach the disk only in the offline phase, since inputs that tick would fill it
for nothing. Those that share a market share a file.
"""

import struct
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise

from xlcheb.cache import disk, recipes, record

MEMORY_BYTES = 128 * 2**20  # several whole chains with their Greeks
FILE_BYTES = MEMORY_BYTES // 4
_OVERHEAD_BYTES = 200  # of a solution's Python objects
_COUNT = struct.Struct("<q")

Market = tuple[str, bytes]
Shelf = dict[bytes, bytes]


@dataclass
class _Generation:
    shelves: defaultdict[Market, Shelf] = field(default_factory=lambda: defaultdict(dict))
    read: set[Market] = field(default_factory=set)  # from disk
    size: int = 0


_generations = [_Generation(), _Generation()]  # the young one first
_lock = threading.Lock()
_to_store: ContextVar[defaultdict[Market, Shelf] | None] = ContextVar("to_store", default=None)


def recall(
    kind: str, shared: bytes, keys: Sequence[bytes], solve: Callable[[list[int]], Sequence[bytes]]
) -> list[bytes]:
    """The solution for each key. `solve` gives those at some places of `keys`, and is asked only for what is
    new.

    `kind` is a word in `recipes.VERSIONS`. Together, `shared` and a key hold all that determines a solution,
    which is never empty.
    """
    market, (young, old) = (kind, shared), _generations
    found = _look_up(young.shelves.get(market, {}), keys)
    if missing := [place for place, solution in enumerate(found) if not solution]:
        wanted = [keys[place] for place in missing]
        for place, solution in zip(missing, _look_up(old.shelves.get(market, {}), wanted), strict=True):
            found[place] = solution
        if not all(found) and market not in young.read and (stored := _read(market)):
            found = [solution or stored.get(key, b"") for key, solution in zip(keys, found, strict=True)]
            _keep(market, stored).read.add(market)
        if new := [place for place in missing if not found[place]]:
            for place, solution in zip(new, solve(new), strict=True):
                found[place] = solution
        _keep(market, {keys[place]: found[place] for place in missing})
    if (to_store := _to_store.get()) is not None:
        with _lock:
            to_store[market].update(zip(keys, found, strict=True))
    return found


@contextmanager
def offline_phase() -> Iterator[None]:
    """The solutions that are used inside it are stored on disk at its end."""
    to_store: defaultdict[Market, Shelf] = defaultdict(dict)
    token = _to_store.set(to_store)
    try:
        yield
    finally:
        _to_store.reset(token)
        for market, shelf in to_store.items():
            _write(market, shelf | _read(market))


def is_offline() -> bool:
    return _to_store.get() is not None


def forget() -> None:
    _generations[:] = _Generation(), _Generation()


def _look_up(shelf: Shelf, keys: Sequence[bytes]) -> list[bytes]:
    return [shelf.get(key, b"") for key in keys]


def _keep(market: Market, solutions: Shelf) -> _Generation:
    size = sum(map(len, chain(market, solutions, solutions.values()))) + _OVERHEAD_BYTES * (
        len(solutions) + 1
    )
    with _lock:
        if _generations[0].size + size > MEMORY_BYTES / 2:
            _generations[:] = _Generation(), _generations[0]
        young = _generations[0]
        young.shelves[market].update(solutions)
        young.size += size
    return young


def _digest(market: Market) -> bytes:
    return record.digest(market[0], recipes.versioned(market[0], (market[1],)))


def _write(market: Market, shelf: Shelf) -> None:
    """A record of bytes: the count of parts, the length of each, and the parts, which are keys and solutions
    in turn.

    What does not fit is dropped from the end.
    """
    import numpy as np

    sizes = accumulate(len(key) + len(solution) for key, solution in shelf.items())
    parts = [
        part for pair, size in zip(shelf.items(), sizes, strict=True) if size <= FILE_BYTES for part in pair
    ]
    data = b"".join([*map(_COUNT.pack, (len(parts), *map(len, parts))), *parts])
    digest = _digest(market)
    disk.write(
        disk.path_of(market[0], digest),
        record.encode(digest, np.frombuffer(data, np.uint8)),
        disk.size_limit(),
    )


def _read(market: Market) -> Shelf:
    digest = _digest(market)
    with suppress(OSError, record.DamagedError, struct.error, ValueError):
        data = record.decode(digest, disk.read(disk.path_of(market[0], digest))).tobytes()
        [count] = _COUNT.unpack_from(data)
        ends = accumulate(
            struct.unpack_from(f"<{count}q", data, _COUNT.size), initial=_COUNT.size * (count + 1)
        )
        parts = [data[start:end] for start, end in pairwise(ends)]
        return dict(zip(parts[::2], parts[1::2], strict=True))
    return {}

"""Solutions that serve any spot: small strings of bytes, of which one call may make thousands.

Memory holds two generations of them. When the young one is full the old one is dropped, so a solution stays
for as long as it is used. They reach the disk only in the offline phase, since inputs that tick would fill it
for nothing. Those that share a market share a file.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from xlcheb.cache import shelves
from xlcheb.cache.shelves import Market, Shelf, Stamp

MEMORY_BYTES = 256 * 2**20  # several whole chains with their Greeks
STORING_SECONDS = 5.0  # an offline phase that is killed loses no more than this of its work


@dataclass
class _Generation:
    shelves: defaultdict[Market, Shelf] = field(default_factory=lambda: defaultdict(dict))
    stamps: dict[Market, Stamp] = field(default_factory=dict)  # of the files that were read
    size: int = 0


@dataclass
class _Unstored:
    """What an offline phase has used since it last wrote."""

    shelves: defaultdict[Market, Shelf] = field(default_factory=lambda: defaultdict(dict))
    since: float = field(default_factory=time.monotonic)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def add(self, market: Market, solutions: Shelf) -> None:
        with self.lock:
            self.shelves[market] |= solutions
            if time.monotonic() - self.since >= STORING_SECONDS:
                self.store()

    def store(self) -> None:
        while self.shelves:
            shelves.add(*self.shelves.popitem())
        self.since = time.monotonic()


_generations = [_Generation(), _Generation()]  # the young one first
_lock = threading.Lock()
_unstored: ContextVar[_Unstored | None] = ContextVar("unstored", default=None)


def recall(
    kind: str, shared: bytes, keys: Sequence[bytes], solve: Callable[[list[int]], Sequence[bytes]]
) -> list[bytes]:
    """The solution for each key. `solve` gives those at some rising places of `keys`, and is asked only for
    what is new.

    `kind` is a word in `recipes.VERSIONS`. Together, `shared` and a key hold all that determines a solution,
    which is never empty.
    """
    market, (young, old) = (kind, shared), _generations
    shelf = young.shelves.get(market, {})
    found = [shelf.get(key, b"") for key in keys]
    if not all(found):
        missing = {key: place for place, key in enumerate(keys) if not found[place]}
        earlier = old.shelves.get(market, {})
        gathered = {key: earlier[key] for key in missing if key in earlier}
        if len(gathered) < len(missing) and (stored := _newly_stored(market)):
            gathered |= {key: stored[key] for key in missing if key in stored}
        if new := sorted(place for key, place in missing.items() if key not in gathered):
            gathered.update(zip([keys[place] for place in new], solve(new), strict=True))
        _keep(market, gathered)
        found = [solution or gathered[key] for key, solution in zip(keys, found, strict=True)]
    if unstored := _unstored.get():
        unstored.add(market, dict(zip(keys, found, strict=True)))
    return found


@contextmanager
def offline_phase() -> Iterator[None]:
    """The solutions that are used inside it are stored on disk."""
    token = _unstored.set(unstored := _Unstored())
    try:
        yield
    finally:
        _unstored.reset(token)
        with unstored.lock:
            unstored.store()


def is_offline() -> bool:
    return _unstored.get() is not None


def forget() -> None:
    _generations[:] = _Generation(), _Generation()


def _newly_stored(market: Market) -> Shelf:
    """The market's file, unless memory holds it as it is. Another process may have added to it."""
    stamp = shelves.stamp(market)
    if stamp is None or stamp == _generations[0].stamps.get(market):
        return {}
    stored = shelves.read(market)
    if stored:
        _keep(market, stored).stamps[market] = stamp
    return stored


def _keep(market: Market, solutions: Shelf) -> _Generation:
    """Returns the generation that holds them."""
    with _lock:
        young, size = _generations[0], shelves.size_of(market, solutions)
        if young.size + size > MEMORY_BYTES / 2:
            _generations[:] = (young := _Generation()), _generations[0]
        young.shelves[market].update(solutions)
        young.size += size
    return young

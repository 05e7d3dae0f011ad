"""The order of look-up: memory, then disk, then the computation."""

from __future__ import annotations

import marshal
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import TYPE_CHECKING

from cachetools import LRUCache, cached

from xlcheb.cache import disk, recipes, record, solutions

if TYPE_CHECKING:
    import numpy as np

# Room for the matrices of a few whole chains, while a process stays well under 1 GB.
MEMORY_BYTES = 256 * 2**20
# A generous allowance for an entry's key and Python objects, so that tiny arrays cannot pile up for ever.
OVERHEAD_BYTES = 1024

_memory: LRUCache[Hashable, np.ndarray] = LRUCache(MEMORY_BYTES, lambda array: array.nbytes + OVERHEAD_BYTES)
_lock = threading.Lock()
_forgetters: list[Callable[[], None]] = []


def fetch(kind: str, key: tuple, compute: Callable[[], np.ndarray]) -> np.ndarray:
    """The array that `compute` gives, read-only and in C order, computed only if no layer holds it.

    `kind` is a word in `recipes.VERSIONS`. `key` holds all else that determines the array, as nested tuples
    of str, bytes, int, float, bool and None. Types count: 1, 1.0 and True are three keys.
    `compute` may itself fetch other keys.
    """
    # Python holds 1, 1.0 and True equal; their marshalled forms differ, and are far quicker to make than
    # the digest. From version 3 on, those forms would also depend on which objects are shared.
    try:
        token = (kind, key, marshal.dumps(key, 2))
        with _lock:
            return _memory[token]
    except KeyError:
        pass
    except (TypeError, ValueError):
        raise record.bad_key(key) from None
    return _load_or_compute(token, kind, record.digest(kind, recipes.versioned(kind, key)), compute)


def forget() -> None:
    """Empty the memory layer, and leave the disk as it is."""
    with _lock:
        _memory.clear()
    solutions.forget()
    for forgetter in _forgetters:
        forgetter()


def on_forget(forgetter: Callable[[], None]) -> Callable[[], None]:
    """Has `forget` call this too, for memory that is built from entries."""
    _forgetters.append(forgetter)
    return forgetter


def clear() -> int:
    """Empty both layers, and return the number of entries removed from disk."""
    forget()
    return disk.clear()


# With the condition, threads that want the same array wait for the first, and then find it in memory.
@cached(_memory, key=lambda token, *_: token, condition=threading.Condition(_lock))
def _load_or_compute(token: tuple, kind: str, digest: bytes, compute: Callable[[], np.ndarray]) -> np.ndarray:
    path, limit = disk.path_of(kind, digest), disk.size_limit()
    with suppress(OSError, record.DamagedError):
        return record.decode(digest, disk.read(path))
    data = record.encode(digest, compute())
    disk.write(path, data, limit)
    # Decoding what was just encoded gives a miss the very same layout and flags as a hit.
    return record.decode(digest, data)

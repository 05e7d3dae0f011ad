"""The patches in use, side by side in memory, so that one call of a kernel reads a whole batch."""

import threading
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Floats, Ints
from xlcheb.engines.tables.cells import NO_PATCH
from xlcheb.engines.tables.filling import patch
from xlcheb.engines.tables.patch import LINE_BYTES, PATCH, Patches
from xlcheb.engines.tables.readout import BUCKETS, EMPTY, LACKING, POWER, bucket_of
from xlcheb.threads import in_parallel

_CAPACITY = 1024  # patches, which are 60 MB and several whole chains. A full atlas starts afresh.
_BLOCK = 2048  # options: far more work than handing them to a thread

Kernel = Callable[[Ints, Patches, Floats, float, Floats, int, int], int]  # such as `read_options`


class _Atlas(NamedTuple):
    """A patch is never overwritten and `slots` never changes, so a kernel may read while another is added."""

    slots: Ints
    patches: Patches
    size: int = 0


def _empty(capacity: int = 0) -> _Atlas:
    memory = np.empty(capacity * PATCH.itemsize + LINE_BYTES, np.uint8)
    start = -memory.ctypes.data % LINE_BYTES
    return _Atlas(np.full(BUCKETS, EMPTY, np.int64), memory[start : start - LINE_BYTES].view(PATCH))


_atlas, _lock = _empty(), threading.Lock()


def consult(
    kernel: Kernel, options: Floats, promise: float, rows: int, tell: Callable[[Floats], None] | None = None
) -> Floats:
    """So many rows of the kernel's output. `tell` gets the columns that had to wait for each new patch."""
    size, (slots, patches, _) = options.shape[1], _atlas
    out = np.empty((rows, size))
    if size <= _BLOCK:
        lacking = kernel(slots, patches, options, promise, out, 0, size)
    else:
        blocks = list(pairwise([*range(0, size, _BLOCK), size]))
        lacking = sum(
            in_parallel(lambda block: kernel(slots, patches, options, promise, out, *block), blocks)
        )
    if lacking:
        waiting = by_patch(out[LACKING], options[POWER])
        for columns, new in zip(
            waiting.values(), in_parallel(lambda key: patch(*key), list(waiting)), strict=True
        ):
            _add(new)
            out[:, columns] = consult(kernel, options.take(columns, axis=1), promise, rows)
            if tell:
                tell(out[:, columns])
    return out


def by_patch(numbers: Floats | Ints, powers: Floats) -> dict[tuple[int, float], list[int]]:
    """The options of each patch, by its number and power."""
    groups: dict[tuple[int, float], list[int]] = {}
    columns = np.flatnonzero(numbers != NO_PATCH)
    for column, number, power in zip(
        columns.tolist(), numbers[columns].tolist(), powers[columns].tolist(), strict=True
    ):
        groups.setdefault((int(number), power), []).append(column)
    return groups


def _add(new: Patches) -> None:
    global _atlas
    with _lock:
        slots, patches, size = _atlas if _atlas.size < len(_atlas.patches) else _empty(_CAPACITY)
        bucket = bucket_of(slots, patches.view(np.recarray), int(new[0]["number"]), float(new[0]["power"]))
        if slots[bucket] == EMPTY:
            slots = slots.copy()
            patches[size], slots[bucket] = new[0], size
            _atlas = _Atlas(slots, patches, size + 1)


@cache.on_forget
def _forget() -> None:
    global _atlas
    with _lock:
        _atlas = _empty()

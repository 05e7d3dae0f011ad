"""Climbing a ladder of finer runs, for each output until it keeps its own promise."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise, tee
from typing import TypeVar

from xlcheb.engines.accuracy import broken_promise

Run = TypeVar("Run")
Verdict = tuple[float, float, float]  # an output of the finer run, its estimated error, and the error allowed


def settled(
    runs: Iterable[Run],
    outputs: Iterable[str],
    judge: Callable[[str, Run, Run], Verdict],
    cause: Callable[[str], str],
) -> dict[str, float]:
    """Each output from the first run that is good enough for it, whatever the others need.

    `runs` are made as they are needed, and `judge(output, coarse, fine)` compares two in a row.
    """
    names, found = list(outputs), {}
    for name, ladder in zip(names, tee(runs, len(names)), strict=True):
        error = allowed = math.inf
        for coarse, fine in pairwise(ladder):
            found[name], error, allowed = judge(name, coarse, fine)
            if error <= allowed:
                break
        else:
            raise broken_promise(error, allowed, name, cause(name))
    return found

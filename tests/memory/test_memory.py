"""No kernel reads memory that is freed or was never written."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from tests.memory import lifetimes
from xlcheb.chebyshev.pieces import PIECE
from xlcheb.compiled import keep_alive


def sample(**environment):
    """With an empty cache, so that the kernels do all the work."""
    process = subprocess.run(
        [sys.executable, "-m", "tests.memory.sample"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"XLCHEB_CACHE": os.devnull, "XLCHEB_CACHE_MB": "0"} | environment,
        capture_output=True,
        check=True,
    )
    return json.loads(process.stdout)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the heap is poisoned through glibc")
def test_a_poisoned_heap_gives_the_same_bits():
    plain = sample()
    assert [call for call, result in plain if "#NUM" in result or "#VALUE" in result] == []
    assert sample(GLIBC_TUNABLES="glibc.malloc.tcache_count=0", MALLOC_PERTURB_="63") == plain


def of_a_temporary(f):
    piece = np.zeros(1, PIECE)[0]
    return piece.lo


def after_the_last_mention(f):
    copy = f.copy()
    return copy[0].coefficients[1] + f[0].lo


def after_another_assignment(f):
    copy = f.copy()
    piece = copy[0]
    if f[0].lo > 0:
        copy = f.copy()
    return piece.lo + copy[0].lo + len(copy)


def returned(f):
    return f.copy()[0]


def kept(f):
    copy = f.copy()
    lo = copy[0].lo
    keep_alive(copy)
    return lo


def of_an_argument(f):
    total = 0.0
    for piece in f[1:]:
        total += piece.lo
    return total + f[0].coefficients[1]


@pytest.mark.parametrize(
    ("kernel", "is_safe"),
    [(each, False) for each in (of_a_temporary, after_the_last_mention, after_another_assignment, returned)]
    + [(each, True) for each in (kept, of_an_argument)],
)
def test_the_check_of_lifetimes_tells_planted_faults_from_safe_kernels(kernel, is_safe):
    with lifetimes.watching() as (seen, faults):
        numba.njit(kernel).compile((numba.from_dtype(PIECE)[::1],))
    assert kernel.__name__ in seen and (faults == []) == is_safe

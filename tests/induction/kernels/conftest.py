"""The kernels run here as plain Python, with NumPy in place of the intrinsics, so nothing is compiled.

No test in this folder may call an `@entry`: numba would try to compile the stand-ins into it.
"""

import importlib
import sys

import numpy as np
import pytest

from tests.induction.kernels.functions import RECORD
from xlcheb.chebyshev.lanes import ORDER


def _load(array, start):
    return array.reshape(-1)[start : start + ORDER].copy()


def _store(array, lanes):
    array[:ORDER] = lanes


def _assign(target, source):
    for name in RECORD.names:
        target[name] = source[name]


STAND_INS = {
    "load": _load,
    "store": _store,
    "splat": lambda number: np.full(ORDER, float(number)),
    "total": np.sum,
    "larger": np.maximum,
    "smaller": np.minimum,
    "exponential": np.exp,
    "logarithm": np.log,
    "assign": _assign,
    "keep_alive": lambda array: None,
    "borrowed": lambda array: array,
    "PIECE": RECORD,
}


@pytest.fixture(scope="module", autouse=True)
def plain_python():
    importlib.import_module("xlcheb.induction.one_factor")
    folders = ("xlcheb.chebyshev.", "xlcheb.induction.")
    modules = [module for name, module in sys.modules.items() if name.startswith(folders)]
    with pytest.MonkeyPatch.context() as patch:
        for module in modules:
            for name in STAND_INS.keys() & vars(module).keys():
                patch.setattr(module, name, STAND_INS[name])
        yield

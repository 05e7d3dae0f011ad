"""What identifies a user's function in the cache: never its name.

The digest covers the code, the defaults, the closure and the globals that it names, followed through the
user's other functions, and the numbers that it returns at probe points. A function that leans on anything
whose state cannot be followed so, such as a class or a module of the user's, has no digest and is not cached.
"""

import builtins
import dis
import hashlib
import io
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

# Packages whose version stands for their behaviour.
LIBRARIES = frozenset({"builtins", "cmath", "copyreg", "functools", "math", "numpy", "scipy"})
# Ways to reach state that the code does not name.
HIDDEN_STATE = frozenset({"__import__", "environ", "eval", "exec", "globals", "input", "open", "vars"})
FILE_READERS = frozenset({"fromfile", "genfromtxt", "load", "loadmat", "loadtxt", "memmap"})


def identify(functions: Iterable[Callable], probes: Iterable[ArrayLike]) -> bytes | None:
    """A digest of the functions and of what they returned, or None where no digest would be safe."""
    stream = io.BytesIO()
    try:
        _Follower(stream).dump((sys.version, np.__version__, scipy.__version__, tuple(functions)))
    except Exception:  # A user's objects can fail to pickle in any way, and the answer is always the same.
        return None
    digest = hashlib.sha256(stream.getvalue())
    for probe in probes:
        digest.update(np.asarray(probe).tobytes())
    return digest.digest()


class _Follower(pickle.Pickler):
    """Pickle names a function; this writes down what it is made of. The result is hashed, never loaded."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=4)
        self._seen: list[FunctionType] = []

    def persistent_id(self, obj: object) -> object:
        if isinstance(obj, ModuleType):
            _require_library(obj.__name__)
            return obj.__name__
        if isinstance(obj, CodeType):
            if (HIDDEN_STATE | FILE_READERS).intersection(obj.co_names) or any(
                step.opname == "IMPORT_NAME" for step in dis.get_instructions(obj)
            ):
                raise pickle.PicklingError(obj.co_name)
            layout = (obj.co_argcount, obj.co_kwonlyargcount, obj.co_varnames, obj.co_freevars)
            return (obj.co_code, obj.co_exceptiontable, obj.co_consts, obj.co_names, layout)
        if isinstance(obj, FunctionType) and not _in_library(obj.__globals__.get("__name__")):
            if obj in self._seen:
                return self._seen.index(obj)
            self._seen.append(obj)
            scope = vars(builtins) | obj.__globals__
            named = [(name, scope[name]) for name in _global_names(obj.__code__)]
            closure = [cell.cell_contents for cell in obj.__closure__ or ()]
            return (obj.__code__, obj.__defaults__, obj.__kwdefaults__, vars(obj), closure, named)
        if isinstance(obj, FunctionType | type):
            _require_library(obj.__module__)
        elif isinstance(obj, BuiltinFunctionType) or type(obj).__name__ == "cython_function_or_method":
            function: Any = obj
            if function.__name__ in HIDDEN_STATE | FILE_READERS:
                raise pickle.PicklingError(function.__name__)
            _require_library(function.__module__ or type(function.__self__).__module__)
        else:
            _require_library(type(obj).__module__)
            if hasattr(obj, "__wrapped__"):  # such as lru_cache's, which pickle would only name
                _require_library(getattr(obj, "__module__", None))
        return None


def _global_names(code: CodeType) -> Iterator[str]:
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in loads)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in LIBRARIES


def _require_library(module: str | None) -> None:
    if not _in_library(module):
        raise pickle.PicklingError(module)

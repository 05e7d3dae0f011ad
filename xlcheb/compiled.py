"""How kernels are compiled: cached on disk, and free of the GIL so that threads can share the cores."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, compiler
from numba.extending import register_jitable

intrinsic: Callable[[Any], Any] = numba.extending.intrinsic  # callers leave out the typing context

Compiled = TypeVar("Compiled", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise. Infinities stay: pieces use them for the tails.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
}
_IMPORT = re.compile(r"^from (xlcheb\.\S+) import", re.MULTILINE)


class _SelfContained(compiler.Compiler):
    """Compiles an entry with private copies of the kernels that it calls.

    numba leaves those as weak symbols, so a process runs whichever copy it met first: the one compiled alone
    if it has just compiled, and the entry's own if it loads from disk. Each copy orders its sums in its own
    way, and a price would depend on the history of the process.
    """

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        library.enable_object_caching()
        optimise = library._optimize_final_module

        def optimise_privately() -> None:
            for callee in library._final_module.functions:
                if callee.linkage.name == "linkonce_odr":
                    callee.linkage = "internal"
            optimise()

        library._optimize_final_module, self.state.library = optimise_privately, library
        return super().define_pipelines()


def kernel(function: Compiled) -> Compiled:
    """A function for kernels to call. It is compiled and cached with its callers."""
    return cast(Compiled, register_jitable(**_OPTIONS)(function))


def entry(function: Compiled) -> Compiled:
    """A kernel that Python calls. It is compiled on its first call, or loaded from numba's disk cache."""
    dispatcher = numba.njit(cache=True, pipeline_class=_SelfContained, **_OPTIONS)(function)
    # numba watches only the kernel's own file, and would keep running an old callee from another.
    dispatcher._cache._cache_file._source_stamp = _fingerprint(function.__module__)
    return cast(Compiled, dispatcher)


def inlined(function: Compiled) -> Compiled:
    """A kernel that is compiled into its caller. It may take other kernels as arguments."""
    return cast(Compiled, numba.njit(inline="always", **_OPTIONS)(function))


@cache
def _fingerprint(module: str) -> str:
    """Of a module of kernels and of all that it imports, whose kernels and constants are compiled into it."""
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    imports = _IMPORT.findall(source.decode()) if b"xlcheb.compiled import" in source else []
    inner = [_fingerprint(name).encode() for name in imports if name != module]
    return hashlib.sha256(b"".join([source, *inner])).hexdigest()


@intrinsic
def keep_alive(typing_context: Any, array: Any) -> Any:
    """Mention an array in a kernel, so that the records taken from it stay valid up to here."""
    return numba.void(array), lambda *_: None


@intrinsic
def assign(typing_context: Any, target: Any, source: Any) -> Any:
    """Copy a record in a kernel. numba's own assignment moves it byte by byte, and compiles as slowly."""

    def copy(context: Any, builder: Any, signature: Any, records: Any) -> None:
        cgutils.raw_memcpy(
            builder, records[0], records[1], context.get_constant(numba.intp, 1), target.size, align=8
        )

    return (numba.void(target, source), copy) if target == source else None


@intrinsic
def borrowed(typing_context: Any, array: Any) -> Any:
    """The array without its reference count, whose atomic updates at each call can cost a sixth of the time.

    It must be an argument, which the caller holds, or be mentioned again after the last use of the view.
    """

    def view(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = context.make_array(array)(context, builder, arguments[0])
        parts.meminfo, parts.parent = parts.meminfo.type(None), parts.parent.type(None)
        return parts._getvalue()

    return array(array), view

"""The worksheet functions, under their worksheet names.

They take what the add-in sends: floats, text, `None` for an omitted or empty argument, lists of rows
for ranges, and an error cell as its text. They return a number, text or a list of rows, and never
raise: a failed cell is text such as `#NUM! vol must not be negative, got -0.2`.
"""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

from xlcheb.functions import FUNCTIONS, Function
from xlcheb.functions.failures import failure
from xlcheb.functions.ranges import Cells


def _worksheet_form(function: Function) -> Callable[..., Cells]:
    names = [each.keyword if each.name == "yield" else each.name for each in function.arguments]
    signature = Signature([Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in names])

    def call(*values: Any, **keywords: Any) -> Cells:
        if not keywords and len(values) <= len(names):
            return function.in_cells(values + (None,) * (len(names) - len(values)))
        try:
            given = signature.bind(*values, **keywords).arguments
        except TypeError as error:
            return failure(error)
        return function.in_cells([given.get(name) for name in names])

    call.__name__ = call.__qualname__ = function.name
    call.__doc__, vars(call)["__signature__"] = function.help, signature
    return call


_FORMS = {function.name: _worksheet_form(function) for function in FUNCTIONS if not function.in_vba}
globals().update(_FORMS)
__all__ = sorted(_FORMS)


def __getattr__(name: str) -> Callable[..., Cells]:
    """It tells type checkers about the functions above."""
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

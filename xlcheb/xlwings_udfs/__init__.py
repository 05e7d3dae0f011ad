"""The worksheet functions for xlwings' own add-in: set UDF Modules to `xlcheb.xlwings_udfs` and import.

They answer as xlcheb's add-in does, since both end in `addin.server.evaluate`. DC_WHY lives in that
add-in's VBA, so DC_CAUSE stands in for it here.
"""

import keyword
from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Any

import xlwings as xw

from xlcheb.addin.server import evaluate
from xlcheb.errors import InputError
from xlcheb.functions import FUNCTIONS, Argument, Function
from xlcheb.functions.failures import failure
from xlcheb.functions.ranges import Cells
from xlcheb.reading.words import shown
from xlcheb.xlwings_udfs.arguments import CALLER, AsGiven, counts_from_1904, values_of
from xlcheb.xlwings_udfs.results import WithErrorValues, error_number

_OFFERED = {function.name: function for function in FUNCTIONS if not function.in_vba}
# The plain words that VBA reserves (MS-VBAL 3.3.5.2), and those that xlwings' wrapper uses itself.
_RESERVED = """
    abs any array attribute boolean byte call case circle close const currency date debug decimal declare dim
    do double each empty end enum erase event exit false fix friend function get imp implements input int
    integer len let like local lock long loop me mod new next nothing null on open option optional preserve
    print private public put rem resume scale seek select set shared single static stop string sub tab then to
    true type unlock until variant write application caller err failed
"""


def _answer(function: Function, given: Sequence[Any], caller: Any) -> Cells:
    """It never raises, because xlwings would show the traceback as text, which SUM skips."""
    try:
        values = values_of([*given, *[None] * (len(function.arguments) - len(given))])
        pairs = zip(function.arguments, values, strict=True)
        has_dates = any(argument.name == "today" and value is not None for argument, value in pairs)
        return evaluate(function.name, values, has_dates and counts_from_1904(caller))
    except Exception as error:
        return failure(error)


def _causes(given: Sequence[Any], caller: Any) -> Cells:
    """It makes the call again, since a record of failures would go stale when cells move."""
    try:
        [name] = values_of(given[:1])
        if not (function := _OFFERED.get(str(name).strip().upper())):
            raise InputError(f'name must be that of a function, such as "DC_PRICE", got {shown(name)}')
        count = len(function.arguments)
        if any(value is not None for value in given[1 + count :]):
            raise InputError(f"there are too many arguments for {function.signature}")
        cells = _answer(function, given[1 : 1 + count], caller)
    except Exception as error:
        cells = failure(error)
    return [list(map(_cause, row)) for row in cells] if isinstance(cells, list) else _cause(cells)


def _cause(cell: Any) -> str:
    return cell.partition(" ")[2] if error_number(cell) else ""


def _identifier(name: str) -> str:
    """A name that both VBA and a Python signature accept."""
    return f"{name}_" if keyword.iskeyword(name) or name.lower() in _RESERVED.split() else name


def _udf(
    name: str, help: str, arguments: Sequence[Argument], answer: Callable[[Sequence[Any], Any], Cells]
) -> Callable[..., Cells]:
    parameters = [
        Parameter(
            _identifier(each.name),
            Parameter.POSITIONAL_OR_KEYWORD,
            default=None if each.optional else Parameter.empty,
        )
        for each in arguments
    ]
    signature = Signature([*parameters, Parameter("_caller", Parameter.POSITIONAL_OR_KEYWORD, default=None)])

    def udf(*values: Any, **keywords: Any) -> Cells:
        (bound := signature.bind(*values, **keywords)).apply_defaults()
        return answer(bound.args[:-1], bound.args[-1])

    udf.__name__ = udf.__qualname__ = name
    udf.__doc__, vars(udf)["__signature__"] = help, signature
    for parameter, argument in zip(parameters, arguments, strict=True):
        xw.arg(parameter.name, AsGiven, doc=argument.help)(udf)
    xw.arg("_caller", AsGiven, vba=CALLER)(udf)
    # `func` comes last, since the other decorators reset the category.
    return xw.func(category="xlcheb")(xw.ret(WithErrorValues)(udf))


def _formula(function: Function) -> Callable[..., Cells]:
    return _udf(function.name, function.help, function.arguments, lambda *call: _answer(function, *call))


_UDFS = {name: _formula(function) for name, function in _OFFERED.items()}
_UDFS["DC_CAUSE"] = _udf(
    "DC_CAUSE",
    'Why a DC_ call fails. For =DC_PRICE(A1, B1), write =DC_CAUSE("DC_PRICE", A1, B1). Empty if it succeeds.',
    # Not a ParamArray, from which xlwings' wrapper would take rounded currencies and whole columns.
    [
        Argument("name", 'The name of the function that fails, such as "DC_PRICE".'),
        *(
            Argument(f"argument{place + 1}", f"That function's argument {place + 1}.", default=None)
            for place in range(max(len(function.arguments) for function in _OFFERED.values()))
        ),
    ],
    _causes,
)
globals().update(_UDFS)
__all__ = sorted(_UDFS)

"""How a public function is declared, and how its worksheet and Python forms follow from that.

A declaration is a Python signature, whose annotations give each argument's kind and help. Its docstring's
first paragraph is the function's help, and the pricer gets the arguments, once read, by keyword.
"""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

from xlcheb.engines.valuation import Valuation
from xlcheb.errors import XlchebError
from xlcheb.functions.arrays import Broadcast
from xlcheb.functions.failures import failure
from xlcheb.functions.kinds import REQUIRED, Argument
from xlcheb.functions.ranges import Cells, Frame
from xlcheb.reading.words import shown

HELP_LIMIT = 255  # Excel refuses a longer description of a function or of an argument.
Signature = ParamSpec("Signature")
Returned = TypeVar("Returned")
_PLAIN = frozenset((float, str, int, type(None)))


class Answer(NamedTuple):
    """A result that is not one for each option."""

    in_python: Any
    in_cells: Cells


@dataclass(frozen=True)
class Function:
    name: str  # in a worksheet
    help: str
    arguments: tuple[Argument, ...]
    pricer: Callable[..., Valuation | Answer] | None  # None if it reads the sheet, and so lives in the VBA
    example: tuple[Any, ...]  # of a call that succeeds. None is left out, and a list of rows is an array.
    shortcut: Callable[..., Any] | None = None  # the cells for plain values, or None if it cannot tell
    python_shortcut: Callable[..., Any] | None = None  # likewise the outputs, for Python's own arguments
    combine: Callable[..., Any] = lambda only: only  # Python's result, from the outputs
    gives_table: bool = False  # whether one option already fills several cells
    is_shaped: bool = False  # whether the pricer gets the `shape` that its columns fill
    prices: bool = True  # Precompute looks for it, and the wizard skips its ranges

    @property
    def in_vba(self) -> bool:
        return self.pricer is None

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(f'[{a.name}]' if a.optional else a.name for a in self.arguments)})"

    def in_cells(self, values: Sequence[Any]) -> Cells:
        """It never raises: a failure is a failed cell."""
        try:
            if self.shortcut and _PLAIN.issuperset(map(type, values)):
                try:
                    cells = self.shortcut(*self._read_plain(values))
                except XlchebError:  # the long way words the failures
                    cells = None
                if cells is not None:
                    return cells
            frame, found = self._call(values, in_cells=True)
            return found.in_cells if isinstance(found, Answer) else frame.result(found)
        except Exception as error:
            return failure(error)

    def in_python(self, values: Sequence[Any]) -> Any:
        with suppress(XlchebError):  # the long way words the failures
            if self.python_shortcut and (outputs := self.python_shortcut(*values)) is not None:
                return self.combine(*outputs)
        frame, found = self._call(values, in_cells=False)
        return found.in_python if isinstance(found, Answer) else self.combine(*frame.result(found))

    def _read_plain(self, values: Sequence[Any]) -> list[Any]:
        """Arguments of one cell each. Today is read first, since the other dates count from it."""
        place, read = self._place_of_today, list(self._left_out)
        today = (
            None
            if place is None or values[place] is None
            else self.arguments[place].read_one(values[place], None)
        )
        for place, value in enumerate(values):
            if value is not None or read[place] is REQUIRED:
                read[place] = self.arguments[place].read_one(value, today)
        return read

    def _call(self, values: Sequence[Any], in_cells: bool) -> tuple[Any, Valuation | Answer]:
        assert self.pricer
        read, given = list(self._left_out), {}
        for place, (each, value) in enumerate(zip(self.arguments, values, strict=True)):
            if each.broadcasts or read[place] is REQUIRED or not (value is None or value is each.default):
                given[place] = each.parts(value, in_cells)
        broadcast: list[Any] = [
            part for k, parts in given.items() if self.arguments[k].broadcasts for part in parts
        ]
        frame, today = Frame(*broadcast) if in_cells else Broadcast(*broadcast), None
        if (first := self._place_of_today) is not None and first in given:  # the other dates count from it
            today = self.arguments[first].read(given[first], frame, None)
        for place, parts in given.items():
            read[place] = self.arguments[place].read(parts, frame, today)
        more = {"shape": frame.shape} if self.is_shaped else {}
        return frame, self.pricer(**dict(zip(self._keywords, read, strict=True)), **more)

    @cached_property
    def _left_out(self) -> list[Any]:
        """What each argument reads as if it is left out, or REQUIRED if it must be read in every call."""

        def read(argument: Argument) -> Any:
            try:
                return argument.read_one(None, None) if argument.optional else REQUIRED
            except XlchebError:
                return REQUIRED

        return list(map(read, self.arguments))

    @cached_property
    def _keywords(self) -> list[str]:
        return [each.passed_as or each.keyword for each in self.arguments]

    @cached_property
    def _place_of_today(self) -> int | None:
        return next((place for place, each in enumerate(self.arguments) if each.name == "today"), None)


DECLARED: list[Function] = []


def formula(
    name: str | None, pricer: Callable[..., Valuation | Answer], example: tuple[Any, ...] = (), **options: Any
) -> Callable[[Callable[Signature, Returned]], Callable[Signature, Returned]]:
    """Declares a function, which is for Python alone if it has no name. `options` are `Function`'s."""

    def declare(declared: Callable[Signature, Returned]) -> Callable[Signature, Returned]:
        signature, arguments = inspect.signature(declared), []
        for keyword, parameter in signature.parameters.items():
            default = REQUIRED if parameter.default is parameter.empty else parameter.default
            kind = parameter.annotation.__metadata__[-1]
            told = "" if default in (REQUIRED, None) else f" Left out, it is {shown(default)}."
            arguments.append(replace(kind, keyword=keyword, default=default, help=kind.help + told))
        function = Function(name or "", summary(declared), tuple(arguments), pricer, example, **options)
        if name:
            DECLARED.append(function)

        defaults = [each.default for each in arguments]
        required = sum(not each.optional for each in arguments)
        positional = sum(p.kind != p.KEYWORD_ONLY for p in signature.parameters.values())

        def twin(*values: Any, **keywords: Any) -> Any:
            if not keywords and required <= len(values) <= positional:
                return function.in_python([*values, *defaults[len(values) :]])
            (bound := signature.bind(*values, **keywords)).apply_defaults()
            return function.in_python(list(bound.arguments.values()))

        twin.__name__ = twin.__qualname__ = declared.__name__
        twin.__module__ = "xlcheb"
        vars(twin).update(__signature__=signature, function=function)
        twin.__doc__ = "\n\n".join(
            [inspect.getdoc(declared) or "", *(f"{a.keyword}: {a.help}" for a in arguments)]
        )
        return cast(Callable[Signature, Returned], twin)

    return declare


def same_arguments(
    other: Callable[Signature, Any], name: str, pricer: Callable[..., Valuation], **options: Any
) -> Callable[[Callable[[], Returned]], Callable[Signature, Returned]]:
    """Declares a function with the arguments and the example of another."""

    def declare(declared: Any) -> Any:
        returned = inspect.signature(declared).return_annotation
        declared.__signature__ = inspect.signature(other).replace(return_annotation=returned)
        return formula(name, pricer, vars(other)["function"].example, **options)(declared)

    return declare


def summary(documented: object) -> str:
    """A docstring's first paragraph, on one line."""
    return " ".join((inspect.getdoc(documented) or "").partition("\n\n")[0].split())

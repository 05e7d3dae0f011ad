"""What the add-in's VBA calls, inside the one Python process of each Excel.

These functions never raise: a failure is a failed cell's text. Tables are lists of lists, which pywin32
sends as arrays of two dimensions counted from 0; it would take a tuple for several results.
"""

import functools
import json
from collections.abc import Callable, Sequence
from typing import Any

import platformdirs

from xlcheb import cache, udfs
from xlcheb.addin import formula_text, precompute, selections, tasks
from xlcheb.addin.background import Task, TaskState
from xlcheb.addin.cells import from_com
from xlcheb.addin.help_page import help_page
from xlcheb.addin.log import logged_failure
from xlcheb.errors import InputError, XlchebError
from xlcheb.functions import BY_NAME, Function

# One thing runs at a time, since there is one status bar and one Cancel button.
_task: Task | None = None
# The calls for Precompute, as an ordered set: Excel may evaluate a formula twice.
_queue: dict[str, None] = {}


def _never_raising(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def guarded(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except XlchebError as error:
            return f"#VALUE! {str(error)[:1].upper()}{str(error)[1:].rstrip('.')}."
        except OSError as error:
            return f"#VALUE! {error}. Check that the folder may be written, and that the disk has room."
        except Exception as error:
            return logged_failure(error)

    return guarded


@_never_raising
def evaluate(name: str, arguments: Sequence[Any], counts_from_1904: bool) -> Any:
    """The result of a worksheet function."""
    function = BY_NAME[name]
    values = [from_com(argument) for argument in arguments]
    if counts_from_1904 and (refusal := _refuse_text_dates(function, values)):
        return refusal
    return getattr(udfs, name)(*values)


def _refuse_text_dates(function: Function, values: Sequence[Any]) -> str | None:
    """Only differences of serial numbers matter, so either date system works. A date typed as text,
    though, is read on the 1900 system, and would lie four years from the workbook's own dates.
    """
    given = zip(function.arguments, values, strict=True)
    dated = {each.name: value for each, value in given if each.dated or each.name == "today"}
    if dated.get("today") is None:
        return None
    for name, value in dated.items():
        rows = value if isinstance(value, list) else [[value]]
        for cell in (cell for row in rows for cell in (row[:1] if name == "dividends" else row)):
            if isinstance(cell, str) and not cell.startswith("#") and any(c.isdigit() for c in cell):
                return (
                    f"#VALUE! {name} holds the text {cell!r}, and this workbook counts dates from 1904. "
                    "Enter it as a date or a number."
                )
    return None


@_never_raising
def enqueue(name: str, arguments: Sequence[Any]) -> str:
    """Keep a call for `start_precompute`. The formula that is being replayed gets no price."""
    _queue[json.dumps([BY_NAME[name].name, [from_com(argument) for argument in arguments]])] = None
    return "#N/A Precompute has queued this formula."


@_never_raising
def prepare_precompute() -> list[list[Any]]:
    """Make room for new calls. A Precompute that still runs gives way."""
    if _task and _task.title != precompute.TITLE:
        raise _busy(_task)
    return cancel()


@_never_raising
def start_precompute(unread: int) -> list[list[Any]]:
    calls = list(_queue)
    _queue.clear()
    return _start(lambda: precompute.task(calls, unread)) if calls else [list(precompute.summary([], unread))]


@_never_raising
def start_report(kind: str, cells: Sequence[Any]) -> list[list[Any]]:
    read = {
        "surface": selections.surface_arguments,
        "chain": selections.chain_arguments,
        "book": selections.book_arguments,
    }[kind]
    return _start(lambda: tasks.report(kind, functools.partial(read, from_com(cells))))


@_never_raising
def start_examples() -> list[list[Any]]:
    return _start(tasks.examples)


@_never_raising
def start_check() -> list[list[Any]]:
    return _start(tasks.check)


def _start(begin: Callable[[], Task]) -> list[list[Any]]:
    global _task
    if _task:
        raise _busy(_task)
    _task = begin()
    return progress()


def _busy(task: Task) -> InputError:
    return InputError(f"{task.title} is still running. Wait for it, or press Cancel")


@_never_raising
def progress() -> list[list[Any]]:
    global _task
    task, _task = _task, None
    if task is None:
        return [
            list(TaskState(False, "The work stopped because Python was restarted. Press its button again."))
        ]
    if (state := task.progress()).running:
        _task = task
    return [list(state)]


@_never_raising
def cancel() -> list[list[Any]]:
    """Stop what runs, and forget the queued calls."""
    global _task
    task, _task = _task, None
    _queue.clear()
    if task:
        task.cancel()
    title = task.title if task else precompute.TITLE
    return [list(TaskState(False, f"{title} cancelled. What it had finished stays in the cache."))]


@_never_raising
def greet() -> list[list[Any]]:
    return [list(TaskState(False, "Python was restarted. Ctrl+Alt+F9 calculates all formulas again."))]


@_never_raising
def repaired(formula: str) -> str:
    return formula_text.without_needless_intersections(formula_text.without_paths(formula))


@_never_raising
def steps(formula: str) -> list[list[Any]] | str:
    """The rows that Replays.bas reads: a name, whether it prices, a count, and as many arguments."""
    rows = [
        [function.name, function.prices, len(arguments), *arguments]
        for function, arguments in formula_text.steps(formula)
    ]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows] or ""


@_never_raising
def describe_cache() -> str:
    sizes = [entry.size for entry in cache.entries()]
    return (
        f"The cache holds {sum(sizes) / 1e6:,.1f} MB in {cache.folder()} (entries: {len(sizes):,}).\n\n"
        "Clear it? No price changes, but each is slower the next time."
    )


@_never_raising
def clear_cache() -> str:
    return f"Entries removed from the cache: {cache.clear():,}."


@_never_raising
def write_help() -> str:
    """Excel opens the page. xlwings' DLL ends all that this process starts, and would end the browser."""
    page = platformdirs.user_data_path("xlcheb", appauthor=False, ensure_exists=True) / "help.html"
    page.write_text(help_page(), encoding="utf-8")
    return str(page)

"""The Precompute button's work: evaluating formulas in another process, which fills the disk cache.

As a program, this module reads a file with one call a line, and answers each with one line.
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from xlcheb import udfs
from xlcheb.addin.background import Task, TaskState, scratch_folder
from xlcheb.cache import offline_phase

TITLE = "Precompute"
_DONE, _FAILED = "done", "failed"


def task(calls: Sequence[str], unread: int) -> Task:
    """Each call is the JSON of a function's name and arguments. `unread` counts formulas that gave none."""
    scratch = scratch_folder()
    (file := Path(scratch.name, "calls.jsonl")).write_text("\n".join(calls), encoding="ascii")

    def count(lines: list[str]) -> str:
        return f"{len(_outcomes(lines))} of {len(calls)} calls"

    def finish(code: int, lines: list[str]) -> TaskState:
        if len(_outcomes(lines)) < len(calls):
            return TaskState(False, f"{TITLE} stopped unexpectedly after {count(lines)}. Press it again.")
        return summary(_outcomes(lines), unread)

    return Task(
        TITLE, ["-m", __name__, str(file)], finish, scratch, lambda lines: f"has done {count(lines)} in"
    )


def summary(outcomes: Sequence[str], unread: int) -> TaskState:
    done = len(outcomes)
    sentence = f"{TITLE} finished {done} of {done} calls." if done else f"{TITLE} found no formula to price."
    if failed := outcomes.count(_FAILED):
        sentence += f" With errors: {failed}; DC_WHY gives the cause."
    if unread:
        sentence += f" Formulas or sheets that could not be read: {unread}."
    return TaskState(False, sentence)


def _outcomes(lines: list[str]) -> list[str]:
    return [line for line in lines if line in (_DONE, _FAILED)]


def _work(calls: Path) -> None:
    for call in calls.read_text("ascii").splitlines():
        name, arguments = json.loads(call)
        result = getattr(udfs, name)(*arguments)
        rows = result if isinstance(result, list) else [[result]]
        failed = any(isinstance(cell, str) and cell.startswith("#") for row in rows for cell in row)
        print(_FAILED if failed else _DONE, flush=True)


if __name__ == "__main__":
    with offline_phase():
        _work(Path(sys.argv[1]))

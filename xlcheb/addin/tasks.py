"""The work behind the report buttons, Examples and Check installation."""

import itertools
import time
from collections.abc import Callable
from pathlib import Path

import platformdirs

from xlcheb.addin.background import Task, TaskState, scratch_folder

_WRITE_EXAMPLES = (
    "import pathlib, sys; from xlcheb.workbooks.examples.shelf import write_all; "
    "print(write_all(pathlib.Path(sys.argv[1]))[0])"
)


def report(kind: str, arguments: Callable[[Path], list[str]]) -> Task:
    """`xlcheb report KIND`. `arguments` may write its input files in the folder that it is given."""
    title, scratch = f"{kind.capitalize()} report", scratch_folder()
    try:
        given = arguments(Path(scratch.name))
        target = _new_path(title, ".xlsx")
    except Exception:
        scratch.cleanup()
        raise

    def finish(code: int, lines: list[str]) -> TaskState:
        # Exit code 1 with a workbook means that some rows failed. Notes say what was assumed.
        if code not in (0, 1) or not target.is_file():
            return _failure(title, lines)
        remarks = [line for line in lines if line.startswith("Note:") or (code and "failed" in line)]
        return TaskState(False, f"{title} saved as {target}", str(target), "\n".join(remarks))

    return Task(title, ["-m", "xlcheb", "report", kind, *given, "-o", str(target)], finish, scratch)


def examples() -> Task:
    folder = _new_path("Examples")
    folder.mkdir()

    def finish(code: int, lines: list[str]) -> TaskState:
        return (
            _failure("Examples", lines)
            if code
            else TaskState(False, f"Examples saved in {folder}", lines[-1])
        )

    return Task("Examples", ["-c", _WRITE_EXAMPLES, str(folder)], finish)


def check() -> Task:
    def finish(code: int, lines: list[str]) -> TaskState:
        faults = [line for line in lines if line.startswith("FAIL")]
        if code and not faults:
            return _failure("Check installation", lines)
        status = "Check installation found a fault." if faults else "Check installation found no fault."
        return TaskState(False, status, dialog="\n".join(faults or lines))

    return Task("Check installation", ["-m", "xlcheb", "doctor"], finish)


def _failure(title: str, lines: list[str]) -> TaskState:
    """A refusal is the line that starts with "Error:", and a crash's cause is its last line."""
    causes = [line.removeprefix("Error: ") for line in lines if line.startswith("Error: ")] or lines[-1:]
    cause = causes[0] if causes else "its process stopped unexpectedly. Press the button again."
    return TaskState(False, f"{title} failed.", dialog=f"{title} failed: {cause}")


def _new_path(title: str, suffix: str = "") -> Path:
    """An unused name in Documents/xlcheb: the user may have edited or opened an earlier result."""
    folder = platformdirs.user_documents_path() / "xlcheb"
    folder.mkdir(parents=True, exist_ok=True)
    stem = f"{title} {time.strftime('%Y-%m-%d %H.%M')}"
    paths = (folder / f"{stem}{f' ({n})' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    return next(path for path in paths if not path.exists())

"""The ribbon's long work runs in a Python of its own, so that Excel stays free and Cancel can end it."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_DIALOG_LIMIT = 1000  # VBA's MsgBox cuts text at about 1,024 characters.
_SECONDS_TO_DIE = 3  # Excel is frozen meanwhile.

if sys.platform == "win32":
    # Formulas that the user is waiting for come first.
    _CREATION_FLAGS = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    # A virtual environment's python.exe only launches the real one, which Cancel would not wait for.
    # multiprocessing goes round it in the same way.
    _PYTHON, _ENVIRONMENT = vars(sys)["_base_executable"], {"__PYVENV_LAUNCHER__": sys.executable}
else:
    _CREATION_FLAGS, _PYTHON, _ENVIRONMENT = 0, sys.executable, dict[str, str]()


class TaskState(NamedTuple):
    """The row that Status.bas reads."""

    running: bool
    status: str
    workbook: str = ""  # to open
    dialog: str = ""


class Task:
    """Runs Python with `arguments`, through no shell.

    `finish` reads its exit code and its lines, and `so_far` words what the lines show while it runs.
    """

    def __init__(
        self,
        title: str,
        arguments: Sequence[str],
        finish: Callable[[int, list[str]], TaskState],
        scratch: tempfile.TemporaryDirectory[str] | None = None,
        so_far: Callable[[list[str]], str] = lambda lines: "has run for",
    ) -> None:
        self.title, self._finish, self._so_far = title, finish, so_far
        self._scratch = scratch or scratch_folder()
        self._output = Path(self._scratch.name, "output.txt")
        self._started = time.monotonic()
        # A file and not a pipe, which needs a reader that might never return.
        with self._output.open("wb") as output:
            self._process = subprocess.Popen(
                [_PYTHON, "-I", "-X", "utf8", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=os.environ | _ENVIRONMENT,
                creationflags=_CREATION_FLAGS,
            )

    def progress(self) -> TaskState:
        """To be asked until the task has ended, and not again."""
        code = self._process.poll()
        lines = [line for line in self._output.read_text("utf-8", "replace").splitlines() if line.strip()]
        if code is None:
            seconds = time.monotonic() - self._started
            return TaskState(True, f"{self.title} {self._so_far(lines)} {seconds:.0f} s...")
        self._scratch.cleanup()
        outcome = self._finish(code, lines)
        return outcome._replace(dialog=outcome.dialog[:_DIALOG_LIMIT])

    def cancel(self) -> None:
        """Killing is safe, because the cache and the reports write a file whole or not at all."""
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_DIE)
        self._scratch.cleanup()


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="xlcheb-", ignore_cleanup_errors=True)

"""Replaces the program in an install folder, so that a failure at any point can be undone.

The old program waits in a subfolder whose name says how far the work has come. Renaming that subfolder is
atomic, so `recover` knows what to do even after a power cut:

    old.moving    The old program is partly here and partly in place, and nothing new is.
    old.kept      All of the old program is here, and whatever is in place is new.
    old.done      The new program works, and the old one is being deleted.
"""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from . import SetupError

COMMANDS = ("doctor.cmd", "finish.cmd", "uninstall.cmd", "xlcheb.cmd")
# Nothing else in the folder is ever moved or deleted here.
PROGRAM = ("python", "docs", "licences", "README.md", "CONTRIBUTING.md", *COMMANDS)
_MOVING, _KEPT, _DONE = "old.moving", "old.kept", "old.done"
_PATIENCE = 5.0  # In seconds. A virus scanner, or a process that is just ending, holds files for a moment.


@contextmanager
def replacing(folder: Path) -> Iterator[None]:
    """The body puts the new program in place. If it raises, the old one comes back."""
    recover(folder)
    try:
        delete(folder / _DONE)
        (folder / _MOVING).mkdir()
        for name in PROGRAM:
            if (folder / name).exists():
                _move(folder / name, folder / _MOVING / name)
        _move(folder / _MOVING, folder / _KEPT)
        yield
        _move(folder / _KEPT, folder / _DONE)
    finally:
        recover(folder)


def recover(folder: Path) -> None:
    """Undoes a replacement that did not finish, and clears up after one that did."""
    if (folder / _KEPT).exists():
        for name in PROGRAM:
            delete(folder / name)
        _move(folder / _KEPT, folder / _MOVING)
    if (folder / _MOVING).exists():
        for part in list((folder / _MOVING).iterdir()):
            _move(part, folder / part.name)
        delete(folder / _MOVING)
    # The new program does not depend on this, and the next run tries again.
    with suppress(SetupError):
        delete(folder / _DONE)


def is_unfinished(folder: Path) -> bool:
    """Whether an old program is still waiting to come back."""
    return any((folder / name / "python").exists() for name in (_MOVING, _KEPT))


def delete(path: Path) -> None:
    if path.exists():
        _patiently(partial(shutil.rmtree, path) if path.is_dir() else path.unlink, path)


def _move(source: Path, target: Path) -> None:
    _patiently(partial(source.rename, target), source)


def _patiently(action: Callable[[], object], path: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            action()
            return
        except OSError as error:
            if time.monotonic() >= deadline:
                raise SetupError(
                    f"{path} is in use ({error.strerror}). Close Excel and whatever else has a file open "
                    "there, then try again."
                ) from None
            time.sleep(0.2)

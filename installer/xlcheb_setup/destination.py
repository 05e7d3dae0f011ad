"""Decides whether xlcheb can be installed in a folder, before anything in it changes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import SetupError
from .record import Record, read_record, write_record

# Windows allows a path 259 characters, and this leaves 149 for the libraries' files and their caches.
LONGEST_FOLDER = 110
_ELSEWHERE = r"Give another folder at a command prompt, as in: install.cmd C:\xlcheb"


def check_path(folder: Path, source: Path, code_page: str) -> None:
    try:
        str(folder).encode(code_page)  # xlwings' DLL starts Python with CreateProcessA.
    except UnicodeEncodeError:
        raise SetupError(
            f"Excel could not start Python in {folder}: that path has letters outside this Windows' "
            f"code page. {_ELSEWHERE}"
        ) from None
    if (length := len(str(folder))) > LONGEST_FOLDER:
        raise SetupError(f"{folder} has {length} characters, and the most is {LONGEST_FOLDER}. {_ELSEWHERE}")
    if source.is_relative_to(folder) or folder.is_relative_to(source):
        raise SetupError(f"{folder} overlaps the extracted zip, {source}. Extract the zip somewhere else.")


def claim(folder: Path) -> Record:
    """The record of a folder that is ours already, or a new one for a folder that is empty."""
    if record := read_record(folder):
        return record
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise SetupError(f"{folder} holds files that this installer did not put there. {_ELSEWHERE}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_record(folder, Record())
    except OSError as error:
        raise SetupError(f"{folder} cannot be written to ({error.strerror}). {_ELSEWHERE}") from None
    return Record()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps out a second installer, which would take the first one's work for an interrupted run."""
    file = folder / "install.lock"
    with file.open("ab") as stream:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise SetupError(f"Another installer is at work in {folder}. Wait for it to finish.") from None
        try:
            yield
        finally:
            stream.close()
            with suppress(OSError):
                file.unlink()


def refuse_if_in_use(folder: Path) -> None:
    """Windows lets a running program or a loaded DLL be moved, but not be opened for writing."""
    for file in [*folder.glob("python/*.exe"), *folder.glob("python/xlwings*.dll")]:
        try:
            file.open("r+b").close()
        except OSError:
            raise SetupError(
                f"{file} is in use or read-only. Close Excel and any xlcheb command, then try again."
            ) from None

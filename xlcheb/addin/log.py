"""The server's log, and the words that lead a trader to it. It needs no library, since any may be broken."""

import faulthandler
import os
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

_MOST_BYTES = 2**20


def path() -> Path:
    """Bridge.bas names the same file. All of a user's servers append to it."""
    return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "xlcheb", "Logs", "server.log")


def start() -> None:
    """Send all output to the log, and the stack too if the process crashes. The server has no console."""
    with suppress(OSError):  # There is no log yet, or another server has it open.
        if path().stat().st_size > _MOST_BYTES:
            path().replace(path().with_suffix(".old.log"))
    with suppress(OSError):
        path().parent.mkdir(parents=True, exist_ok=True)
        sys.stdout = sys.stderr = path().open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
        faulthandler.enable()
        print(f"\n{time.strftime('%Y-%m-%d %H:%M:%S')} Process {os.getpid()} of {sys.executable} started.")


def logged_failure(error: Exception) -> str:
    """The failed cell for an error that nobody foresaw."""
    traceback.print_exception(error)
    return (
        f"#VALUE! The add-in failed with {error!r}. Its log is {path()}. "
        f"To check the installation, paste this into a Command Prompt: {command_line('doctor')}"
    )


def command_line(words: str) -> str:
    """A command in full, because `xlcheb` is not on a trader's PATH."""
    return f'"{sys.executable}" -m xlcheb {words}'

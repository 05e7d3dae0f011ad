"""The `xlcheb` command. Its modules import the engine only inside a command, so that help is instant."""

import errno
import io
import os
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any

import click

from xlcheb.errors import XlchebError

_MODULES = {
    "price": "chains",
    "precompute": "chains",
    "fit": "fit",
    "report": "report",
    "cache": "cache",
    "addin": "addin",
    "install": "addin",
    "uninstall": "addin",
    "doctor": "addin",
}
# Exit codes. 1 is kept for "some rows failed", after which a script may use the output.
_UNUSABLE, _FAULT, _INTERRUPTED, _PIPE_CLOSED = 2, 3, 130, 141
_CLOSED = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


class _Commands(click.Group):
    """Loads a command when it is asked for, and turns our errors into a message and an exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _MODULES.get(cmd_name)
        return getattr(import_module(f"{__name__}.{module}"), cmd_name) if module else None

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot spell every file name
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except (Exception, KeyboardInterrupt) as error:
            code, message = _ending(error)
        with suppress(OSError):
            click.echo(message, err=True, nl=bool(message))
        _drop_unwritten()
        ctx.exit(code)


def _ending(error: BaseException) -> tuple[int, str]:
    """The exit code and the message."""
    cause: BaseException | None = error
    while cause is not None:  # Ctrl+C in a kernel or an import comes wrapped in another error
        if isinstance(cause, KeyboardInterrupt):
            return _INTERRUPTED, "Interrupted."
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, OSError) and error.errno in _CLOSED and error.filename is None:
        return _PIPE_CLOSED, ""
    if isinstance(error, XlchebError | OSError):
        return _UNUSABLE, f"Error: {error}"
    if isinstance(error, MemoryError):
        return _UNUSABLE, "Error: there is not enough memory; split the input into smaller files"
    return _FAULT, f"{''.join(traceback.format_exception(error))}Error: xlcheb failed unexpectedly, {error!r}"


def _drop_unwritten() -> None:
    """Python flushes the streams once more as it exits, and would complain about one that has failed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="xlcheb")
def main() -> None:
    """Early-exercise options priced by the Dynamic Chebyshev method."""

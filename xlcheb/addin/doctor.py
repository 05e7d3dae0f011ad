"""What `xlcheb doctor` checks. A check returns what it found, or raises with the fault and its remedy."""

import importlib.util
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib import metadata
from typing import NamedTuple

from xlcheb.addin import install, security
from xlcheb.addin.build import is_current
from xlcheb.addin.log import command_line
from xlcheb.addin.windows import Machine
from xlcheb.cache import disk, forget
from xlcheb.errors import InputError, XlchebError
from xlcheb.functions import BY_NAME
from xlcheb.models import KNOWN_PRICES

_REINSTALL = "Close Excel and double-click xlcheb's install.cmd again."
_INSTALL = f"Close Excel, and paste this into a Command Prompt: {command_line('install')}"


class Finding(NamedTuple):
    subject: str
    passed: bool
    text: str


def examine(machine: Machine | None) -> Iterator[Finding]:
    """Every check, whatever fails. Without a machine, those that need no Excel."""
    checks: dict[str, Callable[[], str]] = {"Python": _python, "Cache": _cache}
    if machine is not None:
        of_excel = {"Bridge": _bridge, "Add-in": _addin, "Start-up": _start_up, "Trust": _trust}
        checks |= {subject: partial(check, machine) for subject, check in of_excel.items()}
    checks |= {"Kernels": _kernels, "Test prices": partial(_prices, machine)}
    for subject, check in checks.items():
        try:
            yield Finding(subject, True, check())
        except XlchebError as error:
            yield Finding(subject, False, str(error))
        except Exception as error:  # A broken library may raise anything.
            yield Finding(subject, False, f"{error!r}. {_REINSTALL}")


def _python() -> str:
    return f"xlcheb {metadata.version('xlcheb')} in Python {sys.version.split()[0]}, {sys.executable}"


def _cache() -> str:
    folder = disk.folder()
    if disk.size_limit() == 0:
        return "switched off by XLCHEB_CACHE_MB=0"
    # Not tempfile, which on Windows retries for ever in a folder that refuses it.
    probe = folder / f"doctor-{os.urandom(8).hex()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.write_bytes(b"probe")
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror}). Set XLCHEB_CACHE to a folder of your own."
        ) from None
    return f"{folder} is writable"


def _prices(machine: Machine | None) -> str:
    """On Windows they take a formula's whole way: xlwings' DLL, COM and a server of their own."""
    from xlcheb.addin import server

    in_process = nullcontext(lambda procedure, *arguments: getattr(server, procedure)(*arguments))
    with _empty_cache(), machine.link() if machine else in_process as ask:
        for known in KNOWN_PRICES:
            omitted = [None] * (len(BY_NAME[known.function].arguments) - len(known.arguments))
            price = ask("evaluate", known.function, (*known.arguments, *omitted), False)
            if not (isinstance(price, float) and abs(price - known.price) <= known.tolerance):
                raise InputError(
                    f"{known.title} is worth {known.price}, but gave {price}. "
                    f"Use no price from here. {_REINSTALL}"
                )
    way = "through xlwings' DLL and COM" if machine else "in this process"
    return f"an option in each of the {len(KNOWN_PRICES)} models is right, {way}"


@contextmanager
def _empty_cache() -> Iterator[None]:
    """A stored result would answer for the kernels."""
    chosen = os.environ.get("XLCHEB_CACHE", "")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        os.environ["XLCHEB_CACHE"] = empty
        forget()
        try:
            yield
        finally:
            os.environ["XLCHEB_CACHE"] = chosen


def _kernels() -> str:
    from xlcheb.functions.warmup import compile_kernels
    from xlcheb.induction import one_factor

    compile_kernels()
    stats = vars(one_factor)["step_back"].stats
    if stats.cache_misses:
        return f"compiled just now, and kept in {stats.cache_path}"
    if not stats.cache_hits:
        raise InputError(f"they did not load. {_REINSTALL}")
    return "compiled, and loaded from disk"


def _bridge(machine: Machine) -> str:
    install.check_python(machine)
    if sys.platform == "win32" and importlib.util.find_spec("pythoncom") is None:
        raise InputError(f"pywin32 is missing. {_REINSTALL}")
    return "xlwings' DLLs for 32- and 64-bit Excel are in place"


def _addin(machine: Machine) -> str:
    path = install.addin_path(machine)
    if not path.is_file():
        raise InputError(f"{path} is missing. {_INSTALL}")
    if not is_current(path, str(machine.python)):
        raise InputError(f"{path} is damaged, or was built for another Python, xlcheb or xlwings. {_INSTALL}")
    return f"{path} is up to date"


def _start_up(machine: Machine) -> str:
    for key in install.excel_keys(machine):
        if not install.is_loaded(machine, key):
            raise InputError(f"Excel {_version(key)} does not load the add-in. {_INSTALL}")
    return "Excel loads the add-in"


def _trust(machine: Machine) -> str:
    addin = install.addin_path(machine)
    blocks = list(security.defender_blocks(machine, addin))
    for key in install.excel_keys(machine):
        blocks += security.office_blocks(machine, _version(key), addin)
    if blocks:
        raise InputError(" ".join(blocks))
    return "no setting, policy or Defender rule that blocks the add-in was found"


def _version(key: str) -> str:
    return key.split("\\")[-2]

"""Tables from and to paths. An output file is replaced only by a complete one."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from xlcheb.errors import InputError
from xlcheb.files.csv_format import read_csv, write_csv
from xlcheb.files.headers import CHAIN, Flags, Vocabulary, with_choices
from xlcheb.files.limits import MOST_BYTES, check_size
from xlcheb.files.sides import one_option_a_row
from xlcheb.files.table import Row, Spelling, Table
from xlcheb.files.xlsx_reader import read_xlsx
from xlcheb.files.xlsx_writer import write_xlsx

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(path: Path, encoding: str | None = None, flags: Flags | None = None) -> Table:
    """A table with at least one option, and no more than one in a row."""
    vocabulary = with_choices(CHAIN, flags or {})
    table = read_any_table(path, vocabulary, encoding)
    with _reading(path):
        table = one_option_a_row(table, vocabulary, flags or {})
    if not table.size:
        raise InputError(f"{path} has no options; it needs a header and a row for each option")
    return table


def read_any_table(path: Path, vocabulary: Vocabulary, encoding: str | None = None) -> Table:
    """The table in a CSV or xlsx file. The content tells which it is."""
    with _reading(path):
        check_size(path.stat().st_size, MOST_BYTES, "bytes")
        with path.open("rb") as file:
            data = file.read(-1 if path.is_file() else MOST_BYTES + 1)  # a pipe has no size
        check_size(len(data), MOST_BYTES, "bytes")
        if data.startswith(_OLD_OFFICE):
            raise InputError("it is an xls file or has a password; save it as a plain xlsx or CSV file")
        return read_xlsx(data, vocabulary) if data.startswith(_ZIP) else read_csv(data, vocabulary, encoding)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {_reason(error, path, os.R_OK)}") from None
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def write_table(path: Path, header: Row, rows: Iterable[Row], like: Table) -> None:
    """Writes as many rows as `like` has, in the format that the path's ending names."""
    ending = path.suffix.lower()
    if ending not in (".csv", ".xlsx"):
        raise InputError(f"the output must end in .csv or .xlsx, got {path}")
    with replacing(path) as file:
        if ending == ".xlsx":
            write_xlsx(file, header, rows, like)
        else:
            write_csv(file, header, rows, like.spelling or Spelling(byte_order_mark=False))


def check_writable(path: Path) -> None:
    """Finds a locked file or a missing folder before the work, and leaves nothing behind."""
    with _drafting(path) as (draft, _):
        draft.touch()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once the block has ended without an error."""
    with _drafting(path) as (draft, target):
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


@contextmanager
def _drafting(path: Path) -> Iterator[tuple[Path, Path]]:
    """A free name beside the file that `path` leads to, and that file, which must be free to change."""
    target = Path(os.path.realpath(path))
    draft, owner = (
        target.with_name(name) for name in (f".xlcheb-{uuid4().hex[:12]}.tmp", f"~${target.name}")
    )
    try:
        if target.exists():
            target.open("r+b").close()
            # Excel locks the file only on Windows. Elsewhere its next save would undo ours.
            if sys.platform != "win32" and os.path.exists(owner):
                raise InputError(
                    f"cannot write {path}: it is open in Excel; close it, or delete {owner.name} if it is not"
                )
        yield draft, target
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error, target, os.W_OK)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _reason(error: OSError, path: Path, right: int) -> str:
    """Windows reports another program's lock as a lack of permission."""
    if isinstance(error, PermissionError) and os.path.exists(path):
        if not os.access(path, right):
            return "it is protected; change its permissions, or choose another file"
        if os.access(path.parent, right):
            return "it is open in Excel or another program; close it and try again"
    if isinstance(error, FileNotFoundError) and not os.path.exists(path.parent):
        return f"there is no folder {path.parent}; create it first"
    return str(error.strerror or error)

"""The SHA-256 sums of the zip's files, in the format of `sha256sum`."""

import hashlib
from pathlib import Path

from . import SetupError

FILE_NAME = "SHA256SUMS"
_REMEDY = "Extract the whole zip again. If that does not help, ask IT whether a virus scanner altered it."


def digest(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def write_sums(folder: Path) -> None:
    files = sorted(filter(Path.is_file, folder.rglob("*")))
    lines = (f"{digest(file)}  {file.relative_to(folder).as_posix()}\n" for file in files)
    (folder / FILE_NAME).write_bytes("".join(lines).encode("utf-8"))


def checked_files(folder: Path) -> list[str]:
    """The zip's files, once each has been found whole. Anything else in `folder` is not installed."""
    if not (folder / FILE_NAME).is_file():
        raise SetupError(f"{folder / FILE_NAME} is missing. {_REMEDY}")
    names = []
    for line in (folder / FILE_NAME).read_text("utf-8").splitlines():
        expected, _, name = line.partition("  ")
        if not (folder / name).is_file() or digest(folder / name) != expected:
            raise SetupError(f"{folder / name} is missing or damaged. {_REMEDY}")
        names.append(name)
    return names

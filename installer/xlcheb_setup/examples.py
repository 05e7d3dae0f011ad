"""The installed example workbooks. Users save their work in them, so one that has changed is left alone."""

from contextlib import suppress
from pathlib import Path

from .sums import digest


def place_examples(files: list[Path], folder: Path, earlier: dict[str, str]) -> dict[str, str]:
    """Puts `files` in place of the `earlier` examples, and returns the sums to record."""
    remove_examples(folder, earlier)
    folder.mkdir(exist_ok=True)
    for file in files:
        target = folder / file.name
        if not target.exists():
            target.write_bytes(file.read_bytes())
        elif digest(target) != digest(file):
            print(f"{target} has changed, and stays as it is. The ribbon's Examples button writes a new one.")
    return {file.name: digest(file) for file in files}


def remove_examples(folder: Path, shipped: dict[str, str]) -> None:
    for file in list(folder.glob("*.xlsx")):
        with suppress(OSError):  # A workbook that is open stays too.
            if digest(file) == shipped.get(file.name):
                file.unlink()
    with suppress(OSError):
        folder.rmdir()

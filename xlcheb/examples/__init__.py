"""The example workbooks and the self-test. Each module of `xlcheb.examples.books` is one workbook."""

from pathlib import Path


def write_all(folder: Path) -> list[Path]:
    """Writes every workbook into `folder`, over any of the same name. The first is the one to open first."""
    from xlcheb.examples.shelf import write_books

    return write_books(folder)

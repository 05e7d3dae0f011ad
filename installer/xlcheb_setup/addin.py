"""Puts Excel's add-in back as it was when an installation fails, since it names the Python that built it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def restored_on_failure(addin: Path, uninstall: Callable[[], object]) -> Iterator[None]:
    """`xlcheb install` writes the add-in before it checks it. `uninstall` removes one that is new."""
    before = _read(addin)
    try:
        yield
    except BaseException:
        after = _read(addin)
        if after != before and addin not in before:
            uninstall()
        elif after != before:
            for file in after.keys() - before.keys():
                file.unlink()
            for file, contents in before.items():
                file.write_bytes(contents)
        raise


def _read(addin: Path) -> dict[Path, bytes]:
    files = (addin, addin.with_suffix(".intellisense.xml"))
    return {file: file.read_bytes() for file in files if file.is_file()}

"""The part of uninstall.cmd that Python can do. The batch file then deletes Python and itself."""

import sys
from pathlib import Path

from . import SetupError, destination, record, swap
from .examples import remove_examples


def remove_files(folder: Path) -> None:
    installed = record.read_record(folder)
    if installed is None:
        raise SetupError(f"{folder} has no {record.FILE_NAME}, so it may not be ours. Delete it by hand.")
    last = {"python", "uninstall.cmd"}
    with destination.locked(folder):
        if swap.is_unfinished(folder):
            raise SetupError(f"An upgrade in {folder} did not finish. Run install.cmd again first.")
        swap.recover(folder)
        remove_examples(folder / "workbooks", installed.workbooks)
        for name in set(swap.PROGRAM) - last:
            swap.delete(folder / name)
        record.write_record(folder, record.Record())


if __name__ == "__main__":
    try:
        remove_files(Path(sys.prefix).parent)
    except SetupError as error:
        sys.exit(str(error))

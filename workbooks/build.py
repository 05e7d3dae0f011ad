"""Rebuilds the workbooks in this folder, with stored values from the installed xlcheb."""

from pathlib import Path

from xlcheb.workbooks.examples.shelf import write_all

if __name__ == "__main__":
    for path in write_all(Path(__file__).parent):
        print(path)

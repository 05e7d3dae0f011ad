"""What vendors call things, from the CSV files beside this module."""

import csv
from importlib.resources import files


def records(name: str) -> list[list[str]]:
    """The rows under the file's header."""
    return list(csv.reader(files(__package__).joinpath(name).read_text("utf-8").splitlines()))[1:]

import csv
import io

import pytest
from click.testing import CliRunner

from xlcheb.cli import main
from xlcheb.files.listing import read_listing


@pytest.fixture
def write(tmp_path):
    def write(text, name="chain.csv"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def listed(write):
    """The listing of a chain's text."""

    def listed(text, dividends=None, **flags):
        return read_listing(write(text), flags, dividends and write(dividends, "paid.csv"))

    return listed


@pytest.fixture
def priced(write):
    """The result of `xlcheb price` on a chain's text or path, with its `rows`."""

    def priced(chain, *flags):
        path = write(chain) if isinstance(chain, str) else chain
        result = CliRunner().invoke(main, ["price", str(path), *map(str, flags)])
        separator = max(",;|", key=result.stdout.partition("\n")[0].count)
        result.rows = list(csv.DictReader(io.StringIO(result.stdout), delimiter=separator))
        return result

    return priced

"""`xlcheb price` and `xlcheb precompute`: the commands that read a chain file."""

import os
import sys
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from xlcheb.cache import offline_phase
from xlcheb.cli.progress import at_work, tell
from xlcheb.errors import InputError

if TYPE_CHECKING:
    from xlcheb.files.chains import ChainFile
    from xlcheb.files.table import Table
    from xlcheb.reading.columns import Failures

_FLAGS = (
    ("type", "put|call", "The options' type."),
    ("spot", "NUMBER", "The underlying's price."),
    ("strike", "NUMBER", "The strike."),
    ("expiry", "YEARS|DATE", "Years to expiry, or a date with --today."),
    ("vol", "NUMBER|CURVE", "Black-Scholes vol, as 0.25 or 25%, or the text of a surface."),
    ("rate", "NUMBER|CURVE", 'Continuously compounded rate, as 0.03 or "curve(0.25:0.031, 1:0.035)".'),
    ("yield", "NUMBER|CURVE", "Continuously compounded yield.  [default: 0]"),
    ("model", "TEXT", 'In place of vol, rate and yield, such as "cev(sigma=2.5, beta=1, rate=0.03)".'),
    ("today", "DATE", "The valuation date. Expiries are then dates."),
    ("exercise", "STYLE", "american, european, or a count of even dates.  [default: american]"),
    ("settings", "TEXT", "Such as accuracy=high."),
)
_NOTATION = (
    ("date-order", ("dmy", "mdy", "ymd"), "How to read 03/04/2027, if no other date in the file tells."),
    ("decimal", ("point", "comma"), "The file's decimal mark, if no number in it tells."),
    ("percent", ("points", "fractions"), "Whether 0.5 in a column of rates or vols is 0.5% or 50%."),
)
_READING = (
    ("close", "TIME", 'When options expire, such as 16:15 or "17:30 CET".  [default: 16:00 in New York]'),
    (
        "strike-unit",
        "NUMBER",
        "What 1 in the column of strikes is worth, such as 0.001.  [default: detected]",
    ),
)
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def output_option(about: str, required: bool = False) -> Callable[[Callable[..., None]], Callable[..., None]]:
    path = click.Path(dir_okay=False, path_type=Path)
    return click.option("-o", "--output", type=path, required=required, help=about)


def file_arguments(command: Callable[..., None]) -> Callable[..., None]:
    """The file of dividends, and the flags that settle how any file is written."""
    about = "A CSV file's encoding, such as cp1251 or gbk.  [default: detected]"
    command = click.option("--encoding", metavar="NAME", help=about)(command)
    for name, choices, text in reversed(_NOTATION):
        command = click.option(f"--{name}", type=click.Choice(choices, False), help=text)(command)
    about = "The title of a column that is only to be copied. May be repeated."
    command = click.option("--ignore", metavar="TITLE", multiple=True, help=about)(command)
    about = 'What a column holds, such as bid="Best buy". May be repeated.'
    command = click.option("--column", metavar="NAME=TITLE", multiple=True, help=about)(command)
    about = "The underlying to read, of a file that has several."
    command = click.option("--underlying", metavar="TICKER", help=about)(command)
    about = "Repeat the last regular dividend at its frequency."
    command = click.option("--carry-dividends", is_flag=True, help=about)(command)
    about = "A CSV or xlsx file of cash dividends: ex-time in years (a date with --today) and amount."
    return click.option("--dividends", type=FILE, help=about)(command)


def chain_arguments(command: Callable[..., None]) -> Callable[..., None]:
    """The chain's file, a flag for each column that it may lack, and `file_arguments`."""
    about = "Whether quotes are in money, or in units of the underlying."
    command = click.option("--quotes", type=click.Choice(("money", "coins"), False), help=about)(command)
    command = file_arguments(command)
    for name, metavar, text in reversed(_FLAGS + _READING):
        command = click.option(f"--{name}", metavar=metavar, help=text)(command)
    return click.argument("file", type=FILE)(command)


@click.command()
@output_option("A .csv or .xlsx file.  [default: CSV on standard output]")
@chain_arguments
def price(file: Path, output: Path | None, dividends: Path | None, **flags: Any) -> None:
    """Price each row of a CSV or xlsx file.

    FILE has the columns type, spot, strike and expiry, and either vol, rate and yield, or model. A flag
    fills a missing column. The output keeps FILE's columns and adds the price, the Greeks, and the
    problem of a row that failed. A column price, or bid and ask, adds implied vols; a row without a vol
    is then priced at its implied vol. Vendors' chains and brokers' positions are read as they come.

    Exits with 0 if all rows were priced, 1 if some failed, and 2 if the input is unusable.
    """
    if output is None and sys.stdout is None:
        raise InputError("there is no standard output; give -o with a file's name")
    keep_inputs(output, file, dividends)
    with at_work("Reading") as bar:
        from xlcheb.files.csv_format import write_csv
        from xlcheb.files.priced import PricedFile
        from xlcheb.files.storage import write_table
        from xlcheb.files.table import Spelling

        priced = PricedFile(open_chain(file, dividends, flags))
        tell(priced.notes)
        table, rows = priced.source.table, priced.rows(bar.advance)
        bar.count("Pricing", table.size, "options")
        if output:
            write_table(output, priced.header, rows, table)
        else:
            if sys.stdout.isatty():  # the bar would be written into the rows, which take over from it
                rows = chain(list(islice(rows, 1)), rows)
                bar.close()
            spelling = replace(table.spelling or Spelling(), byte_order_mark=False)
            write_csv(sys.stdout.buffer, priced.header, rows, spelling)
            sys.stdout.buffer.flush()
    finish(table, priced.failed, priced.first_failures)


@click.command()
@chain_arguments
def precompute(file: Path, dividends: Path | None, **flags: Any) -> None:
    """Run the offline phase for a file's options.

    Later prices and Greeks, in Excel too, find its results in the cache. FILE, the flags and the exit
    codes are those of `xlcheb price`.
    """
    with at_work("Reading", is_kept=True) as bar, offline_phase():
        from xlcheb.files.priced import PricedFile

        priced = PricedFile(open_chain(file, dividends, flags))
        bar.count("Precomputing", size := priced.source.table.size, "options")
        deque(priced.rows(bar.advance), maxlen=0)
    click.echo(f"Precomputed {size - priced.failed:,} of {size:,} options.")
    finish(priced.source.table, priced.failed, priced.first_failures)


def keep_inputs(output: Path | None, *inputs: Path | None) -> None:
    """Refuses an output that is an input under any name."""
    if output and os.path.exists(output) and any(output.samefile(path) for path in inputs if path):
        raise InputError(f"the output {output} is the input; choose another name")


def open_chain(file: Path, dividends: Path | None, flags: dict[str, Any]) -> "ChainFile":
    """Reads the files, and tells what was assumed."""
    from xlcheb.files.chains import ChainFile
    from xlcheb.files.dividends import read_dividend_file
    from xlcheb.files.fields import Fields
    from xlcheb.files.storage import read_table

    payments = read_dividend_file(dividends, flags) if dividends else None
    source = ChainFile(Fields(read_table(file, flags.get("encoding"), flags), flags, payments))
    tell(source.notes)
    return source


def finish(table: "Table", failed: int, failures: "Failures") -> None:
    """Exits with 1 if any row failed. `failures` holds at least the first."""
    if failed:
        row = min(failures)
        first = f"option {row + 1}, on line {table.line(row)}: {failures[row]}"
        click.echo(f"{failed:,} of {table.size:,} options failed. The first is {first}.", err=True)
        sys.exit(1)

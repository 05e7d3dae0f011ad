"""`xlcheb report surface`, `chain` and `book`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from xlcheb.cli.chains import FILE, chain_arguments, file_arguments, finish, keep_inputs, output_option
from xlcheb.cli.fit import calendar_arguments, earnings_arguments
from xlcheb.cli.progress import at_work, tell

_LONGEST_DEFAULT = 4.1  # years: a little past the last of a surface's default expiries
_output = output_option("The .xlsx file to write.", required=True)


def _output_arguments(command: Callable[..., None]) -> Callable[..., None]:
    about = "Write formulas, which need the add-in, with their values stored."
    command = click.option("--live", is_flag=True, help=about)(command)
    return _output(command)


@click.group()
def report() -> None:
    """Write a report as a workbook, without Excel."""


@report.command()
@click.option("--model", metavar="TEXT", required=True, help='Such as "bs(vol=0.25, rate=0.03)".')
@click.option("--spot", metavar="NUMBER", required=True, help="The underlying's price.")
@click.option("--strikes", metavar="LIST", help="Such as 90,100,110.  [default: 80% to 120% of the spot]")
@click.option("--expiries", metavar="LIST", help="Years, or dates with --today.  [default: 1 to 48 months]")
@click.option("--type", "kind", metavar="put|call", help="The options' type.  [default: put]")
@click.option("--today", metavar="DATE", help="The valuation date. Expiries are then dates.")
@click.option("--settings", metavar="TEXT", help="Such as accuracy=high.")
@file_arguments
@_output_arguments
def surface(
    model: str,
    spot: str,
    strikes: str | None,
    expiries: str | None,
    dividends: Path | None,
    output: Path,
    live: bool,
    **flags: Any,
) -> None:
    """American prices by strike and expiry, with Greeks, early-exercise premium and boundary."""
    with at_work("Pricing the surface"):
        from xlcheb.reading.date_order import spelled_out
        from xlcheb.workbooks.reports.surface import price_surface
        from xlcheb.workbooks.reports.surface_book import write_surface

        keep_inputs(output, dividends)
        terms = {name: flags[name] for name in ("kind", "today", "settings")}
        grid = _items(strikes), _items(expiries)
        if order := flags["date_order"]:
            terms["today"] = terms["today"] and str(spelled_out(terms["today"], {order}))
            grid = grid[0], grid[1] and [str(spelled_out(each, {order})) for each in grid[1]]
        payments = _payments(dividends, flags, terms["today"], grid[1]) if dividends else ()
        write_surface(output, lambda: price_surface(model, spot, *grid, dividends=payments, **terms), live)
    click.echo(f"Wrote {output}")


@report.command()
@chain_arguments
@earnings_arguments
@_output_arguments
def chain(file: Path, dividends: Path | None, output: Path, live: bool, **flags: Any) -> None:
    """A chain's fitted market: forwards, smiles, fair values, what to exercise, and broken bounds.

    FILE and the flags are those of `xlcheb fit`, and the exit codes those of `xlcheb price`. A file that
    cannot be fitted is priced as by `xlcheb price`.
    """
    keep_inputs(output, file, dividends)
    with at_work("Reading") as bar:
        from xlcheb.files.listing import read_fields
        from xlcheb.workbooks.reports.analysis import STAGES, AnalysedChain
        from xlcheb.workbooks.reports.chain_book import write_chain

        fields = read_fields(file, flags, dividends)
        bar.count("Fitting and pricing", STAGES, "stages")
        analysed = write_chain(output, file.name, lambda: AnalysedChain(fields, flags, bar.advance), live)
        tell(fields.notes + [f"there is no fit, as {analysed.unfitted}"] * bool(analysed.unfitted))
    click.echo(f"Wrote {output}")
    finish(fields.table, len(analysed.failures), analysed.failures)


@report.command()
@chain_arguments
@click.option(
    "--multiplier", metavar="NUMBER", help="Shares in a contract, if FILE lacks it.  [default: 100]"
)
@click.option("--events", type=FILE, help="A CSV or xlsx file of earnings: ticker, date and move.")
@calendar_arguments
@_output
def book(file: Path, dividends: Path | None, output: Path, **flags: Any) -> None:
    """Positions' totals, ladders, and what to exercise or expect assigned.

    FILE has a quantity and a mark on each row, from which the vols come. The flags and the exit codes are
    those of `xlcheb price`.
    """
    keep_inputs(output, file, dividends, flags["events"])
    with at_work("Reading") as bar:
        from xlcheb.files.listing import read_fields
        from xlcheb.workbooks.reports.positions import STAGES, AnalysedBook
        from xlcheb.workbooks.reports.positions_book import write_book

        fields = read_fields(file, flags, dividends)
        bar.count("Pricing", STAGES, "stages")
        analysed = write_book(output, file.name, lambda: AnalysedBook(fields, flags, bar.advance))
        tell(fields.notes)
    click.echo(f"Wrote {output}")
    finish(fields.table, len(analysed.failures), analysed.failures)


def _payments(path: Path, flags: dict[str, Any], date: str | None, expiries: list[str] | None) -> list[Any]:
    """The surface's dividends. Tells what was assumed."""
    from xlcheb.files.dividends import read_dividend_file
    from xlcheb.files.symbols import read_ticker
    from xlcheb.reading.dates import read_time, read_today

    file, underlying, today = (
        read_dividend_file(path, flags),
        read_ticker(flags["underlying"]),
        read_today(date),
    )
    tell(list(file.check({underlying}, today)))
    years = max((read_time(each, "expiries", today) for each in expiries or ()), default=_LONGEST_DEFAULT)
    return file.rows(underlying, today, years)


def _items(text: str | None) -> list[str] | None:
    """Semicolons, if there are any, part the items, so that a date may hold a comma."""
    if text is None:
        return None
    return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]

"""`xlcheb fit`: the model that fits a file's quotes."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from xlcheb.cli.chains import chain_arguments, keep_inputs, output_option
from xlcheb.cli.progress import at_work, tell
from xlcheb.errors import InputError

if TYPE_CHECKING:
    from xlcheb.files.fields import Fields
    from xlcheb.files.markets import FittedMarket, QuotedMarket


def calendar_arguments(command: Callable[..., None]) -> Callable[..., None]:
    about = "An exchange such as NYSE, or a list of dates."
    command = click.option("--holidays", metavar="NAME|LIST", help=about)(command)
    about = "A closed day's share of an open day's variance, such as 0.1.  [default: 1]"
    return click.option("--closed", metavar="WEIGHT", help=about)(command)


def earnings_arguments(command: Callable[..., None]) -> Callable[..., None]:
    about = "The first day whose close includes the earnings move, which is implied from the quotes."
    return click.option("--earnings", metavar="DATE", help=about)(calendar_arguments(command))


@click.command()
@output_option("A file for the text or, if it is .csv or .xlsx, for FILE's rows with their fitted prices.")
@chain_arguments
@earnings_arguments
def fit(file: Path, output: Path | None, dividends: Path | None, **flags: Any) -> None:
    """Print the text of the model that fits a chain's quotes.

    What --model, --vol, --rate and --yield give is held, and the rest is fitted: by default a bs surface
    with its curves. With --spot implied, or with no spot at all, the spot is fitted too. Standard error gets
    a line for each expiry. FILE and the other flags are those of `xlcheb price`.
    """
    keep_inputs(output, file, dividends)
    with at_work("Reading") as bar:
        from xlcheb.files.listing import Listing, read_fields
        from xlcheb.files.markets import quoted_markets
        from xlcheb.files.storage import check_writable

        if output:
            check_writable(output)
        listing = Listing.of(fields := read_fields(file, flags, dividends))
        tell(fields.notes)
        if failures := listing.failures:
            first = f"line {listing.line[min(failures)]}: {failures[min(failures)]}"
            tell([f"{len(failures):,} of {len(listing):,} rows are left out. The first is on {first}"])
        market = _only(list(quoted_markets(fields, listing, flags)))
        bar.begin(doing := f"Fitting {len(market.rows):,} quotes")
        rounds = count(1)
        fitted = market.fitted(lambda done: bar.begin(f"{doing}, after round {next(rounds)}"))
        lines = list(_account(fitted))
        if output:
            _write(output, fitted, fields)
    click.echo("\n".join(lines), err=True)
    click.echo(str(fitted.fit.model))


def _only(markets: list["QuotedMarket"]) -> "QuotedMarket":
    from xlcheb.reading.words import some

    if not markets:
        raise InputError("the file has no option that can be read; mend its rows")
    if len(names := sorted({market.underlying for market in markets})) > 1:
        raise InputError(f"a fit takes one underlying, got {some(names)}; choose one with --underlying")
    if len({market.quotes.terms.today for market in markets}) > 1:
        raise InputError(f"a fit takes the quotes of one moment, got {len(markets):,}; keep the rows of one")
    if len(markets) > 1:
        raise InputError(
            f"a fit takes one spot, exercise, model and settings, and the file has {len(markets):,} sets "
            "of them; "
            "give --spot implied, or --ignore the column that differs"
        )
    return markets[0]


def _account(market: "FittedMarket") -> Iterator[str]:
    """A line for each expiry, and one on the whole."""
    from xlcheb.fitting.measures import Expiry
    from xlcheb.reading.dates import serial_after, write_date

    quotes, options, inside = market.source.quotes, market.options(), market.inside()
    today, usable = quotes.terms.today, quotes.is_usable()
    yield f"{'expiry':<16}{'forward':>12}{'borrow':>10}{'vol':>9}{'inside':>9}{'quotes':>8}"
    for years in quotes.take(usable).times.tolist():
        expiry = Expiry.of(options.take(rows := usable & (quotes.expiry == years)))
        label = f"{years:.6g}" if today is None else write_date(serial_after(today, years))
        yield (
            f"{label:<16}{expiry.forward:>12.6g}{expiry.borrow:>10.2%}{expiry.vol:>9.2%}"
            f"{inside[rows].mean():>9.1%}{rows.sum():>8,}"
        )
    if market.is_estimated:
        yield "These prices are the model's Europeans plus a fitted surface's premiums for early exercise."
    if market.earnings_move is not None:
        yield f"The quotes imply an earnings move of {market.earnings_move:.2%}, which the vols leave out."
    spot = f"{'an implied' if market.source.spot is None else 'a'} spot of {market.fit.spot:.10g}"
    unused = f" {(~usable).sum():,} more rows have no usable quote." * (not usable.all())
    yield (
        f"At {spot}, {inside.sum():,} of {usable.sum():,} prices "
        f"({inside[usable].mean():.1%}) lie within bid and ask.{unused}"
    )


def _write(path: Path, market: "FittedMarket", fields: "Fields") -> None:
    from xlcheb.files.storage import replacing, write_table

    if path.suffix.lower() not in (".csv", ".xlsx"):
        with replacing(path) as file:
            file.write(f"{market.fit.model}\n".encode())
        return
    fit, source = market.fit, market.source
    results = zip(
        source.rows.tolist(),
        fit.quick_prices.tolist(),
        market.inside(),
        source.quotes.is_usable(),
        strict=True,
    )
    added = {
        row: [price if price >= 0 else None, ("yes" if inside else "no") if usable else None]
        for row, price, inside, usable in results
    }
    rows = ([*row[: fields.width], *added.get(at, [None] * 2)] for at, row in enumerate(fields.table.rows()))
    write_table(path, [*fields.table.header[: fields.width], "fitted_price", "inside"], rows, fields.table)

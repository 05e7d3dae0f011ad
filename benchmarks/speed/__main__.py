"""xlcheb beside the fastest peer for each kind of work, on one thread.

    python -m benchmarks.speed [CHAIN]

CHAIN is a CSV file with type, spot, strike, expiry, vol, rate and yield. Without one a chain is made up.
"""

import os
import platform
import tempfile
from functools import partial
from pathlib import Path

import click
import numba
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import xlcheb
from benchmarks import chains
from benchmarks.paper.output import panels, small, table
from benchmarks.speed import book, lognormal, other_models, resources, stock
from benchmarks.speed.timing import Row, timed
from xlcheb import cache
from xlcheb.functions.warmup import compile_kernels

ROWS = {
    "stock": stock.prices,
    "spot": stock.spot_alone,
    "stock-implied": stock.implied_vols_and_greeks,
    "chain": lognormal.prices,
    "greeks": lognormal.greeks,
    "implied": lognormal.implied_vols,
    "surface": lognormal.surface,
    "scalar": partial(lognormal.cell, "DC_PRICE"),
    "scalar-greeks": partial(lognormal.cell, "DC_GREEKS"),
    "merton": other_models.merton,
    "cev": other_models.cev,
}
HEADER = (
    "Work",
    "Peer",
    "Ours",
    "Peer's",
    "Ratio",
    "Peer's engine alone",
    "Ratio",
    "Our error",
    "Peer's error",
)


@click.command(help=__doc__)
@click.argument(
    "path", metavar="[CHAIN]", required=False, type=click.Path(True, dir_okay=False, path_type=Path)
)
@click.option(
    "--only", type=click.Choice([*ROWS, "book", "resources"]), multiple=True, help="Only these rows."
)
@click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Where to draw error against time."
)
def main(path: Path | None, only: tuple[str, ...], plot: Path | None) -> None:
    try:
        chain = chains.read(path) if path else chains.make()
    except ValueError as error:
        raise click.ClickException(str(error)) from None
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XLCHEB_CACHE"] = scratch
        compile_kernels()
        cache.clear()
        seconds, _ = timed(xlcheb.precompute, *lognormal.arguments(chain))
        size = sum(entry.size for entry in cache.entries()) / 1e6
        click.echo(
            f"Precompute for {chain.size:,} options: {seconds:.0f} s on all cores, and {size:.0f} MB.\n"
        )
        cores = numba.get_num_threads()
        numba.set_num_threads(1)
        with threadpool_limits(1):
            rows = [ROWS[name](chain) for name in tqdm([n for n in only or ROWS if n in ROWS], disable=None)]
        if rows:
            click.echo(table(HEADER, map(_cells, rows)))
        if not only or "book" in only:
            click.echo("\n" + table(("Work", "Cost"), book.measure(chain)))
        numba.set_num_threads(cores)
        if not only or "resources" in only:
            click.echo("\n" + table(("Measure", "Result"), resources.measure(chain)))
    click.echo(
        f"\n{platform.system()} {platform.machine()}, {cores} cores, Python {platform.python_version()}"
    )
    if plot:
        _plot(rows, plot)


def _cells(row: Row) -> tuple[str, ...]:
    def time(seconds: float) -> str:
        return f"{1e6 * seconds:,.{1 if seconds < 1e-4 else 0}f} µs"

    def beside(seconds: float | None) -> tuple[str, str]:
        if seconds is None:
            return "", ""
        return time(seconds), f"{seconds / row.ours:,.{1 if seconds < 10 * row.ours else 0}f}×"

    times = time(row.ours), *beside(row.theirs), *beside(row.their_engine)
    return row.work, row.peer, *times, small(row.our_error), small(row.their_error)


def _plot(rows: list[Row], path: Path) -> None:
    with panels(path, 1, 1) as grid:
        axes = grid[0, 0]
        axes.figure.set_size_inches(10, 4.2)
        for row in rows:
            times, errors = [1e6 * row.ours, 1e6 * row.theirs], [row.our_error, row.their_error]
            (line,) = axes.loglog(times, errors, ":x", label=f"{row.work} | {row.peer}".replace("`", ""))
            axes.plot(times[0], errors[0], "o", color=line.get_color())
        axes.set(
            xlabel="µs an option",
            ylabel="Largest error per 100 of strike",
            title="xlcheb (dot) and its peer (cross)",
        )
        axes.legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5))


if __name__ == "__main__":
    main()

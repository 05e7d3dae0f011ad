"""The promises for prices and Greeks on fresh random contracts, against independent methods.

    python -m benchmarks.validation [FAMILY]... [--contracts N] [--seed 0]

It fails if a result misses its promise by more than the reference's own error, or if an ordinary contract is
refused. The table has each output's largest error as a share of its promise, where the reference is sure.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing import get_context

import click
import numpy as np
from tqdm import tqdm

from benchmarks.paper.output import table
from benchmarks.validation import FAMILIES
from benchmarks.validation.findings import UNSURE, Finding, check


@click.command(help=__doc__)
@click.argument("families", nargs=-1, type=click.Choice(FAMILIES))
@click.option("--contracts", type=click.IntRange(1), help="How many of each family.")
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("--processes", type=click.IntRange(1), help="One for each core, if left out.")
def main(families: tuple[str, ...], contracts: int | None, seed: int, processes: int | None) -> None:
    groups, faults = defaultdict(list), 0
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        for family in families or FAMILIES:
            count = contracts or import_module(f"{__package__}.{family}").CONTRACTS
            results = pool.map(partial(check, family, seed), range(count))
            for number, findings in enumerate(tqdm(results, family, count, disable=None)):
                for found in findings:
                    groups[found.group].append(found)
                    faults += found.is_fault
                    if (bad := found.missed | found.refused).any():
                        errors, doubts = found.errors[bad].round(2), found.doubts[bad].round(2)
                        click.echo(f"{family} {number}, {found.output}: {found.contract}")
                        click.echo(f"  at {bad.nonzero()[0]}, errors {errors}, the reference's {doubts}")
    outputs = list(dict.fromkeys(found.output for findings in groups.values() for found in findings))
    header = ("Contracts", "Results", *outputs, "Missed", "Refused", "Reference unsure")
    click.echo(table(header, [_row(group, findings, outputs) for group, findings in sorted(groups.items())]))
    sys.exit(int(faults > 0))


def _row(group: str, findings: list[Finding], outputs: list[str]) -> tuple:
    def largest(output: str) -> str:
        sure = [f.errors[(f.doubts < UNSURE) & ~f.refused] for f in findings if f.output == output]
        return f"{np.concatenate(sure).max(initial=0.0):.2f}" if sure else ""

    counts = np.sum(
        [(f.missed.sum(), f.refused.sum(), (~(f.doubts < UNSURE)).sum()) for f in findings], axis=0
    )
    return group, f"{sum(len(f.errors) for f in findings):,}", *map(largest, outputs), *counts.tolist()


if __name__ == "__main__":
    main()

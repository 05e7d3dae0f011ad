"""The accuracy promise on random listed options under Heston, against QuantLib.

    python -m benchmarks.heston_accuracy [--contracts 100] [--seed 0]

Each contract is priced as a European, against the Fourier integral, and as an American. The American's
reference adds the early-exercise premium from finite differences, extrapolated from two grids. The command
fails if a price misses its promise by more than the reference's own error, or if one is refused.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
import numpy as np
import QuantLib as ql
from tqdm import tqdm

from benchmarks.outlook import TODAY, TWO_FACTOR_ERROR, flat, value
from benchmarks.paper.output import table
from xlcheb import udfs

LOWEST, HIGHEST = (0.01, 0.5, 0.02, 0.1, -0.9), (0.25, 5.0, 0.2, 1.0, 0.3)  # in the order of DC_HESTON
STYLES = "european", "american"


def check(seed: tuple[int, int]) -> tuple[str, np.ndarray]:
    """The option, and a row for each style: our error, NaN if refused, and the reference's own."""
    random = np.random.default_rng(seed)
    numbers, (rate, paid) = random.uniform(LOWEST, HIGHEST).tolist(), random.uniform(0, 0.08, 2).tolist()
    days, is_call = int(np.exp(random.uniform(np.log(7), np.log(1080)))), random.random() < 0.4
    spot = float(100 * np.exp(np.sqrt(numbers[0] * days / 360) * random.standard_normal()))
    option = udfs.DC_HESTON(*numbers, rate, paid), spot, 100.0, days / 360, "call" if is_call else "put"
    ours = [cell if isinstance(cell := udfs.DC_PRICE(*option, style), float) else np.nan for style in STYLES]

    ql.Settings.instance().evaluationDate = TODAY
    model = ql.HestonModel(ql.HestonProcess(flat(rate), flat(paid), ql.makeQuoteHandle(spot), *numbers))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, 100.0)
    european = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
    american = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))

    def premium(size: int) -> float:
        """Early exercise makes time first order, so its steps grow as the square of the others."""
        engine = ql.FdHestonVanillaEngine(model, 25 * size**2, 70 * size, 18 * size)
        return value(american, engine) - value(european, engine)

    exact = value(european, ql.AnalyticHestonEngine(model, 1e-9, 100_000))
    try:
        coarse, fine = premium(2), premium(4)
        gained, doubt = fine + (fine - coarse) / 3, abs(fine - coarse) / 3
    except RuntimeError:  # its grid can end below today's variance, and then there is no reference
        gained, doubt = 0.0, np.inf
    return str(option), np.array([[abs(ours[0] - exact), 0.0], [abs(ours[1] - exact - gained), doubt]])


@click.command(help=__doc__)
@click.option("--contracts", type=click.IntRange(1), default=100)
@click.option("--seed", type=click.IntRange(0), default=0)
def main(contracts: int, seed: int) -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        results = list(
            tqdm(pool.map(check, [(seed, k) for k in range(contracts)]), total=contracts, disable=None)
        )
    errors, doubt = np.transpose([found for _, found in results]) / TWO_FACTOR_ERROR
    bad = ~(errors - doubt <= 1)
    for k in np.flatnonzero(bad.any(axis=0)):
        click.echo(f"{k}: {results[k][0]}\n  error and reference's error: {results[k][1].tolist()}")
    rows = []
    for style, error, own in zip(STYLES, errors, doubt, strict=True):
        sizes = (f"{size:.3f}" for size in np.nanpercentile(error[own < 0.5], [50, 100]))
        counts = (int(each.sum()) for each in (error - own > 1, np.isnan(error), own >= 0.5))
        rows.append((f"heston, {style}", contracts, *sizes, *counts))
    click.echo(
        table(("Model", "Options", "Median", "Largest", "Missed", "Refused", "Reference unsure"), rows)
    )
    sys.exit(int(bad.any()))


if __name__ == "__main__":
    main()

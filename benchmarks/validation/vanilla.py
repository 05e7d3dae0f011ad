"""The accuracy promise on fresh random options, against finite differences.

    python -m benchmarks.accuracy [--contracts 1000] [--seed 0] [--plot FILE]

Each contract is priced at ten spots, four of them next to the exercise boundary where it has one. The command
fails if a price misses its promise by more than the reference's own error, or if a listed option is refused.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from tqdm import tqdm

import xlcheb
from benchmarks.paper.output import panels, table
from benchmarks.references import finite_differences
from xlcheb import udfs

# The kinds of contract, with their shares of the draw.
KINDS = {"bs": 0.38, "bs, dividends": 0.2, "bs, curves": 0.08, "cev": 0.22, "merton": 0.12}
NEXT_TO_BOUNDARY = np.array([-0.01, 0.003, 0.03, 0.15])  # in deviations to expiry, towards the strike
STRIKE = 100.0


class Contract(NamedTuple):
    kind: str
    listed: bool
    params: dict
    expiry: float
    is_call: bool
    times: list[float]  # of a Bermudan's exercise
    dividends: list[tuple[float, float]]
    accuracy: str
    deviation: float

    @property
    def model(self) -> str:
        def text(value: object) -> object:
            return f"curve({', '.join(f'{t}:{v}' for t, v in value)})" if isinstance(value, list) else value

        return (
            f"{self.kind.split(',')[0]}({', '.join(f'{name}={text(v)}' for name, v in self.params.items())})"
        )

    @property
    def promise(self) -> float:
        return 1e-3 * (0.1 if self.kind == "bs" else 1) * (0.1 if self.accuracy == "high" else 1)


def draw(random: np.random.Generator) -> Contract:
    """Half are listed options. The others run from an hour to thirty years, with vols from 1% to 300%."""

    def spread(lo: float, hi: float) -> float:
        return float(np.exp(random.uniform(np.log(lo), np.log(hi))))

    kind, listed = str(random.choice(list(KINDS), p=list(KINDS.values()))), random.random() < 0.5
    expiry, vol = (spread(1 / 365, 3), spread(0.08, 1)) if listed else (spread(1 / 8760, 30), spread(0.01, 3))
    rate, paid = (
        random.uniform(0, 0.08, 2) if listed else random.uniform([-0.05, -0.1], [0.2, 0.2])
    ).tolist()
    params = {"vol": vol, "rate": rate, "yield": paid * (random.random() < 0.6)}
    if kind == "cev":
        beta = round(random.uniform(0.2, 1.9), 1)
        params = {"sigma": params.pop("vol") * STRIKE ** (1 - beta / 2), "beta": beta} | params
    elif kind == "merton":
        params |= {
            "intensity": spread(0.1, 2),
            "jump_mean": random.uniform(-0.6, 0.2),
            "jump_vol": random.uniform(0.05, 0.45),
        }
    elif kind == "bs, curves":
        pillars = (expiry * np.array([0.25, 0.6, 1.4])).tolist()
        params["vol"] = list(zip(pillars, (vol * random.uniform(0.85, 1.15, 3)).tolist(), strict=True))
        params["rate"] = list(zip(pillars, (rate + random.uniform(-0.015, 0.015, 3)).tolist(), strict=True))
    dividends = []
    if kind == "bs, dividends" or (kind != "bs" and random.random() < 0.3):
        period, cash = max(0.25, expiry / 8), spread(0.2, 3)
        dividends = [
            (time, cash)
            for time in np.arange(random.uniform(0, min(period, expiry)), expiry, period).tolist()
        ]
    times = (
        np.sort(random.uniform(0, expiry, random.integers(1, 9))).tolist() if random.random() < 0.12 else []
    )
    accuracy = "high" if kind != "merton" and random.random() < 0.1 else "standard"
    return Contract(
        kind,
        listed,
        params,
        expiry,
        bool(random.random() < 0.4),
        times,
        dividends,
        accuracy,
        min(vol * expiry**0.5, 0.8),
    )


def check(seed: tuple[int, int]) -> tuple[Contract, np.ndarray]:
    """Rows of the spots, our errors, our estimates and the reference's own. A refused price errs by NaN."""
    random = np.random.default_rng(seed)
    contract = draw(random)
    kind, dividends = "call" if contract.is_call else "put", [list(row) for row in contract.dividends] or None
    spots = STRIKE * np.exp(1.2 * contract.deviation * random.standard_normal(10))
    if not contract.times:
        try:
            edge = xlcheb.boundary(contract.model, STRIKE, contract.expiry, kind, dividends=dividends)[0, 1]
        except ValueError:
            edge = np.nan
        if 2 < edge < 2000:
            spots[:4] = edge * np.exp(NEXT_TO_BOUNDARY * contract.deviation * (-1 if contract.is_call else 1))
    dates = [[time] for time in [*contract.times, contract.expiry]] if contract.times else "american"
    arguments = (
        contract.model,
        [spots.tolist()],
        STRIKE,
        contract.expiry,
        kind,
        dates,
        dividends,
        None,
        f"accuracy={contract.accuracy}",
    )
    prices, estimates = (
        [cell if isinstance(cell, float) else np.nan for cell in formula(*arguments)[0]]
        for formula in (udfs.DC_PRICE, udfs.DC_ERROR)
    )
    terms = contract.expiry, contract.is_call, contract.times or "american", contract.dividends
    exact, doubt = finite_differences.price(
        contract.kind.split(",")[0], contract.params, spots, STRIKE, *terms, tolerance=contract.promise / 5
    )
    return contract, np.array([spots, np.abs(prices - exact), estimates, doubt])


@click.command(help=__doc__)
@click.option("--contracts", type=click.IntRange(1), default=1000)
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Where to draw the distribution."
)
def main(contracts: int, seed: int, plot: Path | None) -> None:
    shares, faults = defaultdict(list), 0
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        results = pool.map(check, [(seed, k) for k in range(contracts)])
        for k, (contract, found) in enumerate(tqdm(results, total=contracts, disable=None)):
            shares[contract.kind].append(found[1:] / contract.promise)
            if (bad := ~(found[1] - found[3] <= contract.promise)).any():
                faults += contract.listed or np.isfinite(found[1, bad]).any()
                click.echo(
                    f"{k}: {contract}\n  spot, error, estimate, reference's error: {found[:, bad].tolist()}"
                )
    groups = {kind: np.concatenate(shares[kind], axis=1) for kind in KINDS if shares[kind]}
    header = (
        "Model",
        "Options",
        "Median",
        "99%",
        "Largest",
        "Above `DC_ERROR`",
        "Missed",
        "Refused",
        "Reference unsure",
    )
    click.echo(table(header, [_row(kind, *found) for kind, found in groups.items()]))
    if plot:
        with panels(plot, 1, 1) as grid:
            for kind, (errors, _, doubt) in groups.items():
                grid[0, 0].ecdf(np.clip(errors[np.isfinite(errors) & (doubt < 0.5)], 1e-5, None), label=kind)
            grid[0, 0].set(xscale="log", xlabel="Error, as a share of the promise", ylabel="Share of options")
            grid[0, 0].legend()
    sys.exit(int(faults > 0))


def _row(kind: str, errors: np.ndarray, estimates: np.ndarray, doubt: np.ndarray) -> tuple:
    """The percentiles leave out options whose reference may err by half the promise."""
    sizes = (f"{size:.3f}" for size in np.nanpercentile(errors[doubt < 0.5], [50, 99, 100]))
    counts = (errors - doubt > estimates, errors - doubt > 1, np.isnan(errors), doubt >= 0.5)
    return kind, f"{len(errors):,}", *sizes, *(int(count.sum()) for count in counts)


if __name__ == "__main__":
    main()

"""Local vol beside QuantLib's finite differences, and the time that a calibration takes, on one thread.

    python -m benchmarks.models

Both sides get the same surface, and QuantLib the coarsest grid of a ladder that reaches half our promise
against its own extrapolated result.
"""

import os
import tempfile

import numba
import numpy as np
import QuantLib as ql
from threadpoolctl import threadpool_limits

import xlcheb
from benchmarks.outlook import DAYS, TODAY, flat, value
from benchmarks.paper.output import seconds, small, table
from benchmarks.speed.timing import timed
from xlcheb import cache
from xlcheb.functions.warmup import compile_kernels
from xlcheb.models import local_vol

RATE, PROMISE = 0.04, 1e-3
_SIZES = (50, 70, 100, 140, 200, 280, 400, 560, 800, 1120, 1600, 2240)


def _market() -> xlcheb.BlackScholes:
    """An equity skew, of Gatheral and Jacquier's SSVI form."""
    strikes, times = 100 * np.exp(np.linspace(-1.5, 1.0, 26)), np.array([0.1, 0.25, 0.5, 0.75, 1.0])
    k = np.log(strikes / 100) * 0.6 / np.sqrt(0.0625 * (times[:, None] + 0.1))
    return xlcheb.BlackScholes(
        xlcheb.surface(strikes, times, 0.25 * np.sqrt((1 - 0.6 * k + np.hypot(k - 0.6, 0.8)) / 2)), RATE
    )


def _peer(model: xlcheb.LocalVol) -> ql.GeneralizedBlackScholesProcess:
    """With our local vols on a fine grid, which spares it Dupire's formula at every node."""
    dynamics, spots, times = (
        model.dynamics(1.0, 1.0, ()),
        np.geomspace(5, 1000, 2000),
        (np.arange(1440) + 0.5) / 1440,
    )
    assert dynamics.variance
    vols = np.sqrt([dynamics.variance(time, spots) for time in times]).T
    local = ql.FixedLocalVolSurface(TODAY, times.tolist(), spots.tolist(), ql.Matrix(vols.tolist()), DAYS)
    local.enableExtrapolation()
    black = ql.BlackVolTermStructureHandle(
        ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.45, DAYS)
    )  # for its mesh
    return ql.GeneralizedBlackScholesProcess(
        ql.makeQuoteHandle(100.0), flat(0.0), flat(RATE), black, ql.LocalVolTermStructureHandle(local)
    )


def local_vols() -> list[tuple]:
    process, put, scheme = (
        _peer(xlcheb.localvol(_market(), 100)),
        ql.PlainVanillaPayoff(ql.Option.Put, 100),
        ql.FdmSchemeDesc.Douglas(),
    )
    american = ql.VanillaOption(put, ql.AmericanExercise(TODAY, TODAY + 360))
    barrier = ql.BarrierOption(ql.Barrier.DownOut, 75, 0.0, put, ql.EuropeanExercise(TODAY + 360))
    rows = []
    for work, ours, option, engine in (
        (
            "An American put",
            lambda model: xlcheb.price(model, 100, 100, 1),
            american,
            ql.FdBlackScholesVanillaEngine,
        ),
        (
            "A down-and-out put",
            lambda model: xlcheb.barrier(model, 100, 100, 1, "put", "down-out", 75),
            barrier,
            ql.FdBlackScholesBarrierEngine,
        ),
    ):

        def cold(ours=ours) -> float:
            cache.forget()
            local_vol._dupire.cache_clear()
            return ours(xlcheb.localvol(_market(), 100))

        def theirs(size: int, option=option, engine=engine) -> float:
            return value(option, engine(process, size, size, 0, scheme, True))

        exact, (time, price) = 2 * theirs(6400) - theirs(3200), min(timed(cold) for _ in range(3))
        size = next(
            (size for size in _SIZES if abs(theirs(size) - exact) <= max(abs(price - exact), PROMISE / 2)),
            _SIZES[-1],
        )
        peer, found = min(timed(theirs, size) for _ in range(3))
        rows.append(
            (
                work,
                f"{size} × {size}",
                seconds(time),
                seconds(peer),
                f"{peer / time:.1f}×",
                small(abs(price - exact)),
                small(abs(found - exact)),
            )
        )
    return rows


def calibrations() -> list[tuple]:
    """36 American puts, quoted two cents wide."""
    strikes, times = (each.ravel() for each in np.meshgrid(np.arange(80.0, 121, 5), [0.1, 0.25, 0.5, 1.0]))
    variance = 0.05, 1.7, 0.07, 0.6, -0.65
    rows = []
    for model in (
        xlcheb.Merton(0.18, RATE, 0.7, -0.15, 0.2),
        xlcheb.Kou(0.2, RATE, 1.5, 0.3, 0.05, 0.13),
        xlcheb.CEV(3.0, 0.9, RATE),
        xlcheb.Heston(*variance, RATE),
        xlcheb.Bates(*variance, RATE, 0.4, -0.2, 0.15),
    ):
        prices = xlcheb.price(model, 100, strikes, times)
        quotes = strikes, times, "put", np.maximum(prices - 0.01, 0).round(2), (prices + 0.01).round(2)
        time, fit = timed(xlcheb.fit, f"{model.name}(rate={RATE}, yield=0)", 100, *quotes)
        rows.append((f"`{model.name}`", seconds(time), f"{np.abs(fit.prices - prices).max():.3f}"))
    return rows


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    numba.set_num_threads(1)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        os.environ["XLCHEB_CACHE"] = scratch
        compile_kernels()
        print(
            table(
                ("Work", "Peer's grid", "Ours, cold", "Peer's", "Ratio", "Our error", "Peer's error"),
                local_vols(),
            ),
            flush=True,
        )
        print("\n" + table(("Model", "Time", "Largest miss"), calibrations()))


if __name__ == "__main__":
    main()

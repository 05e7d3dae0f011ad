"""Kou, local vol, Bates, and Heston with dividends, each against a method that shares no code with its
engine."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

import xlcheb
from benchmarks.validation.findings import Finding, log_uniform, numbers
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.valuation import GREEKS

CONTRACTS, QUICK = 160, 2
STRIKE = 100.0
_TIGHT = "tolerance=1e-4"  # for the piecewise induction as a reference, which other families check


def check(random: np.random.Generator) -> list[Finding]:
    draw = (_kou, _local_vol, _smile, _bates)[random.choice(4, p=[0.35, 0.3, 0.1, 0.25])]
    expiry, vol = round(min(log_uniform(random, 0.02, 4), 3.0), 3), round(log_uniform(random, 0.08, 0.8), 3)
    rate, paid = (random.uniform(0, 0.08, 2) * [1, random.random() < 0.6]).round(4).tolist()
    spots = (STRIKE * np.exp(vol * expiry**0.5 * random.uniform(-2, 2, 5))).round(3)
    return list(
        draw(
            random,
            vol,
            f"rate={rate}, yield={paid}",
            spots,
            expiry,
            str(random.choice(["put", "put", "call"])),
        )
    )


def _dividends(random: np.random.Generator, expiry: float) -> list[list[float]] | None:
    times, cash = (
        np.arange(random.uniform(0.005, 0.25), expiry, 0.25).round(4),
        round(random.uniform(0.2, 1.5), 2),
    )
    return [[time, cash] for time in times.tolist()] if len(times) and random.random() < 0.5 else None


def _findings(
    group: str,
    names: tuple[str, ...],
    arguments: tuple,
    exact: dict,
    doubts: dict,
    factors: int = 1,
    formula: str = "",
) -> Iterator[Finding]:
    for name in names:
        found = numbers(getattr(udfs, formula or f"DC_{name.upper()}"), *arguments)
        allowed = (
            (5e-3 if factors > 1 else 1e-3)
            if name == "price"
            else greek_promise(name, exact[name], STRIKE, factors)
        )
        errors, unsure = (
            np.abs(found - exact[name]) / allowed,
            np.broadcast_to(doubts.get(name, 0.0) / allowed, found.shape),
        )
        is_known = np.isfinite(exact[name])
        yield Finding(group, name, repr(arguments), True, errors[is_known], unsure[is_known])


def _other_engine(names: tuple[str, ...], *arguments: object) -> dict:
    return {name: numbers(getattr(udfs, f"DC_{name.upper()}"), *arguments, None, _TIGHT) for name in names}


def _kou(
    random: np.random.Generator, vol: float, carry: str, spots: np.ndarray, expiry: float, kind: str
) -> Iterator[Finding]:
    """Against convolutions on an even grid. An American is extrapolated in the count of dates."""
    jumps = (
        round(log_uniform(random, 0.1, 8), 2),
        *random.uniform([0.05, 0.02, 0.02], [0.7, 0.2, 0.35]).round(3).tolist(),
    )
    text = (
        "kou(vol={}, intensity={}, up_chance={}, up_mean={}, down_mean={}, ".format(vol, *jumps) + f"{carry})"
    )
    rate, paid = (float(each.partition("=")[2]) for each in carry.split(","))
    count = int(random.choice([0, 0, 4, 26]))

    def on(dates: int) -> np.ndarray:
        return _convolved(
            _kou_exponent(vol, *jumps), rate, paid, expiry, dates, kind, vol * expiry**0.5, spots
        )

    if count:
        exact, doubt = on(count), np.zeros((3, len(spots)))
    else:
        rough, middle, fine = map(on, (256, 512, 1024))
        exact, doubt = 2 * fine - middle, np.abs(2 * fine - 3 * middle + rough)
        gain = (spots - STRIKE) * (1 if kind == "call" else -1)
        exact[:, middle[0] < gain + 1e-3 * STRIKE * vol * expiry**0.5] = np.nan  # dates blur the boundary
    arguments = text, [spots.tolist()], STRIKE, expiry, kind, count or "american"
    yield from _findings(
        "kou", GREEKS[:3], arguments, *(dict(zip(GREEKS, each, strict=False)) for each in (exact, doubt))
    )


def _kou_exponent(vol: float, intensity: float, chance: float, up: float, down: float) -> Callable:
    def cumulant(z: np.ndarray | float) -> np.ndarray | float:
        return (vol * z) ** 2 / 2 + intensity * (chance / (1 - z * up) + (1 - chance) / (1 + z * down) - 1)

    return lambda z: cumulant(z) - z * cumulant(1.0)


def _convolved(
    exponent: Callable,
    rate: float,
    paid: float,
    expiry: float,
    dates: int,
    kind: str,
    deviation: float,
    spots: np.ndarray,
) -> np.ndarray:
    """Price, delta and gamma of a Bermudan. A call is held in shares, so that both are bounded."""
    x, is_call = np.linspace(-1, 1, 2**15, endpoint=False) * (6 + 8 * deviation), kind == "call"
    z, unit = is_call + 2j * np.pi * fft.rfftfreq(len(x), x[1] - x[0]), np.exp(x * is_call)
    step = np.exp(expiry / dates * (exponent(z) + (rate - paid) * z - rate))
    value = gain = np.maximum(np.expm1(x) * (1 if is_call else -1), 0.0) / unit
    is_end = np.abs(x) > 0.7 * np.abs(x[0])  # the convolution wraps around there
    for date in range(1, dates + 1):
        held = fft.irfft(fft.rfft(value) * step, len(x))
        forward = (np.exp(x - paid * expiry * date / dates) - np.exp(-rate * expiry * date / dates)) / unit
        value = np.maximum(np.where(is_end, forward * (1 if is_call else -1), held), gain)
    spline, at = CubicSpline(x, held * unit), np.log(spots / STRIKE)
    return STRIKE * np.array([spline(at), spline(at, 1) / spots, (spline(at, 2) - spline(at, 1)) / spots**2])


def _local_vol(
    random: np.random.Generator, vol: float, carry: str, spots: np.ndarray, expiry: float, kind: str
) -> Iterator[Finding]:
    """Of a curve of vols, which the piecewise induction prices too. Two spots lie next to the boundary."""
    curve = f"curve({expiry / 3:.4f}:{vol}, {expiry * 1.2:.4f}:{vol * random.uniform(0.8, 1.25):.4f})"
    ours, theirs = f"localvol(vol={curve}, {carry}, spot=100)", f"bs(vol={curve}, {carry})"
    exercise = ("american", "american", "european", 12)[random.integers(4)]
    if random.random() < 0.4:
        style = str(random.choice(["up-out", "up-in", "down-out", "down-in"]))
        level = round(
            STRIKE * np.exp((1 if "up" in style else -1) * vol * expiry**0.5 * random.uniform(0.2, 1.5)), 2
        )
        terms = (
            [spots.tolist()],
            STRIKE,
            expiry,
            kind,
            style,
            level,
            float(random.choice([0, 2])),
            (None, 12)[random.integers(2)],
            exercise,
        )
        for name in GREEKS[:3]:
            exact = {name: numbers(udfs.DC_BARRIER, theirs, *terms, "tolerance=3e-4", name)}
            yield from _findings(
                "local vol, barriers",
                (name,),
                (ours, *terms, None, name),
                exact,
                {"price": 3e-4},
                formula="DC_BARRIER",
            )
        return
    if exercise == "american" and np.isfinite(edge := xlcheb.boundary(theirs, STRIKE, expiry, kind)[0, 1]):
        spots[:2] = (edge * (1 + (1 if kind == "put" else -1) * np.array([3e-4, 5e-3]))).round(4)
    terms = [spots.tolist()], STRIKE, expiry, kind, exercise, None
    names = tuple(name for name in GREEKS if name != "vega")  # the two shift a curve in different ways
    yield from _findings(
        "local vol", names, (ours, *terms), _other_engine(names, theirs, *terms), {"price": 1e-4}
    )


def _smile(
    random: np.random.Generator, vol: float, carry: str, spots: np.ndarray, expiry: float, kind: str
) -> Iterator[Finding]:
    """Europeans under the local vol of a smooth skew have its prices, out to two deviations."""
    times, skew = expiry * np.array([0.25, 0.5, 1.0]), random.uniform(-0.7, 0.2)
    strikes = STRIKE * np.exp(vol * expiry**0.5 * np.linspace(-6, 6, 25))
    k = np.log(strikes / STRIKE) * random.uniform(0.1, 0.5) / (vol * np.sqrt(times[:, None] + 0.1))
    vols = vol * np.sqrt((1 + skew * k + np.sqrt((k + skew) ** 2 + 1 - skew**2)) / 2)
    market, terms = (
        f"bs(vol={xlcheb.surface(strikes, times, vols)}, {carry})",
        (STRIKE, [spots.tolist()], expiry, kind, "european", _dividends(random, expiry)),
    )
    exact = numbers(udfs.DC_PRICE, market, *terms)
    # With dividends the local vol is right to 0.02 of a vol point, and not to the induction's own accuracy.
    doubt = 0.02 * numbers(udfs.DC_VEGA, market, *terms) * bool(terms[-1])
    yield from _findings(
        "local vol, smile",
        ("price",),
        (udfs.DC_LOCALVOL(market, STRIKE), *terms),
        {"price": exact},
        {"price": doubt},
    )


def _bates(
    random: np.random.Generator, vol: float, carry: str, spots: np.ndarray, expiry: float, kind: str
) -> Iterator[Finding]:
    """With a variance that stands still it is Merton's model, or Black and Scholes' without jumps."""
    jumps = "intensity={}, jump_mean={}, jump_vol={}".format(
        round(log_uniform(random, 0.1, 2), 2) * (random.random() < 0.7),
        *random.uniform([-0.4, 0.05], [0.1, 0.4]).round(2),
    )
    still = f"variance={vol**2:.6f}, reversion=1, long_variance={vol**2:.6f}, vol_of_vol=0, correlation=0"
    terms = (
        [spots.tolist()],
        STRIKE,
        expiry,
        kind,
        ("american", "american", 12)[random.integers(3)],
        _dividends(random, expiry),
    )
    names = tuple(name for name in GREEKS if name != "vega")
    exact = {
        name: numbers(getattr(udfs, f"DC_{name.upper()}"), f"merton(vol={vol}, {jumps}, {carry})", *terms)
        for name in names
    }
    doubts = {
        name: 5e-4 if name == "price" else greek_promise(name, exact[name], STRIKE) / 2 for name in names
    }
    group = "bates, dividends" if terms[-1] else "bates"
    yield from _findings(
        group, names, (f"bates({still}, {jumps}, {carry})", *terms), exact, doubts, factors=2
    )

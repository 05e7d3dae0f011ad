"""Fits to made-up quotes, whose true market is known."""

from typing import NamedTuple

import numpy as np
import pytest

import xlcheb
from xlcheb import udfs

SPOT, RATE = 100.0, 0.04
BORROW = xlcheb.Curve([0.2, 0.6, 1.5], [0.03, 0.018, 0.01])
PAID = [(0.12, 0.7), (0.37, 0.7), (0.62, 0.7), (0.87, 0.7)]
HELD = f"bs(rate={RATE})"


class Chain(NamedTuple):
    strike: np.ndarray
    expiry: np.ndarray
    kind: np.ndarray
    bid: np.ndarray
    ask: np.ndarray

    def take(self, rows):
        return Chain(*(column[rows] for column in self))


def skew(strikes, times):
    """The SSVI surface of Gatheral and Jacquier, which has no arbitrage."""
    total = 0.27**2 * times
    k = np.log(strikes / SPOT) * 0.7 / np.sqrt(total)
    return np.sqrt(total / times * (1 - 0.5 * k + np.sqrt((k - 0.5) ** 2 + 0.75)) / 2)


def quoted(prices, strikes, times, kinds, width=0.04, seed=0):
    """On a grid of cents, with the true price anywhere between bid and ask."""
    bids = np.floor(100 * (prices - np.random.default_rng(seed).uniform(0, width - 0.01, len(prices)))) / 100
    return Chain(strikes, times, kinds, np.maximum(bids, 0.0), np.maximum(bids + width, 0.01))


def grid(strikes, times):
    return [each.ravel() for each in np.meshgrid(strikes, times, ["put", "call"])]


def made_up(exercise="american", dividends=PAID, times=(0.04, 0.1, 0.25, 0.5, 1.0)):
    options = grid(np.arange(70.0, 131, 2.5), times)
    model = xlcheb.BlackScholes(skew(*options[:2]), RATE, BORROW)
    return quoted(xlcheb.price(model, SPOT, *options, exercise, dividends), *options)


@pytest.fixture(scope="module")
def chain():
    return made_up()


@pytest.fixture(scope="module")
def fitted(chain):
    return xlcheb.fit(HELD, None, *chain, dividends=PAID)


def forward_errors(fit, times, dividends=PAID):
    truth = xlcheb.forward(xlcheb.BlackScholes(0.2, RATE, BORROW), SPOT, times, dividends)
    return np.abs(xlcheb.forward(fit.model, fit.spot, times, dividends) - truth)


def test_it_recovers_the_spot_the_forwards_and_the_vols(chain, fitted):
    assert fitted.spot == pytest.approx(SPOT, abs=0.03)
    assert forward_errors(fitted, np.unique(chain.expiry)).max() < 0.03
    strikes, times, _ = grid(np.arange(90.0, 111, 5), [0.1, 0.5, 1.0])
    assert xlcheb.vol(fitted.model, strikes, times) == pytest.approx(skew(strikes, times), abs=0.004)
    assert fitted.inside.mean() > 0.98


def test_the_text_is_the_model(chain, fitted):
    assert (
        xlcheb.price(str(fitted.model), fitted.spot, *chain[:3], dividends=PAID).tolist()
        == fitted.prices.tolist()
    )
    cells = [[[each] for each in column.tolist()] for column in chain]
    assert udfs.DC_FIT(HELD, None, *cells, None, [list(each) for each in PAID]) == str(fitted.model)
    assert udfs.DC_IMPLIED_SPOT(HELD, *cells, None, [list(each) for each in PAID]) == fitted.spot


def test_it_fits_the_rate_too(chain):
    fit = xlcheb.fit("bs()", SPOT, *chain, dividends=PAID)
    assert fit.model.rate.terms(np.array([0.5, 1.0])) == pytest.approx(RATE, abs=0.002)
    assert fit.inside.mean() > 0.97


def test_what_is_given_is_held(chain):
    fit = xlcheb.fit(xlcheb.BlackScholes(None, RATE, BORROW), SPOT, *chain, dividends=PAID)
    assert (fit.spot, fit.model.rate, fit.model.dividend_yield) == (SPOT, RATE, BORROW)
    again = xlcheb.fit(f"bs(vol={fit.model.vol}, rate={RATE})", None, *chain, dividends=PAID)
    assert again.model.vol == fit.model.vol
    assert again.spot == pytest.approx(SPOT, abs=0.03)


def test_europeans_are_fitted_as_such():
    chain = made_up("european", None)
    fit = xlcheb.fit(HELD, SPOT, *chain, exercise="european")
    assert forward_errors(fit, np.unique(chain.expiry), None).max() < 0.03
    assert fit.inside.mean() > 0.98


def test_the_order_of_the_quotes_does_not_matter(chain, fitted):
    shuffled = chain.take(np.random.default_rng(1).permutation(len(chain.bid)))
    assert str(xlcheb.fit(HELD, None, *shuffled, dividends=PAID).model) == str(fitted.model)


@pytest.mark.parametrize("row", [23, 74, 131, 222])
def test_a_tick_in_one_quote_moves_no_price_by_more_than_that(chain, fitted, row):
    tick = 0.01 * (np.arange(len(chain.bid)) == row)
    moved = xlcheb.fit(HELD, None, *chain[:3], chain.bid + tick, chain.ask + tick, dividends=PAID)
    assert np.abs(moved.prices - fitted.prices).max() < 0.01


def test_stale_and_crossed_quotes_are_ignored(chain, fitted):
    random = np.random.default_rng(2)
    stale, crossed = np.split(random.permutation(len(chain.bid))[:24], 2)
    bid, ask = chain.bid.copy(), chain.ask.copy()
    bid[stale] += (shifts := random.uniform(0.5, 3, len(stale)))
    ask[stale] += shifts
    bid[crossed] = ask[crossed] + 1
    fit = xlcheb.fit(HELD, None, *chain[:3], bid, ask, dividends=PAID)
    assert np.abs(fit.prices - fitted.prices).max() < 0.04
    assert not fit.inside[stale].any() and not fit.inside[crossed].any()


def test_it_copes_with_an_expiry_of_three_quotes(chain):
    is_kept = (chain.expiry != 0.25) | (np.isin(chain.strike, [95, 100, 105]) & (chain.kind == "put"))
    fit = xlcheb.fit(HELD, None, *chain.take(is_kept), dividends=PAID)
    assert fit.inside[chain.expiry[is_kept] == 0.25].all()
    thin = chain.take(chain.expiry == 0.25)
    prices = xlcheb.price(fit.model, fit.spot, *thin[:3], dividends=PAID)
    assert np.abs(prices - (thin.bid + thin.ask) / 2).max() < 0.25


def test_three_quotes_are_enough_and_two_are_not():
    fit = xlcheb.fit(HELD, SPOT, [95, 100, 105], 0.5, "put", [4.5, 6.4, 8.9], [4.6, 6.5, 9.0])
    assert fit.inside.all()
    with pytest.raises(xlcheb.InputError, match=r"at least 3 quotes.*got 2 among 3"):
        xlcheb.fit(HELD, SPOT, [95, 100, 105], 0.5, "put", [4.5, 6.4, 9.9], [4.6, 6.5, 9.0])
    with pytest.raises(xlcheb.InputError, match="give the spot"):
        xlcheb.fit(HELD, None, [95, 100, 105], 0.5, "put", [4.5, 6.4, 8.9], [4.6, 6.5, 9.0])


def test_it_follows_the_w_of_a_stock_that_will_jump_up_or_down():
    options = grid(np.arange(80.0, 121), [0.01, 0.03, 0.1])
    sides = [
        xlcheb.price(f"bs(vol=0.3, rate={RATE})", SPOT * move, *options, "european") for move in (0.93, 1.07)
    ]
    fit = xlcheb.fit(HELD, SPOT, *quoted(np.mean(sides, axis=0), *options), exercise="european")
    assert fit.inside.mean() > 0.98
    low, middle, high = xlcheb.vol(fit.model, [93, 100, 107], 0.01)
    assert middle > 1.1 * max(low, high)


def test_single_prices_serve_as_bid_and_ask(chain):
    mids = xlcheb.price(
        xlcheb.BlackScholes(skew(*chain[:2]), RATE, BORROW), SPOT, *chain[:3], dividends=PAID
    ).round(2)
    fit = xlcheb.fit(HELD, None, *chain[:3], mids, mids, dividends=PAID)
    assert np.abs(fit.prices - mids).max() < 0.02


@pytest.mark.parametrize("kind", ["put", "call"])
def test_no_spread_gains_even_where_the_quotes_offer_one(chain, kind):
    """The second expiry is quoted below the first, and one strike far above its neighbours."""
    vols = (
        skew(*chain[:2]) * np.where(chain.expiry == 0.1, 0.55, 1.0) * np.where(chain.strike == 100, 1.2, 1.0)
    )
    prices = xlcheb.price(xlcheb.BlackScholes(vols, RATE, BORROW), SPOT, *chain[:3], dividends=PAID)
    model = xlcheb.fit(HELD, SPOT, *quoted(prices, *chain[:3]), dividends=PAID).model
    strikes, times = (
        np.arange(40.0, 200, 1.0),
        np.array([0.01, 0.04, 0.07, 0.1, 0.2, 0.25, 0.4, 0.5, 0.8, 1.0]),
    )
    prices = xlcheb.price(model, SPOT, strikes, times[:, None], kind, dividends=PAID)
    assert np.diff(prices, 2).min() > -1e-3
    assert (np.diff(prices, axis=0) > -2e-5 * strikes).all()  # the promised errors of its two prices


def test_calls_beside_puts_with_a_heading_and_gaps():
    strikes, kinds = [["Strike"], [90.0], [100.0], [None], [110.0]], [["put", "call"]]
    bids = [["Bid", "Bid"], [2.72, 14.13], [6.3, 7.68], [None, None], [12.14, "#N/A"]]
    asks = [["Ask", "Ask"], [2.76, 14.23], [6.36, 7.74], [None, None], [12.24, "-"]]
    text = udfs.DC_FIT("bs(rate=0.03)", 100.0, strikes, 0.5, kinds, bids, asks)
    assert 6.3 < udfs.DC_PRICE(text, 100.0, 100.0, 0.5) < 6.36
    assert udfs.DC_FIT("bs(rate=0.03)", 100.0, strikes, 0.5, kinds, bids[:4], asks).startswith("#N/A bid has")
    assert udfs.DC_FIT("bs(rate=0.03)", 100.0, strikes, 0.5, "pot", bids, asks).startswith(
        "#VALUE! type must"
    )


def test_under_a_clock_it_fits_the_vol_without_the_events():
    today, clock = 46377.0, xlcheb.clock(0.1, "NYSE", [(46390.0, 0.07)])
    options = grid(np.arange(80.0, 121, 2.5), today + np.array([4.0, 7, 18, 32, 88]))
    prices = xlcheb.price(xlcheb.BlackScholes(0.3, RATE, 0.01, clock), SPOT, *options, today=today)
    fit = xlcheb.fit(f"bs(rate={RATE}, clock={clock})", None, *quoted(prices, *options), today=today)
    assert str(clock) in str(fit.model) and fit.inside.mean() > 0.98
    assert xlcheb.vol(str(fit.model), 100, today + np.arange(4.0, 88, 3), today) == pytest.approx(
        0.3, abs=0.005
    )

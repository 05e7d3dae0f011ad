"""The checks need only arrays. The chain report's tests cover each rule."""

import numpy as np
import pytest

from xlcheb.fitting.arbitrage import QuotedOptions, breaches


def puts(strikes, prices, series=()):
    ones, prices = np.ones(len(strikes)), np.array(prices)
    terms = {"spot": 100 * ones, "years": ones, "rate": 0 * ones, "dividend_yield": 0 * ones}
    kinds = {"is_call": ones == 0, "american": ones == 1}
    return QuotedOptions(
        prices, prices, strike=np.array(strikes), floor=np.nan * ones, series=series, **terms, **kinds
    )


def test_a_dear_middle_strike_breaks_the_butterfly():
    [breach] = breaches(puts([110.0, 90.0, 100.0], [13.0, 3.0, 9.0]), np.arange(3))
    assert (breach.row, breach.rule, breach.amount) == (2, "Butterfly", pytest.approx(1))


def test_options_of_different_series_are_not_compared():
    strikes, prices = [90.0, 100.0], [5.0, 4.0]
    assert [breach.rule for breach in breaches(puts(strikes, prices), np.arange(2))] == ["Vertical spread"]
    assert breaches(puts(strikes, prices, (np.array([0.0, 1.0]),)), np.arange(2)) == []

"""The prices that `doctor` and the self-test rely on come from other methods, and ours finds them."""

import csv
import re

import pytest

from benchmarks.references import cos, finite_differences, quantlib
from tests.test_reference_formulas import FILES
from xlcheb import udfs
from xlcheb.models import KNOWN_PRICES, MODELS
from xlcheb.workbooks.formulas import call_text

each_price = pytest.mark.parametrize("known", KNOWN_PRICES, ids=lambda known: known.title)


def reference(known):
    model, *terms = known.arguments
    name, _, inside = model.removesuffix(")").partition("(")
    given = {key: float(value) for key, value in (pair.split("=") for pair in inside.split(", "))}
    if name in ("bs", "localvol"):
        return quantlib.Pricer("high precision").price(False, *terms, given["vol"], given["rate"], 0)
    if name == "merton":
        return cos.american(given, *terms)
    if name == "cev":
        return finite_differences.price(name, given, *terms, False).prices
    rows = (row for path in FILES for row in csv.DictReader(path.read_text("utf-8").splitlines()))
    prices = {re.sub(r',"put","american",?\)', ")", row["formula"]): row["expected"] for row in rows}
    return float(prices[f"={call_text(known.function, *known.arguments)}"])


def test_every_model_has_a_known_price():
    assert sorted(known.arguments[0].partition("(")[0] for known in KNOWN_PRICES) == sorted(MODELS)


@each_price
def test_the_price_is_that_of_an_independent_reference(known):
    assert known.price == pytest.approx(reference(known), abs=known.tolerance / 50)


@each_price
def test_we_find_the_price_and_would_not_without_early_exercise(known):
    price = getattr(udfs, known.function)
    assert price(*known.arguments) == pytest.approx(known.price, abs=known.tolerance / 2)
    european = (*known.arguments[:-1], "european") if price is udfs.DC_BASKET else None
    assert price(*european or (*known.arguments, "put", "european")) < known.price - 10 * known.tolerance

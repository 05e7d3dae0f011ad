"""In the table of what can be priced, each "yes" gives a result and each "no" is refused."""

import re
from dataclasses import replace
from functools import cache

import pytest

from docs.write_formulas import BEGIN, DOCS, END, contract_title, rows_of
from xlcheb import udfs
from xlcheb.engines.settings import EVERY_SETTING
from xlcheb.functions import FUNCTIONS
from xlcheb.market.dividends import Dividend
from xlcheb.models import MODELS
from xlcheb.pricing import chain, exercise_gain
from xlcheb.pricing.router import ENGINES, evaluate

PAGE = (DOCS / "formulas.md").read_text(encoding="utf-8")
ROWS = [line[2:-2].split(" | ") for line in PAGE.partition(BEGIN)[2].partition(END)[0].splitlines()[2:]]
TABLE = {(title, name): rest for title, names, *rest in ROWS for name in re.findall(r"\w+", names)}
TITLES = list(dict.fromkeys(contract_title(engine.contract) for engine in ENGINES))
SETTINGS = {"steps": "steps=40", "tolerance": "tolerance=0.01"}


@cache
def functions_by_contract():
    """The first function whose example takes each contract to the router."""
    found = {}
    for function in FUNCTIONS:

        def note(options, *_, function=function):
            found.setdefault(contract_title(type(options.contract)), function)
            raise LookupError  # the price is not needed

        if function.prices and "settings" in [each.name for each in function.arguments]:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(chain, "evaluate", note)
                patch.setattr(exercise_gain, "evaluate", note)
                patch.setitem(vars(function), "shortcut", None)
                getattr(udfs, function.name)(*function.example)
    return found


def outcome(title, model, settings=None):
    """Whether an engine takes on the contract's example under this model, or else why not."""
    function = functions_by_contract()[title]
    given = dict(zip((each.name for each in function.arguments), function.example, strict=False))
    if settings is None and function.name == "DC_EXPOSURE":
        settings = SETTINGS["tolerance"]  # under jumps it would take seconds
    result = getattr(udfs, function.name)(**given | {"model": model, "settings": settings})
    cell = rows_of(result)[0][-1]
    return "yes" if isinstance(cell, float) or "a larger tolerance" in cell else cell


def check(found, stated, word):
    assert found == "yes" if stated == "yes" else found.startswith("#VALUE!") and word in found, found


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("title", TITLES)
def test_a_model_prices_just_the_contracts_that_list_it(title, name):
    check(outcome(title, MODELS[name].known.model), "yes" if (title, name) in TABLE else "no", name)


@pytest.mark.parametrize(("title", "name"), TABLE)
def test_cash_dividends(title, name, monkeypatch):
    """They go straight to the router, since a formula that cannot take them has no argument for them."""
    paid = (Dividend(0.2, 1.0),)
    for caller in (chain, exercise_gain):
        monkeypatch.setattr(
            caller, "evaluate", lambda each, *rest: evaluate(replace(each, dividends=paid), *rest)
        )
    stated = TABLE[title, name][0]
    check(outcome(title, MODELS[name].known.model), stated, "dividends")
    assert stated == "no" or "dividends" in [each.name for each in functions_by_contract()[title].arguments]


@pytest.mark.parametrize(("title", "name"), TABLE)
def test_curves(title, name):
    model = re.sub(r"\brate=[\d.]+", "rate=curve(0.25:0.03, 1:0.04)", MODELS[name].known.model)
    check(outcome(title, model), TABLE[title, name][1], "curve")


@pytest.mark.parametrize("setting", EVERY_SETTING)
@pytest.mark.parametrize(("title", "name"), TABLE)
def test_settings(title, name, setting):
    found = outcome(title, MODELS[name].known.model, SETTINGS.get(setting, setting))
    check(found, "yes" if f"`{setting}`" in TABLE[title, name][2] else "no", setting)

"""Cells and Python follow from one declaration, and so cannot drift apart."""

import inspect

import numpy as np
import pytest

import xlcheb
from xlcheb import udfs
from xlcheb.functions import FUNCTIONS
from xlcheb.models import MODELS

BS = "bs(vol=0.25, rate=0.03)"
TWINS = {
    getattr(xlcheb, name).function.name: getattr(xlcheb, name) for name in xlcheb.__all__ if name.islower()
}
PRICING = [function for function in FUNCTIONS if function.prices]


@pytest.mark.parametrize("function", PRICING, ids=lambda function: function.name)
def test_each_formula_has_a_twin_that_gives_the_same(function):
    twin = TWINS[function.name]
    in_cells = np.ravel(getattr(udfs, function.name)(*function.example)).tolist()
    result = twin(*function.example)
    result = str(result.model) if isinstance(result, xlcheb.Fit) else result
    in_python = np.ravel(
        list(vars(result).values()) if isinstance(result, xlcheb.Greeks) else result
    ).tolist()
    assert [each for each in in_python if each == each] == in_cells
    assert len(inspect.signature(twin).parameters) == len(function.arguments)


def test_every_model_is_exported():
    assert all(getattr(xlcheb, model.__name__) is model for model in MODELS.values())


def test_a_barrier_needs_its_type_in_python_too():
    with pytest.raises(xlcheb.InputError, match="kind is missing"):
        xlcheb.barrier(BS, 100, 100, 1, None, "up-out", 130)


def test_pythons_errors_name_no_worksheet_function():
    with pytest.raises(xlcheb.InputError, match=r"^a swing does not support the model heston; use bs"):
        xlcheb.swing(MODELS["heston"].known.model, 100, 100, 1, 12, 3)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"expiry": 0}, "expires now"),
        ({"exercise": "european"}, "Black and Scholes"),
        ({"kind": "call"}, "never exercised early"),
        ({"model": "bs(vol=0, rate=0.03)"}, "vol is zero"),
        ({}, "A table"),
        ({"settings": "steps=20"}, "Time steps: 20."),
        ({"settings": "nodes=40, steps=8"}, "degree 40. Time steps: 8."),
        ({"model": MODELS["heston"].known.model}, "Fourier modes"),
    ],
)
def test_the_method_names_the_engine_and_its_grid(terms, words):
    assert words in xlcheb.method(**{"model": BS, "spot": 100, "strike": 100, "expiry": 1} | terms)


def test_each_cell_of_a_range_has_its_own_method():
    (table,), (payoff,), (failed,) = udfs.DC_METHOD(BS, 100, 100, [[1.0], [0.0], [-1.0]])
    assert "table" in table and "payoff" in payoff and failed.startswith("#NUM!")


def test_heston_has_no_implied_vol():
    option = 5.0, MODELS["heston"].known.model, 100.0, 100.0, 1.0
    assert np.isnan(xlcheb.implied_vol(*option))
    assert udfs.DC_IMPLIED_VOL(*option).startswith("#VALUE! heston has no single vol")

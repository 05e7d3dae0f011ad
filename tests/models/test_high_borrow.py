"""A yield above 1 needs a percent sign, however it comes in."""

import pytest

import xlcheb
from xlcheb import udfs

OPTION = (100.0, 100.0, 0.07)
PUT = 25.0024047  # by finite differences, at a vol of 1.5, a rate of 0.05 and a yield of 2.9


@pytest.mark.parametrize(
    "model",
    [
        "bs(vol=1.5, rate=0.05, yield=290%)",
        "bs(vol=1.5, rate=0.05, yield=curve(0.5:290%))",
        udfs.DC_BS(1.5, 0.05, "290%"),
        udfs.DC_BS(1.5, 0.05, udfs.DC_CURVE(0.5, "290%")),
        xlcheb.BlackScholes(1.5, 0.05, "290%"),
    ],
)
def test_with_a_percent_sign_it_is_priced(model):
    assert xlcheb.price(model, *OPTION) == pytest.approx(PUT, abs=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        "bs(vol=1.5, rate=0.05, yield=2.9)",
        "bs(vol=1.5, rate=0.05, yield=2001%)",
        "bs(vol=1.5, rate=0.05, yield=curve(0.5:290%, 1:2.9))",
        "merton(vol=0.2, rate=0.04, intensity=0.5, jump_mean=-0.15, jump_vol=0.15, yield=2.9)",
        xlcheb.BlackScholes(1.5, 0.05, 2.9),
        xlcheb.BlackScholes(1.5, 0.05, [0.01, 2.9]),
        xlcheb.BlackScholes(1.5, 0.05, xlcheb.Curve([0.5], [2.9])),
    ],
)
def test_without_one_it_is_a_slip(model):
    with pytest.raises(xlcheb.RangeError, match=r"yield must lie between -1 and 1.*percent sign"):
        xlcheb.price(model, *OPTION)


def test_a_cell_refuses_it_too():
    assert udfs.DC_PRICE("bs(vol=1.5, rate=0.05, yield=2.9)", *OPTION).startswith("#NUM! yield")
    assert udfs.DC_BS(1.5, 0.05, 2.9).startswith("#NUM! yield")

import pytest
from click.testing import CliRunner
from pytest import approx

import xlcheb
from xlcheb.cli import main


@pytest.fixture
def fit(tmp_path):
    """Runs the command on Europeans at a spot of 100, a rate of 3%, a yield of 2% and a vol of 25%."""

    def invoke(*flags, tickers=("XYZ",), code=0):
        rows = [
            f"{ticker},{kind},{strike},{years},{price - 0.02},{price + 0.02}\n"
            for ticker in tickers
            for kind in ("put", "call")
            for strike in (90, 100, 110)
            for years in (0.5, 1)
            for price in [
                xlcheb.price("bs(vol=0.25, rate=0.03, yield=0.02)", 100, strike, years, kind, "european")
            ]
        ]
        (path := tmp_path / "chain.csv").write_text("underlying,type,strike,expiry,bid,ask\n" + "".join(rows))
        result = CliRunner().invoke(main, ["fit", str(path), "--exercise", "european", *map(str, flags)])
        assert result.exit_code == code, (result.output, result.exception)
        return result

    return invoke


def test_the_text_goes_to_standard_output_and_the_account_beside_it(fit, tmp_path):
    result = fit("--spot", 100, "--rate", 0.03, "-o", tmp_path / "model.txt")
    assert xlcheb.vol(result.stdout.strip(), 105, 1) == approx(0.25, abs=1e-3)
    assert (tmp_path / "model.txt").read_text() == result.stdout
    *_, year, whole = result.stderr.splitlines()
    assert year.split() == ["1", "101.005", "2.00%", "25.00%", "100.0%", "6"] and "12 of 12" in whole


def test_the_spot_is_implied_and_a_table_gets_the_prices(fit, tmp_path):
    result = fit("--spot", "implied", "--model", "bs(rate=0.03)", "-o", tmp_path / "out.csv")
    assert float(result.stderr.partition("spot of ")[2].partition(",")[0]) == approx(100, abs=0.03)
    *_, bid, ask, price, inside = (tmp_path / "out.csv").read_text().splitlines()[1].split(",")
    assert float(bid) < float(price) < float(ask) and inside == "yes"


@pytest.mark.parametrize(
    ("flags", "tickers", "cause"),
    [
        ((), ("A", "B"), "--underlying"),
        (("--model", "bs(rate=0.03)", "--rate", 0.04), ("A",), "conflicts"),
        (("--earnings", "2027-01-28"), ("A",), "--today"),
    ],
)
def test_refusals(fit, flags, tickers, cause):
    assert cause in fit(*flags, tickers=tickers, code=2).stderr

"""After the offline phase, a new process follows the spot without an induction, and to the same bits."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import xlcheb
from xlcheb import cache, udfs
from xlcheb.addin import precompute
from xlcheb.cli import main
from xlcheb.engines.heston import put
from xlcheb.engines.lognormal import solutions
from xlcheb.engines.piecewise import induction

BS, CEV = "bs(vol=0.25, rate=0.05)", "cev(sigma=2.5, beta=1, rate=0.05)"
MERTON = "merton(vol=0.2, rate=0.05, intensity=0.4, jump_mean=-0.1, jump_vol=0.15)"
HESTON = "heston(variance=0.04, reversion=2, long_variance=0.05, vol_of_vol=0.3, correlation=-0.7, rate=0.03)"
DIVIDENDS = [[0.2, 0.5], [0.45, 0.5]]
STRIKES, EXPIRY = [95.0, 102.0], 0.5
VANILLAS = {
    "dividends": (BS, {"dividends": DIVIDENDS}),
    "curve": ("bs(vol=0.25, rate=curve(0.25:0.03, 1:0.05))", {}),
    "bermudan": (BS, {"exercise": 4, "dividends": DIVIDENDS}),
    "high": (BS, {"settings": "accuracy=high"}),
    "cev": (CEV, {"dividends": DIVIDENDS}),
    "merton": (MERTON, {}),
    "heston": (HESTON, {}),
}
_INDUCTIONS = (induction, "step_back"), (solutions, "solve"), (put, "induct")


def formulas(spot):
    legs = [[1, "put", 100], [-1, "put", 90]]
    return [
        ["DC_PAYOFF", [BS, spot, legs, EXPIRY]],
        *(["DC_BARRIER", [BS, spot, 100, EXPIRY, "put", style, 80]] for style in ("down-in", "down-out")),
        ["DC_DELTA", [MERTON, spot, 100, EXPIRY, "put", "american", DIVIDENDS]],
    ]


def recalculated(spot):
    greeks = [xlcheb.greeks(model, spot, STRIKES, EXPIRY, **terms) for model, terms in VANILLAS.values()]
    from_file = xlcheb.greeks(CEV, spot, 97, EXPIRY, exercise=6)
    cells = [getattr(udfs, name)(*arguments) for name, arguments in formulas(spot)]
    return np.hstack([*(value for each in (*greeks, from_file) for value in vars(each).values()), *cells])


def forbid_inductions(set_attribute):
    for module, name in _INDUCTIONS:
        set_attribute(module, name, lambda *_, name=name: pytest.fail(f"{name} ran"))


def test_a_new_process_follows_the_spot_without_an_induction(tmp_path, monkeypatch):
    for model, terms in VANILLAS.values():
        xlcheb.precompute(model, 100, STRIKES, EXPIRY, **terms)
    (file := tmp_path / "chain.csv").write_text(f"type,spot,strike,expiry,exercise\nput,100,97,{EXPIRY},6\n")
    assert CliRunner().invoke(main, ["precompute", str(file), "--model", CEV]).exit_code == 0
    (calls := tmp_path / "calls.jsonl").write_text("\n".join(map(json.dumps, formulas(100))))
    with cache.offline_phase():
        precompute._work(calls)

    code = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import {Path(__file__).stem} as test; "
        "test.forbid_inductions(setattr); print([test.recalculated(spot).tolist() for spot in (96.9, 103.3)])"
    )
    found = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True).stdout
    for entry in cache.entries():
        if entry.kind in ("lognormal", "piecewise", "heston-stage"):
            entry.path.unlink()
    cache.forget()
    assert json.loads(found) == [recalculated(spot).tolist() for spot in (96.9, 103.3)]


@pytest.mark.parametrize("case", ["bermudan", "merton", "heston"])
def test_a_greek_that_is_asked_for_again_does_not_solve_again(case, monkeypatch):
    model, terms = VANILLAS[case]
    greeks = xlcheb.greeks(model, 100, 100, EXPIRY, **terms)
    forbid_inductions(monkeypatch.setattr)
    for name, value in vars(greeks).items():
        assert getattr(xlcheb, name)(model, 100, 100, EXPIRY, **terms) == value


@pytest.mark.parametrize("model", [MERTON, "cev(sigma=2.5, beta=1, rate=0.03, yield=0.06)"])
def test_maturities_that_share_an_induction_keep_what_each_would_have_alone(model):
    expiries, terms = np.linspace(0.13, 0.99, 15), {"kind": "call" if "cev" in model else "put"}
    together = xlcheb.greeks(model, 100, 100, expiries, **terms)
    for k, expiry in enumerate(expiries):
        cache.forget()
        alone = xlcheb.greeks(model, 100, 100, expiry, **terms)
        assert vars(alone) == {name: values[k] for name, values in vars(together).items()}

"""The plain scheme against the default one, which shares no Γ with it, and against closed forms."""

import numpy as np
import pytest

import xlcheb
from xlcheb import udfs
from xlcheb.engines.grid import plain, plain_induction
from xlcheb.errors import AccuracyError, InputError

BS = "bs(vol=0.25, rate=0.03, yield=0.05)"
MERTON = "merton(vol=0.25, rate=0.03, intensity=0.4, jump_mean=-0.5, jump_vol=0.4)"
CEV = "cev(sigma=0.25, beta=1.5, rate=0.03)"
MODELS = [
    BS,
    MERTON,
    CEV,
    "cev(sigma=30, beta=0.4, rate=0.03, yield=0.04)",
    "bs(vol=0.2, rate=-0.01, yield=-0.03)",
]
STRIKES, KINDS = np.array([10.0, 70, 100, 130, 900]), np.array([["put"], ["call"]])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("exercise", ["european", 8, [0.15, 0.7]])
def test_puts_and_calls_match_the_default_scheme(model, exercise):
    ours, theirs = (
        xlcheb.greeks(model, 101, STRIKES, 1, kind=KINDS, exercise=exercise, settings=settings)
        for settings in ("nodes=400", "accuracy=high")
    )
    assert (np.abs(ours.price - theirs.price) < 1e-5 * STRIKES).all()
    assert ours.delta == pytest.approx(theirs.delta, abs=1e-3)
    assert ours.gamma == pytest.approx(theirs.gamma, abs=1e-3)


def test_a_call_stays_accurate_where_the_spot_spans_many_orders():
    terms = ("bs(vol=1.5, rate=0.03, yield=0.04)", 100, 100, 10)
    ours = xlcheb.price(*terms, kind="call", exercise=10, settings="nodes=750")
    assert ours == pytest.approx(xlcheb.price(*terms, kind="call", exercise=10), abs=2e-3)


def test_american_means_exercise_at_every_step_and_today():
    spots = np.array([30.0, 90, 110])
    american = xlcheb.price(BS, spots, 100, 1, settings="scheme=plain, steps=12")
    bermudan = xlcheb.price(BS, spots, 100, 1, exercise=12)
    assert american == pytest.approx(np.maximum(bermudan, 100 - spots), abs=1e-3)
    assert american[0] == 70


def test_steps_between_exercise_dates_give_no_right():
    found = xlcheb.price(BS, 80, 100, 1, exercise=2, settings="scheme=plain, steps=12")
    assert found == pytest.approx(xlcheb.price(BS, 80, 100, 1, exercise=2), abs=1e-3)
    with pytest.raises(InputError, match="steps=5"):
        xlcheb.price(BS, 80, 100, 1, exercise=2, settings="scheme=plain, steps=5")


@pytest.mark.parametrize("model", [BS, CEV])
def test_a_surface_is_one_induction_and_each_price_is_its_own(model, monkeypatch):
    strikes, expiries = np.arange(80.0, 121, 5), np.array([[1 / 12], [0.75], [4]])
    terms, programs, solve = {"settings": "nodes=100, steps_per_year=48"}, [], plain_induction.run
    monkeypatch.setattr(plain_induction, "run", lambda p, keep: programs.append(p) or solve(p, keep))
    surface = xlcheb.price(model, 100, strikes, expiries, **terms)
    assert [(p.steps, p.terminal.shape) for p in programs] == [(192, (101, 9))]
    assert xlcheb.price(model, 100, 105, 0.75, **terms) == pytest.approx(surface[1, 5], abs=1e-10)
    monkeypatch.setattr(plain, "_BATCH_NUMBERS", 1000)
    assert xlcheb.price(model, 100, strikes, expiries, **terms) == pytest.approx(surface, abs=1e-10)
    assert len(programs) > 3


def test_moments_alone_keeps_the_promise_or_says_so():
    found = xlcheb.price(BS, 95, 100, 1, exercise=8, settings="moments=fourier")
    assert found == pytest.approx(
        xlcheb.price(BS, 95, 100, 1, exercise=8, settings="accuracy=high"), abs=1e-4
    )
    with pytest.raises(AccuracyError, match="scheme=plain"):
        xlcheb.price("bs(vol=0.25, rate=0.08)", 90, 100, 1, settings="moments=fourier")


def test_moments_alone_holds_the_greeks_to_their_promise_too():
    terms = {"exercise": 8, "settings": "moments=fourier"}
    found = xlcheb.greeks(BS, [20, 95, 400], 100, 1, **terms)
    best = xlcheb.greeks(BS, [20, 95, 400], 100, 1, exercise=8, settings="accuracy=high")
    assert found.gamma == pytest.approx(best.gamma, rel=0.01, abs=1e-4) and (found.gamma >= 0).all()
    assert found.price.tolist() == xlcheb.price(BS, [20, 95, 400], 100, 1, **terms).tolist()


def test_moments_alone_refuses_a_gamma_that_it_blurs_at_the_boundary():
    model = "bs(vol=0.25, rate=0.08)"
    terms = model, 1.001 * xlcheb.boundary(model, 100, 1)[0, 1], 100.0, 1.0, "put", "american", None, None
    assert isinstance(udfs.DC_PRICE(*terms, "moments=fourier, tolerance=0.02"), float)
    assert "gamma cannot be found" in udfs.DC_GAMMA(*terms, "moments=fourier, tolerance=0.02")


def test_explicit_settings_are_obeyed_even_for_a_european():
    rough = xlcheb.price(BS, 95, 100, 1, exercise="european", settings="nodes=12")
    assert abs(rough - xlcheb.price(BS, 95, 100, 1, exercise="european")) > 1e-2


def test_a_row_fails_alone():
    models = [[BS], [CEV], ["bs(vol=0, rate=0.03)"], [BS]]
    spots = [[100.0], [100.0], [100.0], [0.0]]
    cells = udfs.DC_PRICE(models, spots, 100.0, 1.0, "put", 4.0, None, None, "moments=fourier, nodes=200")
    good, unsupplied, riskless, worthless = (row[0] for row in cells)
    assert good == pytest.approx(xlcheb.price(BS, 100, 100, 1, exercise=4), abs=1e-3)
    assert unsupplied.startswith("#VALUE!") and "density" in unsupplied
    assert riskless.startswith("#NUM!") and "vol" in riskless
    assert worthless.startswith("#NUM!") and "S above" in worthless

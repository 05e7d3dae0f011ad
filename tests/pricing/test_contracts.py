"""Payoffs, barriers, swings and exposure: identities, edge cases and an independent Markov chain."""

import math

import numpy as np
import pytest

import xlcheb
from benchmarks.references import lattice
from benchmarks.references.finite_differences import contracts
from benchmarks.references.finite_differences.dynamics import Dynamics
from benchmarks.validation.one_factor import Market
from xlcheb import CEV, BlackScholes, Merton

ALWAYS = math.inf
MODELS = {
    "bs": (BlackScholes(0.25, 0.05, 0.02), {"vol": 0.25, "rate": 0.05, "yield": 0.02}),
    "merton": (
        Merton(0.2, 0.05, 0.5, -0.1, 0.2),
        {"vol": 0.2, "rate": 0.05, "intensity": 0.5, "jump_mean": -0.1, "jump_vol": 0.2},
    ),
    "cev": (CEV(1.0, 1.4, 0.05, 0.02), {"sigma": 1.0, "beta": 1.4, "rate": 0.05, "yield": 0.02}),
}
BS = MODELS["bs"][0]
LEGS = {
    "strangle": [(1, "put", 90), (1, "call", 110)],
    "digitals": [(5, "digital put", 90), (12, "digital call", 115)],
    "two peaks": [
        *[(1, "call", 80), (-2, "call", 88), (1, "call", 96)],
        *[(1, "call", 104), (-2, "call", 120), (1, "call", 136)],
    ],
}
each_model = pytest.mark.parametrize("name", MODELS)


OUTPUTS = ("price", "delta", "gamma")


def option(model, spot=100, expiry=1, is_call=False, rights=ALWAYS):
    kind, exercise = "call" if is_call else "put", "american" if rights == ALWAYS else rights
    return {"model": model, "spot": spot, "strike": 100, "expiry": expiry, "kind": kind, "exercise": exercise}


def outputs(function, one, *unused, **terms):
    terms |= {name: value for name, value in one.items() if name not in unused}
    return np.array([function(**terms, output=output) for output in OUTPUTS])


def vanilla(one):
    greeks = xlcheb.greeks(**one)
    return np.array([getattr(greeks, name) for name in OUTPUTS])


def barrier(one, style, level, rebate=0, monitorings=ALWAYS):
    monitoring = "continuous" if monitorings == ALWAYS else monitorings
    return outputs(xlcheb.barrier, one, style=style, barrier=level, rebate=rebate, monitoring=monitoring)


def payoff(one, legs):
    return outputs(xlcheb.payoff, one, "strike", "kind", legs=legs)


def swing(one, count, most, least=0):
    return outputs(xlcheb.swing, one, "exercise", dates=count, max_rights=most, min_rights=least)


def on_chain(name, levels, contract, *terms, periods=4):
    return lattice.extrapolated(
        lambda fineness: contract(lattice.Lattice(MODELS[name][1], 100, 1, levels, periods, fineness), *terms)
    )


def assert_close(found, expected, lots=1):
    assert (np.abs(found - expected) <= lots * np.array([1e-3, 1e-4, 2e-5])).all(), (found, expected)


@each_model
@pytest.mark.parametrize(
    ("style", "level", "monitorings", "rights"),
    [
        ("down-out", 85, ALWAYS, ALWAYS),
        ("down-out", 85, ALWAYS, 4),
        ("down-out", 85, 4, ALWAYS),
        ("up-in", 115, ALWAYS, ALWAYS),
        ("up-in", 115, 4, 4),
    ],
)
def test_barriers_match_the_chain(name, style, level, monitorings, rights):
    found = barrier(option(MODELS[name][0], rights=rights), style, level, 2, monitorings)
    terms = 100, False, style, level, 2, monitorings, rights
    assert_close(found, on_chain(name, [level], lattice.barrier, *terms))


@each_model
@pytest.mark.parametrize("legs", LEGS.values(), ids=LEGS)
def test_american_payoffs_match_the_chain(name, legs):
    found = payoff(option(MODELS[name][0]), legs)
    assert_close(found, on_chain(name, [leg[2] for leg in legs], lattice.payoff, legs, ALWAYS))


@each_model
def test_a_swing_matches_the_chain(name):
    found = swing(option(MODELS[name][0], is_call=True), 6, 4, 2)
    assert_close(found, on_chain(name, [], lattice.swing, 100, True, 6, 4, 2, periods=6), lots=4)


@each_model
@pytest.mark.parametrize("rights", [4, ALWAYS])
def test_exposure_and_cva_match_the_chain(name, rights):
    """The chain knows an American's boundary only to a node, which limits the check of its exposure."""
    one = option(MODELS[name][0], rights=rights)
    expected, loss = on_chain(name, [], lattice.exposure, 100, False, rights, 2, 0.1)
    slack = 3e-2 if rights == ALWAYS else 2e-3
    assert xlcheb.exposure(**one, times=[0.5])[0, 1] == pytest.approx(expected, abs=slack)
    assert xlcheb.cva(**one, hazard=0.1, recovery=0.4) == pytest.approx(0.6 * loss, abs=5e-4)


@each_model
@pytest.mark.parametrize("monitorings", [ALWAYS, 5])
@pytest.mark.parametrize(("side", "level"), [("up", 120), ("down", 99.99)])
def test_in_and_out_make_a_european(name, monitorings, side, level):
    one = option(MODELS[name][0], is_call=True, rights=1)
    both = sum(barrier(one, f"{side}-{way}", level, 0, monitorings) for way in ("in", "out"))
    assert both == pytest.approx(vanilla(one), abs=1e-3)


@each_model
@pytest.mark.parametrize("is_call", [False, True])
def test_a_swing_with_one_right_is_a_bermudan(name, is_call):
    one = option(MODELS[name][0], spot=95, is_call=is_call, rights=6)
    assert_close(swing(one, 6, 1), vanilla(one))


@pytest.mark.parametrize("vol", [0.0, 0.25])
def test_a_swing_that_must_use_every_date_is_a_strip_of_forwards(vol):
    times = np.arange(1, 7) / 6
    shares = np.exp(-0.02 * times).sum()
    forwards = [100 * np.exp(-0.05 * times).sum() - 100 * shares, -shares, 0]
    assert_close(swing(option(BlackScholes(vol, 0.05, 0.02)), 6, 6, 6), forwards)


def test_a_swing_without_vol_takes_the_best_dates():
    found = swing(option(BlackScholes(0.0, 0.05), is_call=True), 4, 2)
    assert_close(found, [200 - 100 * (math.exp(-0.05) + math.exp(-0.0375)), 2, 0])


def test_a_spot_beyond_the_barrier():
    one = option(BS, spot=88)
    assert barrier(one, "down-out", 90, 2).tolist() == [2, 0, 0]
    assert_close(barrier(one, "down-in", 90, 2), vanilla(one))
    chain = lattice.Lattice(MODELS["bs"][1], 88, 1, [90, 100], 4, 4)
    can_come_back = lattice.barrier(chain, 100, False, "down-out", 90, 2, 4, 1)
    assert_close(barrier(option(BS, spot=88, rights=1), "down-out", 90, 2, 4), can_come_back)


def test_expiry_today():
    one = option(BS, spot=92, expiry=0)
    assert barrier(one, "down-out", 90, 2).tolist() == [8, -1, 0]
    assert barrier(one, "down-in", 90, 2).tolist() == [2, 0, 0]
    assert barrier(one, "down-in", 95, 2).tolist() == [8, -1, 0]
    assert payoff(one, [(2, "call", 90), (1, "digital put", 95)]).tolist() == [5, 2, 0]
    assert swing(one, 4, 2).tolist() == [8, -1, 0]
    assert xlcheb.exposure(**one, times=[0, 1]) == pytest.approx(np.array([[0, 8, 8], [1, 0, 0]]))
    assert xlcheb.cva(**one, hazard=0.1, recovery=0.4) == 0


def test_an_american_put_is_exercised_or_worthless_by_expiry():
    profile = xlcheb.exposure(**option(CEV(6.0, 1.0, 0.05), expiry=3), times=[3])
    assert profile.tolist() == [[3, 0, 0]]


@pytest.mark.parametrize("is_call", [False, True])
def test_without_interest_an_american_is_held_to_expiry(is_call):
    one = option(BlackScholes(0.25, 0.0), is_call=is_call)
    price = vanilla(one)[0]
    assert xlcheb.exposure(**one, times=[0.5, 1])[:, 1] == pytest.approx(price, abs=1e-3)
    loss = xlcheb.cva(**one, hazard=0.1, recovery=0)
    assert loss == pytest.approx(-price * math.expm1(-0.1), abs=1e-3)


def test_a_knock_in_keeps_a_value_function_for_each_of_three_years_of_days():
    """The value is from finite differences."""
    found = xlcheb.barrier(BlackScholes(0.25, 0.04), 100, 100, 3, "put", "down-in", 70, 0, 756, "american")
    assert found == pytest.approx(10.9589, abs=1e-3)


def on_grid(name, params, expiry, legs):
    return contracts.Option(Dynamics.read(name, params, 100, expiry), legs, None)


@pytest.mark.parametrize(
    ("vol", "rate", "paid", "expiry"),
    [(0.206, 0.0357, 0.0617, 0.067), (0.243, 0.0111, 0.0111, 0.183)],
    ids=["holding begins behind the digital's strike", "the boundary leaves the digital's strike"],
)
def test_a_boundary_that_rests_at_a_peak(vol, rate, paid, expiry):
    params = {"vol": vol, "rate": rate, "yield": paid}
    gap_put = on_grid("bs", params, expiry, [(1, "put", 1.0), (0.05, "digital put", 1.0)])
    exact, doubt = contracts.payoff(gap_put, np.array([0.9, 1.01]), lambda values: 3e-7)
    legs = [(1, "put", 100), (5, "digital put", 100)]
    for settings in ("accuracy=high", "tolerance=1e-5"):
        found = xlcheb.payoff(BlackScholes(vol, rate, paid), [90, 101], legs, expiry, settings=settings)
        assert (np.abs(found / 100 - exact[0]) < 1e-6).all() and (doubt[0] < 3e-7).all()


@pytest.mark.parametrize(
    ("name", "params", "time"),
    [
        ("bs", {"vol": 0.3, "rate": [(0.15, 0.05), (0.35, 0.02), (0.5, 0.04)]}, 0.4),
        ("merton", {"vol": 0.1, "rate": 0.07, "intensity": 1, "jump_mean": 0.04, "jump_vol": 0.17}, 0.5),
    ],
    ids=["a negative forward rate closes the exercise region", "jumps keep a put alive in the money"],
)
def test_exposure_and_cva_of_an_american_match_finite_differences(name, params, time):
    model, put = (
        Market(name, params, 0.5, 0.0, "standard").model,
        on_grid(name, params, 0.5, [(1, "put", 1.0)]),
    )
    (loss, expected), _ = contracts.credit(put, 0.1, time, [], np.array([0.92]), np.full(2, 5e-6))
    assert xlcheb.cva(model, 92, 100, 0.5, 0.1, 0) == pytest.approx(100 * loss[0], abs=1e-3)
    assert xlcheb.exposure(model, 92, 100, 0.5, time)[0, 1] == pytest.approx(100 * expected[0], abs=1e-3)


def test_a_step_that_ends_a_rounding_error_after_an_exercise_date():
    one = option(CEV(0.3871, 1.7, 0.0736), spot=82.748, expiry=3, rights=36)
    dynamics = Dynamics.read("cev", {"sigma": 0.3871, "beta": 1.7, "rate": 0.0736}, 100, 3)
    put = contracts.Option(dynamics, [(1, "put", 1.0)], (np.arange(1, 37) / 12).tolist())
    terms = contracts.Barrier("up-in", 1.0171, 0.0, None)
    exact, _ = contracts.barrier(put, terms, np.array([0.82748]), lambda values: np.inf)
    assert xlcheb.barrier(**one, style="up-in", barrier=101.71) == pytest.approx(100 * exact[0, 0], abs=1e-3)


@pytest.mark.parametrize("model", ["bs(vol=0.28, {})", "cev(sigma=2.9, beta=1, {})"])
@pytest.mark.parametrize(
    ("kind", "style", "level", "carry"),
    [("call", "down-out", 108.0, "rate=0.01, yield=0.06"), ("put", "up-out", 92.0, "rate=0.06")],
)
def test_a_knock_out_that_is_exercised_wherever_it_lives_is_its_payoff(model, kind, style, level, carry):
    spots = level + np.array([0.1, 2.0, 30.0]) * (1 if kind == "call" else -1)
    found = xlcheb.barrier(model.format(carry), spots, 100, 3, kind, style, level, 3.0, exercise="american")
    assert found == pytest.approx(np.abs(spots - 100), abs=1e-9)

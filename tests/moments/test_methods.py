"""The five methods agree with each other, and with integrals taken one at a time."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from xlcheb import cache
from xlcheb.errors import AccuracyError, InputError, RangeError
from xlcheb.models import CEV, BlackScholes, Merton
from xlcheb.models.process import Process
from xlcheb.moments.methods import METHODS, moments, supplied
from xlcheb.moments.truncated import normal_moments

CASES = {
    "bs": (BlackScholes(0.25, 0.03), -1.0, 1.2),
    "merton": (Merton(0.25, 0.03, 0.4, -0.5, 0.4), -1.0, 1.2),
    "fixed jumps": (Merton(0.25, 0.03, 2.0, -0.2, 0.0), -1.0, 1.2),
    "cev": (CEV(0.25, 1.5, 0.03), -1.0, 1.2),
    "cev at zero": (CEV(0.8, 1.0, 0.03), -2.0, 2.0),
    "cev near bs": (CEV(0.25, 1.9999, 0.03, 0.05), -1.0, 1.2),
}
TOLERANCES = {"fourier": 1e-9, "truncated": 1e-11, "pde": 2e-5, "montecarlo": 2e-2}
PAIRS = [(name, method) for name, case in CASES.items() for method in supplied(case[0].process())[1:]]


def table(process, method, lo=-1.0, hi=1.2, degree=40, t=0.0, dt=1 / 16, **draws):
    found = moments(process, method, lo, hi, degree, t, dt, **draws)
    return np.column_stack([found.matrix, found.below, found.below_level, found.above])


@pytest.mark.parametrize(("name", "method"), PAIRS)
def test_every_way_agrees_with_the_density(name, method):
    model, lo, hi = CASES[name]
    one, other = (table(model.process(), w, lo, hi, paths=20_000) for w in (method, "density"))
    assert np.abs(one - other).max() < TOLERANCES[method]


def test_black_scholes_supplies_all_five_and_cev_lists_its_own():
    assert supplied(BlackScholes(0.25, 0.03).process()) == list(METHODS)
    with pytest.raises(InputError, match="density, pde or montecarlo"):
        table(CEV(0.25, 1.5, 0.03).process(), "fourier")


def test_rows_are_the_papers_nodes():
    law = stats.norm(0.1 + 1.1 * np.cos(np.pi * 3 / 40) + (0.03 - 0.25**2 / 2) / 16, 0.25 / 4)
    exact = integrate.quad(lambda y: np.cos(7 * np.arccos((y - 0.1) / 1.1)) * law.pdf(y), 0.5, 1.2)[0]
    assert table(BlackScholes(0.25, 0.03).process(), None)[3, 7] == pytest.approx(exact, abs=1e-9)


@given(st.floats(-8, 8), st.sampled_from([-1.0, -0.4, 0.0, 1.0]), st.floats(0.003, 3))
def test_truncated_moments_are_stable_at_degree_750(score, place, deviation):
    mean, angles = place + score * deviation, np.linspace(0, np.pi, 40_001)
    weights = stats.norm.pdf(np.cos(angles), mean, deviation) * np.sin(angles)
    degrees = [0, 1, 2, 37, 400, 749, 750]
    exact = integrate.simpson(np.cos(np.outer(degrees, angles)) * weights, x=angles)
    assert normal_moments(mean, deviation, 750)[degrees] == pytest.approx(exact, abs=1e-9)


def test_fourier_takes_a_characteristic_function_that_hardly_decays():
    process = Process(characteristic=lambda t, dt, xi: (1 + 0.004 * xi**2) ** (-dt / 0.2))  # variance gamma
    middle = moments(process, None, -2.0, 2.0, 40, 0.0, 1 / 16).matrix[20]
    assert middle[:3] == pytest.approx([1, 0, 2 * (0.04 / 16) / 4 - 1], abs=1e-8)


def test_pde_follows_coefficients_that_depend_on_time():
    moving = Process(drift=lambda t, x: t, diffusion=lambda t, x: np.sqrt(t / 4), stationary=False)
    normal = Process(density=lambda t, dt, x, y: stats.norm.pdf(y, x + dt * 1.125, np.sqrt(dt * 1.125 / 4)))
    assert table(moving, "pde", t=1.0, dt=0.25) == pytest.approx(table(normal, None, dt=0.25), abs=2e-5)


def test_a_simulator_is_seeded():
    walk = Process(simulate=lambda t, dt, x, rng: x + np.sqrt(dt) * rng.standard_normal(x.shape))
    exact = table(Process(density=lambda t, dt, x, y: stats.norm.pdf(y, x, np.sqrt(dt))), None)
    first, again, other = (table(walk, None, paths=40_000, seed=seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()
    assert first == pytest.approx(exact, abs=2e-2)


def test_memory_does_not_grow_with_the_paths():
    process = replace(BlackScholes(0.25, 0.03).process(), key=None)
    table(process, "montecarlo", degree=4, paths=2)
    tracemalloc.start()
    table(process, "montecarlo", degree=1, paths=4_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 4_000_000 / 2


def test_only_a_process_with_a_key_is_cached():
    calls = []

    def density(t, dt, x, y):
        calls.append(t)
        return stats.norm.pdf(y, x, 0.3)

    for key, computed in ((("counted",), True), (("counted",), False), (None, True), (None, True)):
        calls.clear()
        cache.forget()
        table(Process(key, density), None)
        assert bool(calls) == computed


def test_a_density_without_all_the_mass_is_refused():
    with pytest.raises(AccuracyError, match="mass"):
        table(Process(density=lambda t, dt, x, y: 0.9 * stats.norm.pdf(y, x)), None, degree=2)


@pytest.mark.parametrize(("method", "size"), [("density", {"degree": 10**6}), ("pde", {"dt": 1e-8})])
def test_more_than_2_gb_is_refused(method, size):
    with pytest.raises(RangeError, match="2 GB"):
        table(BlackScholes(0.25, 0.03).process(), method, **size)

"""A recipe cannot change without its version, which would leave users' caches with the old numbers."""

import numpy as np
import pytest

import xlcheb
from xlcheb import cache
from xlcheb.cache import record
from xlcheb.cache.recipes import VERSIONS
from xlcheb.dynamic import Grid, JointDensity, JointSimulator
from xlcheb.engines.heston.moments import HestonGrid, variance_moments
from xlcheb.engines.tables.cells import Put, locate
from xlcheb.engines.tables.filling import patch
from xlcheb.models import BlackScholes
from xlcheb.models.heston import Variance
from xlcheb.moments.methods import METHODS, moments
from xlcheb.moments.panels import panel_moments

# As shares of a sample's norm. Inductions choose their own steps, which magnifies rounding.
TOLERANCE, PATCH_TOLERANCE = 1e-8, 1e-6


def patches():
    for power in (0.0, 0.5):
        patch(locate(Put(1.0, 0.25, 0.03, 0.01, 1.0, power))[0], power)


def stocks():
    xlcheb.price(
        "bs(vol=0.25, rate=0.05)", 100, 100, 0.9, ["put", "call"], dividends=[(0.3, 0.5), (0.6, 2.0)]
    )


def bermudan():
    xlcheb.price("cev(sigma=2.5, beta=1, rate=0.05)", 100, 100, 0.9, exercise=3, dividends=[(0.4, 1.0)])


def heston_stages():
    model = (
        "heston(variance=0.04, reversion=2, long_variance=0.05, vol_of_vol=0.3, correlation=-0.7, rate=0.03)"
    )
    xlcheb.price(model, 100, 100, 0.5, exercise=3)


def every_method():
    for method in METHODS:
        moments(BlackScholes(0.25, 0.03).process(), method, -1.0, 1.2, 12, 0.0, 0.25, paths=500)


def joint():
    def density(y, x, dt):
        return np.exp(-((y[0] - x[0]) ** 2 + (y[1] - x[1] - y[0] / 2) ** 2) / 2) / (2 * np.pi)

    grid = Grid([-3, -3], 3, [3, 2])
    JointDensity(density)._moments(grid, 1.0)
    JointSimulator(lambda x, dt, rng: x + rng.normal(size=np.shape(x)), paths=50)._moments(grid, 1.0)


def general():
    xlcheb.price(xlcheb.Kou.known.model, 100, 100, 0.25, exercise=2, settings="tolerance=0.1")


def heston():
    variance_moments(Variance(0.08, 2.0, 0.5, -0.7), HestonGrid(3.0, 4, 0.0, 1.0, 0.05, 0.25, 6), 0.1, 4)


# For a kind at a version: what fills a few small entries, and their fingerprint.
SAMPLES = {
    ("patch", 2): (patches, (9.263010958, 1.742726972, -1.507132868)),
    ("lognormal", 3): (stocks, (14.03429589, 1.239444289, 13.78450339)),
    ("piecewise", 1): (bermudan, (5.074777092, 1.581651441, 3.790857989)),
    ("heston-stage", 1): (heston_stages, (0.7907063659, 0.7419981564, -0.5916621522)),
    ("general", 1): (general, (40.04515908, -39.24404777, -10.22362748)),
    ("moments", 1): (every_method, (13.33314275, 0.1540771743, -1.619377466)),
    ("joint", 1): (joint, (4.286860862, -1.855394028, -3.097582811)),
    ("normal-panels", 0): (lambda: panel_moments(0.0), (81.80013485, 30.92988074, -74.5377374)),
    ("bessel-panels", 0): (lambda: panel_moments(0.5), (47.7383333, -73.31476679, -3.674866166)),
    ("heston", 2): (heston, (3.226411696, -0.08157809993, 1.47089394)),
}


def fingerprint(kind, fill, monkeypatch):
    """The norm of the numbers that `fill` stores as this kind, and two sums in which each has a weight."""
    fetch, stored = cache.fetch, []

    def watched(asked, key, compute):
        array = fetch(asked, key, compute)
        if asked == kind:
            stored.append(array.ravel())
        return array

    def recalled(asked, shared, keys, solve):
        solutions = solve(list(range(len(keys))))
        if asked == kind:
            for solution in solutions:  # counts and flags, read as floats, are next to 0
                numbers = np.frombuffer(solution, count=len(solution) // 8)
                stored.append(np.nan_to_num(numbers, posinf=0.0, neginf=0.0).clip(-9, 9))
        return solutions

    monkeypatch.setattr(cache, "fetch", watched)
    monkeypatch.setattr(cache, "recall", recalled)
    fill()
    assert stored, f"the sample of {kind} must fetch an entry of that kind"
    numbers = np.concatenate(stored)
    angles = np.arange(len(numbers)) ** 2.0
    found = np.linalg.norm(numbers), numbers @ np.cos(angles), numbers @ np.sin(angles)
    return tuple(float(f"{number:.10g}") for number in found)


@pytest.mark.parametrize("kind", VERSIONS)
def test_a_recipe_gives_the_numbers_of_its_version(kind, monkeypatch):
    version = VERSIONS[kind]
    sampled = max((number for name, number in SAMPLES if name == kind), default=None)
    assert sampled is not None, (
        f"{kind} has no sample. Add ({kind!r}, {version}): (a function that fills a small entry, (0, 0, 0)) "
        "to SAMPLES, and run this test again to learn its fingerprint."
    )
    fill, expected = SAMPLES[kind, sampled]
    found = fingerprint(kind, fill, monkeypatch)
    assert sampled == version and any(expected), (
        f"In SAMPLES, give {kind} the version {version} and the fingerprint {found}."
    )
    tolerance = PATCH_TOLERANCE if kind in ("patch", "lognormal", "piecewise") else TOLERANCE
    assert found == pytest.approx(expected, abs=tolerance * expected[0]), (
        f"The numbers of {kind} have changed, and users' caches hold the old ones. If that is meant, raise "
        f"its version to {version + 1} in xlcheb/cache/recipes.py. Then give it that version in SAMPLES, "
        f"with the fingerprint {found}."
    )


@pytest.mark.parametrize(("version", "stored_key"), [(0, ("a",)), (1, (1, "a")), (2, (2, "a"))])
def test_a_version_enters_the_key_as_it_did_in_the_first_release(version, stored_key, monkeypatch):
    monkeypatch.setitem(VERSIONS, "heston", version)
    cache.fetch("heston", ("a",), lambda: np.ones(1))
    [entry] = cache.entries()
    assert record.digest("heston", stored_key)[:16].hex() in entry.path.name

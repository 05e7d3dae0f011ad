"""The plain scheme's vega, theta, rho and error, against the default scheme."""

import numpy as np
import pytest

from xlcheb.contracts.exercise import AMERICAN, Exercise
from xlcheb.engines.options import Options
from xlcheb.engines.settings import read_settings
from xlcheb.market.curve import Curve
from xlcheb.models import CEV, BlackScholes, Merton
from xlcheb.pricing.router import evaluate

RISK = ("vega", "theta", "rho")
SPOTS, IS_CALL = np.array([40.0, 95, 120, 95]), np.array([False, False, False, True])
BS, MERTON = (BlackScholes, 0.25, 0.03, 0.01), (Merton, 0.25, 0.03, 0.4, -0.5, 0.4, 0.0)


def value(model, exercise, settings, outputs):
    family, *numbers = model
    built = family(*[n if isinstance(n, Curve) else np.full(4, n) for n in numbers])
    terms = (np.full(4, 100.0), np.ones(4), IS_CALL, exercise, (), read_settings(settings))
    return evaluate(Options(built, SPOTS, *terms), outputs)


@pytest.mark.parametrize("model", [BS, MERTON, (CEV, 0.8, 1.5, 0.03, 0.0)])
def test_a_bermudans_risk_matches_the_default_scheme(model):
    ours, theirs = (value(model, Exercise(count=4), s, RISK).values for s in ("nodes=400", "accuracy=high"))
    for name, allowed in zip(RISK, (1e-3, 2e-5, 2e-3), strict=True):
        assert ours[name] == pytest.approx(theirs[name], abs=allowed), name


def test_an_americans_theta_counts_exercise_after_a_jump_and_is_zero_once_exercised():
    ours, theirs = (value(MERTON, AMERICAN, s, RISK).values for s in ("nodes=400, steps=128", None))
    assert [ours[name][0] for name in RISK] == [0, 0, 0]
    assert ours["theta"] == pytest.approx(theirs["theta"], abs=1e-4)


def test_the_error_covers_a_rough_grid():
    rough = value(BS, AMERICAN, "nodes=40, steps=8", ("price", "error")).values
    gap = np.abs(rough["price"] - value(BS, AMERICAN, "tolerance=2e-6", ("price",)).values["price"])
    assert gap.max() > 1e-2
    assert (gap <= rough["error"] + 1e-9).all() and (rough["error"] < gap + 1e-4).all()


def test_a_curve_is_refused():
    found = value((BlackScholes, 0.25, Curve((0.5, 1), (0.02, 0.03)), 0.0), AMERICAN, "scheme=plain", RISK)
    assert "no curve for rate" in str(found.failures[0]) and np.isnan(found.values["rho"]).all()
